import { type Contribution, type SetupOptions, setup } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { UsageError } from "../failure.ts";
import { contributorName, KEY_ORIGINS, table } from "../format.ts";

const EXAMPLES = [
  "msig setup --dir committee",
  "msig setup --zkey final.zkey --ptau powersOfTau28_hez_final_17.ptau --dir committee",
];

/** The hash is laid out as snarkjs prints it. */
function showContribution({ name, hash, kind }: Contribution, index: number): string[] {
  const title = `Contribution ${index + 1}${kind === "beacon" ? ", a beacon" : ""}: ${contributorName(name)}`;
  return [title, ...(hash.match(/.{32}/g) ?? []).map((line) => ` ${line.replace(/.{8}/g, " $&")}`)];
}

export function define(command: Command): void {
  command
    .description(
      "Make circuit.zkey and verification_key.json for the suite and capacity of validators.json, from a ceremony's " +
        "key. Without --zkey this is a development setup: whoever controls this machine could forge proofs.",
    )
    .option("--zkey <file>", "check and install the last key of a snarkjs ceremony")
    .option("--ptau <file>", "have your own snarkjs verify that key against its .ptau; without this it is unverified")
    .option("--force", "replace existing keys; verifiers deployed with them will refuse new proofs");
  action<SetupOptions>(command, EXAMPLES, async ({ options: { zkey, ptau, force }, dir, work, note }) => {
    if (ptau !== undefined && zkey === undefined) {
      throw new UsageError("--ptau needs --zkey.", "To verify the installed key, give its circuit.zkey to --zkey.");
    }
    const record = await setup(dir, { zkey, ptau, force, ...work });
    const { suite, version, capacity } = record.circuit;
    const files = [folderFile(dir, "provingKey"), folderFile(dir, "keyRecord"), folderFile(dir, "verifyingKey")];
    if (record.origin === "unverified") {
      note(`Before you rely on this key, verify it: msig setup --zkey ${files[0]} --ptau FILE --dir ${dir}`);
    } else if (record.origin === "ceremony") {
      note("The .ptau itself was not verified: compare its hash with the published one.");
    }
    const rows = {
      circuit: `${suite}, version ${version}, ${capacity} slots`,
      constraints: record.constraints,
      key: KEY_ORIGINS[record.origin],
      ...(record.ptauHash && { ".ptau hash": record.ptauHash }),
    };
    return {
      json: { ...record, files },
      lines: [`Wrote ${files.join(", ")}`, ...table(rows), ...record.contributions.flatMap(showContribution)],
    };
  });
}
