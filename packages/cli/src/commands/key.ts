import { readKeyFile } from "@msig/ts-api";
import type { Command } from "commander";
import { action, addShared } from "../action.ts";

const SHOW_EXAMPLE = "msig key show validator.key";

export function define(command: Command): void {
  addShared(command, [SHOW_EXAMPLE]).description("Look at one validator's key file, from `msig keygen --out`.");

  const show = command
    .command("show")
    .description("Print the public key alone. It needs no password. --json gives the suite too.")
    .argument("<file>", "the key file");
  action(show, [SHOW_EXAMPLE], async ({ args: [file = ""] }) => {
    const { publicKey, suite } = await readKeyFile(file);
    return { json: { publicKey, suite, file }, lines: [publicKey] };
  });
}
