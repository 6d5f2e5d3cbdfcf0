import {
  createSet,
  createSetFromFile,
  type DeviceOptions,
  type MembershipProof,
  proveMembership,
  readSet,
  type SetOptions,
  writeMembership,
  writeSet,
} from "@msig/ts-api";
import { exists, FORMAT_VERSION, folderFile } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { setReport, table } from "../format.ts";
import { addDeviceOption, addSetOptions } from "../options.ts";

const CREATE_EXAMPLES = ["msig set create validators.csv --dir committee", "msig set create keys.json"];
const PROOF_EXAMPLES = ["msig set proof 3 --dir committee", "msig set proof Ada --full --out ada.json"];

function defineCreate(command: Command): void {
  command
    .summary("write validators.json from a list of public keys")
    .description(
      "Write validators.json from a list of public keys: JSON, CSV or one key a line, with the columns publicKey " +
        "(or x and y), weight and name. A keys.json works too, and brings its capacity and its suite (mimc, if it " +
        "is the prototype's).",
    )
    .argument("<file>", "the list, in slot order");
  addSetOptions(command);
  addDeviceOption(command);
  action<SetOptions & DeviceOptions>(
    command,
    CREATE_EXAMPLES,
    async ({ options, args: [file = ""], dir, work, note }) => {
      const listed = await createSetFromFile(file, options);
      const { device } = options;
      const { suite, capacity, validators } = listed;
      const set = device === undefined ? listed : await createSet(validators, { suite, capacity, device, ...work });
      const path = folderFile(dir, "validators");
      if (await exists(path)) note(`Replacing ${path}. A deployed contract keeps the root that it has.`);
      await writeSet(dir, set);
      return setReport(set, [path]);
    },
  );
}

function pathLines({ form, paths }: MembershipProof): string[] {
  return Object.entries(paths).flatMap(([tree, path]) => [
    `The ${form} path in the tree of ${tree}, by layer:`,
    ...path.flatMap((group, layer) => group.map((node, at) => `  ${String(at === 0 ? layer : "").padEnd(2)}  ${node}`)),
  ]);
}

function defineProof(command: Command): void {
  command
    .summary("show that one validator is in the set")
    .description("Give the Merkle path from one validator's key and weight to the root of validators.json.")
    .argument("<validator>", "its slot, name or public key")
    .option("--full", "give each layer's whole group, and not only the siblings")
    .option("--out <file>", "write the proof to this file");
  action<{ full?: boolean; out?: string }>(
    command,
    PROOF_EXAMPLES,
    async ({ options, args: [validator = ""], dir }) => {
      const { full, out } = options;
      const proof = proveMembership(await readSet(dir), validator, { full });
      if (out !== undefined) await writeMembership(out, proof);
      const { root, suite, capacity, slot, publicKey, weight } = proof;
      const facts = table({ slot, "public key": publicKey, weight, root, suite, capacity });
      return {
        json: { version: FORMAT_VERSION, ...proof, file: out },
        lines: out === undefined ? ["Member of the set:", ...facts, ...pathLines(proof)] : [`Wrote ${out}`, ...facts],
      };
    },
  );
}

export function define(command: Command): void {
  command
    .description("Work with the validator set.")
    .helpCommand(false)
    .addHelpText("after", `\nExamples:\n  ${CREATE_EXAMPLES[0]}\n  ${PROOF_EXAMPLES[0]}`);
  defineCreate(command.command("create"));
  defineProof(command.command("proof"));
}
