import { createSetFromFile, type SetOptions, writeSet } from "@msig/ts-api";
import { exists, folderFile } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { setReport } from "../format.ts";
import { addSetOptions } from "../options.ts";

const EXAMPLES = ["msig set create validators.csv --dir committee", "msig set create keys.json"];

export function define(command: Command): void {
  command
    .description("Work with the validator set.")
    .helpCommand(false)
    .addHelpText("after", `\nExample:\n  ${EXAMPLES[0]}`);
  const create = command
    .command("create")
    .summary("write validators.json from a list of public keys")
    .description(
      "Write validators.json from a list of public keys: JSON, CSV or one key a line, with the columns publicKey " +
        "(or x and y), weight and name. A keys.json works too, and brings its capacity and its suite (mimc, if it " +
        "is the prototype's).",
    )
    .argument("<file>", "the list, in slot order");
  addSetOptions(create);
  action<SetOptions>(create, EXAMPLES, async ({ options, args: [file = ""], dir, note }) => {
    const set = await createSetFromFile(file, options);
    const path = folderFile(dir, "validators");
    if (await exists(path)) note(`Replacing ${path}. A deployed contract keeps the root that it has.`);
    await writeSet(dir, set);
    return setReport(set, [path]);
  });
}
