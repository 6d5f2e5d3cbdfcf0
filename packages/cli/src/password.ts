// Where a password comes from: a file, else a variable, else a hidden prompt. Never the command line.

import { isatty } from "node:tty";
import { MsigError, readText } from "@msig/ts-api/internal";
import { type Command, Option } from "commander";
import type { Context } from "./action.ts";
import { UsageError } from "./failure.ts";
import { printable } from "./terminal.ts";

/** How one kind of password is given. */
interface PasswordSource {
  /** The option that names its file. */
  flag: string;
  variable: string;
}

/** The password of a validator's key file. */
export const KEY_PASSWORD: PasswordSource = { flag: "--password-file", variable: "MSIG_PASSWORD" };

function fileOption({ flag, variable }: PasswordSource): Option {
  return new Option(`${flag} <file>`, `a file that holds the password (default: ${variable}, or else a prompt)`);
}

export function addPasswordOption(command: Command, source: PasswordSource): void {
  command.addOption(fileOption(source));
}

/** The one line of `text`. Whatever could not be typed at the prompt is refused, lest it lock a key for good. */
function passwordIn(text: string, origin: string): string {
  const refuse = (fault: string, hint: string): MsigError =>
    new MsigError("INVALID_ARGUMENT", `${origin} ${fault}.`, { hint });
  const lines = text.replace(/^\ufeff/, "").split(/[\r\n]/);
  const [password, ...others] = lines.filter((line) => line.trim() !== "");
  if (password === undefined) throw refuse("is empty", "Give a password: a key is never kept without one.");
  if (others.length > 0) throw refuse("has more than one line", "Give the password alone, on one line.");
  if (/[^\P{Cc}\t]|\ufffd/u.test(password)) {
    throw refuse("has a control character, or is in another encoding", "Give the password as UTF-8 text.");
  }
  return password;
}

async function ask(question: string, signal: AbortSignal): Promise<string> {
  const { default: prompt } = await import("@inquirer/password");
  const config = { message: printable(question), toggleMask: false };
  const answer = await prompt(config, { output: process.stderr, signal }).catch((error: Error) => {
    const left = error.name === "ExitPromptError" || error.name === "AbortPromptError";
    throw left ? new MsigError("ABORTED", "No password was entered.") : error;
  });
  return passwordIn(answer, "The password");
}

/** The password of the file `subject`. With `confirm`, as for a new file, a prompt asks twice. */
export async function getPassword(
  { options, work, note }: Context<object>,
  source: PasswordSource,
  subject: string,
  { confirm = false } = {},
): Promise<string> {
  const file = (options as Record<string, string | undefined>)[fileOption(source).attributeName()];
  const origin = file ?? source.variable;
  const given = file === undefined ? process.env[source.variable] : await readText(file);
  if (given !== undefined) {
    const password = passwordIn(given, origin);
    if (password !== password.trim()) work.onWarning(`The spaces around the password in ${origin} are part of it.`);
    // A variable left over in the shell must not lock a new key unnoticed.
    if (confirm && file === undefined) note(`The password of ${subject} is the value of ${source.variable}.`);
    return password;
  }
  if (!isatty(0) || !isatty(2)) {
    const hint = `Name a file that holds it with ${source.flag}, or set ${source.variable}.`;
    throw new UsageError(`${subject} needs a password, and there is no terminal to ask on.`, hint);
  }
  const password = await ask(`${confirm ? "New password" : "Password"} for ${subject}:`, work.signal);
  if (confirm && password !== (await ask("The same again:", work.signal))) {
    throw new MsigError("INVALID_ARGUMENT", "The two passwords differ.", { hint: "Nothing was written. Try again." });
  }
  return password;
}
