import { prepare } from "@msig/ts-api";
import type { Command } from "commander";
import { action } from "../action.ts";

const EXAMPLES = ["msig prepare --dir committee"];

export function define(command: Command): void {
  command
    .description(
      "Write circuit.prepared, a cache that makes every proof with this folder's key faster. It outlasts a change of " +
        "set. Run it on each machine that proves, and never copy the file from someone else.",
    )
    .option("--force", "make it again, even if it fits the key");
  action<{ force?: boolean }>(command, EXAMPLES, async ({ options, dir, work }) => {
    const result = await prepare(dir, { force: options.force, ...work });
    const { file, written } = result;
    const wrote = [`Wrote ${file}`, "A service or worker that is running uses it from its next start."];
    return { json: result, lines: written ? wrote : [`${file} already fits the key. --force makes it again.`] };
  });
}
