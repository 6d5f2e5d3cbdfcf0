// Reads the password of a validator's key file: from a file or a command, else a variable, else a prompt.

import { MsigError } from "@msig/ts-api/errors";
import { readText } from "@msig/ts-api/files/io";
import { decodeText } from "@msig/ts-api/files/text";
import type { Context } from "../action.ts";
import { commandOutput } from "./command.ts";
import { type PasswordSource, passwordCommand, passwordFile } from "./flags.ts";
import { ask, requireTerminal } from "./prompt.ts";

/**
 * Takes the password from `text`, which must have exactly one line that is not blank. A character that could not be
 * typed at the prompt is refused, because a key encrypted with it might never be opened again.
 */
function parsePassword(text: string, origin: string): string {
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

/** The text that a flag or the variable gives, if any, and how to name its origin in messages. */
async function givenPassword(
  { options, work }: Context<object>,
  source: PasswordSource,
): Promise<[text: string | undefined, origin: string]> {
  const { commandFlag, variable } = source;
  const file = passwordFile(options, source);
  if (file !== undefined) return [await readText(file), file];
  const command = passwordCommand(options, source);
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
    const password = parsePassword(given, origin);
    if (password !== password.trim())
      work.onWarning(`The spaces around the password in ${origin.replace(/^The /, "the ")} are part of it.`);
    // The variable may be left over from another command, so the user is told that it encrypts the new key.
    if (isNew && origin === source.variable) note(`The password of ${subject} is the value of ${source.variable}.`);
    return password;
  }
  requireTerminal(source, subject);
  const answer = await ask(`${isNew ? "New password" : "Password"} for ${subject}:`, work.signal);
  const password = parsePassword(answer, "The password");
  if (isNew && answer !== (await ask("The same again:", work.signal))) {
    throw new MsigError("INVALID_ARGUMENT", "The two passwords differ.", { hint: "Nothing was written. Try again." });
  }
  return password;
}

/**
 * Gets the password of the key file at the path `subject`. For a new password, a prompt asks twice, and a weak one
 * draws a warning.
 */
export async function getPassword(
  context: Context<object>,
  source: PasswordSource,
  subject: string,
  { isNew = false } = {},
): Promise<string> {
  const password = await choosePassword(context, source, subject, isNew);
  if (isNew && (await import("./strength.ts")).isWeak(password)) {
    const better = "Use six random words or 16 random characters: `msig key password` changes it.";
    context.work.onWarning(`The password is weak, and whoever gets a copy of ${subject} could guess it. ${better}`);
  }
  return password;
}
