import {
  createSetFromFile,
  createSetOnDevice,
  type DeviceOptions,
  type ListOptions,
  type SetOptions,
  writeSet,
} from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import type { Command } from "commander";
import { action } from "../../action.ts";
import { addDeviceOption } from "../../flags/prover.ts";
import { addListOptions, addSetOptions } from "../../flags/set.ts";
import { writtenSetReport } from "./written.ts";

export const CREATE_EXAMPLES = [
  "msig set create validators.csv --dir committee",
  "msig set create explorer.tsv --weight-column Stake --decimals 18",
  "msig set create keys.json",
];

export function defineCreate(command: Command): void {
  command
    .summary("write validators.json from a list of public keys")
    .description(
      "Write validators.json from a list of public keys: JSON, CSV, Markdown or one key a line, with the columns publicKey " +
        "(or x and y), weight and name. A keys.json works too, and brings its capacity and its suite (mimc, if it " +
        "is the prototype's).",
    )
    .argument("<file>", "the list, in slot order");
  addSetOptions(command);
  addListOptions(command);
  addDeviceOption(command);
  action<SetOptions & ListOptions & DeviceOptions>(command, CREATE_EXAMPLES, async (context) => {
    const { options, args, dir, work, note } = context;
    const listed = await createSetFromFile(args[0] ?? "", { ...options, ...work });
    const { device } = options;
    const { suite, capacity, validators } = listed;
    const set =
      device === undefined ? listed : await createSetOnDevice(validators, { suite, capacity, device, ...work });
    const path = folderFile(dir, "validators");
    if (await exists(path)) note(`Replacing ${path}. A deployed contract keeps the root that it has.`);
    await writeSet(dir, set);
    return writtenSetReport(context, { after: set });
  });
}
