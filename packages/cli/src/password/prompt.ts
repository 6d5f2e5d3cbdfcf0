// Asks for a password on the terminal, without showing what is typed.

import { isatty } from "node:tty";
import { MsigError } from "@msig/ts-api/errors";
import { visible } from "@msig/ts-api/visible";
import { UsageError } from "../failure.ts";
import type { PasswordSource } from "./flags.ts";

export function requireTerminal(source: PasswordSource, subject: string): void {
  if (isatty(0) && isatty(2)) return;
  const hint = `Name a file that holds it with ${source.flag}, or set ${source.variable}.`;
  throw new UsageError(`${subject} needs a password, and there is no terminal to ask on.`, hint);
}

export async function ask(question: string, signal: AbortSignal): Promise<string> {
  const { default: prompt } = await import("@inquirer/password");
  const config = { message: visible(question), toggleMask: false };
  return prompt(config, { output: process.stderr, signal }).catch((error: Error) => {
    const cancelled = error.name === "ExitPromptError" || error.name === "AbortPromptError";
    throw cancelled ? new MsigError("ABORTED", "No password was entered.") : error;
  });
}
