import { type MembershipProof, proveMembership, readSet, writeMembership } from "@msig/ts-api";
import { FORMAT_VERSION } from "@msig/ts-api/files/json";
import type { Command } from "commander";
import { action } from "../../action.ts";
import { table } from "../../terminal/format.ts";

export const PROOF_EXAMPLES = ["msig set proof 3 --dir committee", "msig set proof Ada --full --out ada.json"];

function pathLines({ form, paths }: MembershipProof): string[] {
  return Object.entries(paths).flatMap(([tree, path]) => [
    `The ${form} path in the tree of ${tree}, by layer:`,
    ...path.flatMap((group, layer) => group.map((node, at) => `  ${String(at === 0 ? layer : "").padEnd(2)}  ${node}`)),
  ]);
}

export function defineProof(command: Command): void {
  command
    .summary("show that one validator is in the set")
    .description("Give the Merkle path from one validator's key and weight to the root of validators.json.")
    .argument("<validator>", "its slot, name or public key")
    .option("--full", "give each layer's whole group, and not only the siblings")
    .option("--out <file>", "write the proof to this file");
  action<{ full?: boolean; out?: string }>(
    command,
    PROOF_EXAMPLES,
    async ({ options, args: [validator = ""], dir, declareOutputs }) => {
      const { full, out } = options;
      if (out !== undefined) declareOutputs([out]);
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
