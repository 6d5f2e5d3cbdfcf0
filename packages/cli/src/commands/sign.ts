import { unlockKeyFile } from "@msig/ts-api";
import { toJson } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addMessageOptions, type MessageOptions, requiredMessage } from "../options.ts";
import { addPasswordOption, getPassword, KEY_PASSWORD } from "../password.ts";

interface Options extends MessageOptions {
  key: string;
}

export function define(command: Command): void {
  command
    .description("Sign a message with one validator's key, and print the signature as one line of JSON.")
    .requiredOption("--key <file>", "the key file, from `msig keygen --out`");
  addMessageOptions(command);
  addPasswordOption(command, KEY_PASSWORD);
  action<Options>(command, ['msig sign --key validator.key --msg "Hello world" > signature.json'], async (context) => {
    const { options, work } = context;
    const message = await requiredMessage(options);
    const { key, suite } = await unlockKeyFile(
      options.key,
      () => getPassword(context, KEY_PASSWORD, options.key),
      work,
    );
    const signed = key.sign(message, suite);
    return { json: signed, lines: [toJson(signed)] };
  });
}
