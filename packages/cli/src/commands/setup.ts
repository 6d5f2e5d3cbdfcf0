import { setup } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import type { Command } from "commander";
import { action } from "../action.ts";
import { UsageError } from "../failure.ts";
import { addTrustOptions, type CeremonyKeyFlags, parseTrustFlags } from "../flags/ceremony.ts";
import { keyRows, showContribution } from "../reports/keys.ts";
import { table } from "../terminal/format.ts";

const EXAMPLES = [
  "msig setup --dir committee",
  "msig setup --zkey final.zkey --ptau powersOfTau28_hez_final_17.ptau --dir committee",
];

export function define(command: Command): void {
  command
    .description(
      "Make circuit.zkey and verification_key.json for the suite and capacity of validators.json, from a ceremony's " +
        "key. Without --zkey this is a development setup: whoever controls this machine could forge proofs.",
    )
    .option("--zkey <file>", "check and install the last key of a ceremony")
    .option("--ptau <file>", "verify that key against its .ptau; without this it is unverified");
  addTrustOptions(command);
  command.option("--force", "replace existing keys; verifiers deployed with them will refuse new proofs");
  action<CeremonyKeyFlags & { force?: boolean }>(command, EXAMPLES, async ({ options, dir, work, note }) => {
    const { zkey, ptau, ptauHash, force } = options;
    if (ptau !== undefined && zkey === undefined) {
      throw new UsageError("--ptau needs --zkey.", "To verify the installed key, give its circuit.zkey to --zkey.");
    }
    const record = await setup(dir, { zkey, ptau, force, ...parseTrustFlags(options), ...work });
    const { suite, version, capacity } = record.circuit;
    const files = [folderFile(dir, "provingKey"), folderFile(dir, "keyRecord"), folderFile(dir, "verifyingKey")];
    if (record.origin === "unverified") {
      note(`Before you rely on this key, verify it: msig setup --zkey ${files[0]} --ptau FILE --dir ${dir}`);
    }
    const rows = {
      circuit: `${suite}, version ${version}, ${capacity} slots`,
      constraints: record.constraints,
      ...keyRows({ keyOrigin: record.origin, firstPhase: record.firstPhase }, ptauHash !== undefined),
      ...(record.ptauHash && { ".ptau hash": record.ptauHash }),
    };
    return {
      json: { ...record, files },
      lines: [`Wrote ${files.join(", ")}`, ...table(rows), ...record.contributions.flatMap(showContribution)],
    };
  });
}
