// Where a password comes from: a file or a command, else a variable, else a hidden prompt. Never the command line.

import { isatty } from "node:tty";
import { MsigError } from "@msig/ts-api/errors";
import { readBytes, readText } from "@msig/ts-api/files/io";
import { decodeText } from "@msig/ts-api/files/text";
import { visible } from "@msig/ts-api/visible";
import { type Command, Option } from "commander";
import type { Context } from "../action.ts";
import { UsageError } from "../failure.ts";
import { commandOutput } from "./command.ts";

/** How one kind of password is given. */
interface PasswordSource {
  /** The option that names its file. */
  flag: string;
  /** The option that names a command which prints it. */
  commandFlag?: string;
  variable: string;
}

/** The password of a validator's key file. */
export const KEY_PASSWORD: PasswordSource = {
  flag: "--password-file",
  commandFlag: "--password-command",
  variable: "MSIG_PASSWORD",
};
/** What `key password` changes it to. */
export const NEW_PASSWORD: PasswordSource = {
  flag: "--new-password-file",
  commandFlag: "--new-password-command",
  variable: "MSIG_NEW_PASSWORD",
};

function fileOption({ flag, variable }: PasswordSource): Option {
  return new Option(`${flag} <file>`, `a file that holds the password (default: ${variable}, or else a prompt)`);
}

function commandOption({ commandFlag }: PasswordSource): Option {
  return new Option(`${commandFlag} <command>`, "a shell command that prints it, such as a vault's client");
}

export function addPasswordOption(command: Command, source: PasswordSource): void {
  command.addOption(fileOption(source));
  if (source.commandFlag) command.addOption(commandOption(source).conflicts(fileOption(source).attributeName()));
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
  const config = { message: visible(question), toggleMask: false };
  return prompt(config, { output: process.stderr, signal }).catch((error: Error) => {
    const left = error.name === "ExitPromptError" || error.name === "AbortPromptError";
    throw left ? new MsigError("ABORTED", "No password was entered.") : error;
  });
}

function passwordFile(options: object, source: PasswordSource): string | undefined {
  return (options as Record<string, string | undefined>)[fileOption(source).attributeName()];
}

function requireTerminal(source: PasswordSource, subject: string): void {
  if (isatty(0) && isatty(2)) return;
  const hint = `Name a file that holds it with ${source.flag}, or set ${source.variable}.`;
  throw new UsageError(`${subject} needs a password, and there is no terminal to ask on.`, hint);
}

/** The password that an option or a variable gives, and what to call its origin. */
async function givenPassword(
  { options, work }: Context<object>,
  source: PasswordSource,
): Promise<[text: string | undefined, origin: string]> {
  const { commandFlag, variable } = source;
  const file = passwordFile(options, source);
  if (file !== undefined) return [await readText(file), file];
  const command = commandFlag && (options as Record<string, string | undefined>)[commandOption(source).attributeName()];
  if (!commandFlag || command === undefined) return [process.env[variable], variable];
  const origin = `The output of ${commandFlag}`;
  return [decodeText(await commandOutput(command, commandFlag, work.signal), origin), origin];
}

async function choosePassword(
  context: Context<object>,
  source: PasswordSource,
  subject: string,
  isNew: boolean,
): Promise<string> {
  const { work, note } = context;
  const [given, origin] = await givenPassword(context, source);
  if (given !== undefined) {
    const password = passwordIn(given, origin);
    if (password !== password.trim())
      work.onWarning(`The spaces around the password in ${origin.replace(/^The /, "the ")} are part of it.`);
    // A variable left over in the shell must not lock a new key unnoticed.
    if (isNew && origin === source.variable) note(`The password of ${subject} is the value of ${source.variable}.`);
    return password;
  }
  requireTerminal(source, subject);
  const answer = await ask(`${isNew ? "New password" : "Password"} for ${subject}:`, work.signal);
  const password = passwordIn(answer, "The password");
  if (isNew && answer !== (await ask("The same again:", work.signal))) {
    throw new MsigError("INVALID_ARGUMENT", "The two passwords differ.", { hint: "Nothing was written. Try again." });
  }
  return password;
}

/** The password of msig's own file `subject`. With `confirm`, as for a new one, a prompt asks twice and a weak one is named. */
export async function getPassword(
  context: Context<object>,
  source: PasswordSource,
  subject: string,
  { confirm = false } = {},
): Promise<string> {
  const password = await choosePassword(context, source, subject, confirm);
  if (confirm && (await import("./strength.ts")).isWeak(password)) {
    const better = "Use six random words or 16 random characters: `msig key password` changes it.";
    context.work.onWarning(`The password is weak, and whoever gets a copy of ${subject} could guess it. ${better}`);
  }
  return password;
}

/** The first line that is not blank, as an editor shows it. Undefined if `bytes` are not text. */
function lineAsShown(bytes: Uint8Array): string | undefined {
  try {
    const lines = decodeText(bytes, "", { onLegacyLine: () => undefined }).split("\n");
    return lines.find((line) => line.trim() !== "") ?? lines[0];
  } catch {
    return undefined;
  }
}

/**
 * The ways to read the password of the wallet's keystore `subject`, the likeliest first. Another tool chose it, so none
 * is refused: it may be empty, or any bytes at all.
 */
export async function getWalletPassword(
  { options, work }: Context<object>,
  source: PasswordSource,
  subject: string,
): Promise<Uint8Array[]> {
  const file = passwordFile(options, source);
  const given = file === undefined ? process.env[source.variable] : await readBytes(file);
  if (given === undefined) {
    requireTerminal(source, subject);
    return [Buffer.from(await ask(`Password for ${subject}:`, work.signal))];
  }
  const bytes = Buffer.from(given);
  // geth takes the bytes of a file's first line as they are, even with a byte-order mark.
  const [firstLine = ""] = bytes.toString("latin1").split(/\r*\n|\r+$/, 1);
  const raw = file === undefined ? bytes : Buffer.from(firstLine, "latin1");
  const shown = lineAsShown(bytes);
  // Spaces at the end may be part of the password, or an editor's.
  return shown === undefined ? [raw] : [Buffer.from(shown), raw, Buffer.from(shown.trimEnd())];
}
