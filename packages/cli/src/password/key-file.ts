// Where a password comes from: a file or a command, else a variable, else a hidden prompt. Never the command line.

import { MsigError } from "@msig/ts-api/errors";
import { readText } from "@msig/ts-api/files/io";
import { decodeText } from "@msig/ts-api/files/text";
import type { Context } from "../action.ts";
import { type PasswordSource, passwordCommand, passwordFile } from "../flags/password.ts";
import { commandOutput } from "./command.ts";
import { ask, requireTerminal } from "./prompt.ts";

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

/** The password that an option or a variable gives, and what to call its origin. */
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
