import { setup } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { KEY_ORIGINS, table } from "../format.ts";

export function define(command: Command): void {
  command
    .description(
      "Make circuit.zkey and verification_key.json for the suite and capacity of validators.json. This is a " +
        "development setup: whoever controls this machine could forge proofs.",
    )
    .option("--force", "replace existing keys; verifiers deployed with them will refuse new proofs");
  action<{ force?: boolean }>(command, ["msig setup --dir committee"], async ({ options, dir, work }) => {
    const record = await setup(dir, { force: options.force, ...work });
    const { suite, version, capacity } = record.circuit;
    const files = [folderFile(dir, "provingKey"), folderFile(dir, "keyRecord"), folderFile(dir, "verifyingKey")];
    const rows = {
      circuit: `${suite}, version ${version}, ${capacity} slots`,
      constraints: record.constraints,
      key: KEY_ORIGINS[record.origin],
    };
    return { json: { ...record, files }, lines: [`Wrote ${files.join(", ")}`, ...table(rows)] };
  });
}
