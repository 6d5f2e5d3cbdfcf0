import { readKeyFile } from "@msig/ts-api";
import { changeKeyPassword } from "@msig/ts-api/formats/key-file";
import type { Command } from "commander";
import { action, addCommonOptions } from "../action.ts";
import { addPasswordOption, KEY_PASSWORD, NEW_PASSWORD } from "../password/flags.ts";
import { getPassword } from "../password/key-file.ts";

const SHOW_EXAMPLE = "msig key show validator.key";
const PASSWORD_EXAMPLE = "msig key password validator.key";

export function define(command: Command): void {
  addCommonOptions(command, [SHOW_EXAMPLE, PASSWORD_EXAMPLE]).description(
    "Look after one validator's key file, from `msig keygen --out`.",
  );

  const show = command
    .command("show")
    .description("Print the public key alone. It needs no password. --json gives the suite too.")
    .argument("<file>", "the key file");
  action(show, [SHOW_EXAMPLE], async ({ args: [file = ""] }) => {
    const { publicKey, suite } = await readKeyFile(file);
    return { json: { publicKey, suite, file }, lines: [publicKey] };
  });

  const password = command
    .command("password")
    .description("Encrypt the key under a new password. The key itself, and so its place in a set, stays.")
    .argument("<file>", "the key file");
  addPasswordOption(password, KEY_PASSWORD);
  addPasswordOption(password, NEW_PASSWORD);
  action<object>(password, [PASSWORD_EXAMPLE], async (context) => {
    const [file = ""] = context.args;
    const present = (): Promise<string> => getPassword(context, KEY_PASSWORD, file);
    const next = (): Promise<string> => getPassword(context, NEW_PASSWORD, file, { isNew: true });
    const { publicKey, suite } = await changeKeyPassword(file, present, next, context.work);
    context.note("Copies and backups of the file still open with the old password.");
    return { json: { publicKey, suite, file }, lines: [`Changed the password of ${file}`] };
  });
}
