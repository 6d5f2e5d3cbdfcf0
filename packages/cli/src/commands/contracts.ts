import { findFoundry, testProject, writeProject } from "@msig/contracts";
import type { Command } from "commander";
import { action } from "../action.ts";
import { keyRows } from "../reports/keys.ts";
import { table } from "../terminal/format.ts";

const EXAMPLES = ["msig contracts onchain --dir committee", "msig contracts onchain --test"];

export function define(command: Command): void {
  command
    .description("Write a Foundry project: the contracts, scripts that deploy and rotate, and tests of proof.json.")
    .argument("<out>", "the project's folder")
    .option("--force", "replace files that differ from what msig writes")
    .option("--test", "then run its tests, with Foundry's forge and the solc that came with msig");
  action<{ force?: boolean; test?: boolean }>(command, EXAMPLES, async ({ options, args, dir, work, note }) => {
    const out = args[0] as string;
    if (options.test) findFoundry("forge");
    const project = await writeProject(dir, out, { force: options.force, ...work });
    if (!project.hasProof) note("The tests that need a proof are skipped: run `msig prove`, then this command again.");
    const lines = [`Wrote a Foundry project of ${project.files.length} files to ${out}`, ...table(keyRows(project))];
    if (!options.test) return { json: { out, ...project }, lines };

    work.onProgress({ stage: "running forge test", done: 0, total: 1 });
    const tests = await testProject(out, work.signal);
    return {
      json: { out, ...project, tests },
      lines: [...lines, `forge test: ${tests.passed} passed, ${tests.skipped.length} skipped`, ...tests.skipped],
    };
  });
}
