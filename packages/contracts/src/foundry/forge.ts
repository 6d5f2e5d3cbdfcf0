import { resolve } from "node:path";
import { ContractsError } from "../errors.ts";
import { findFoundry, SOLC } from "../tools/locate.ts";
import { type RunOptions, runTool, type ToolOutput } from "../tools/run.ts";

export interface TestReport {
  passed: number;
  /** Each skipped test, as "name: reason". */
  skipped: string[];
}

type Suites = Record<string, { test_results: Record<string, { status: string; reason: string | null }> }>;

/** The variables that make forge use msig's solc, and download none. */
export const FORGE_VARIABLES: Record<string, string> = {
  FOUNDRY_SOLC: SOLC.path,
  ...SOLC.env,
  FOUNDRY_OFFLINE: "true",
};

/** Runs forge in a project. */
export function forge(project: string, args: string[], options: RunOptions = {}): Promise<ToolOutput> {
  const env = { ...FORGE_VARIABLES, NO_COLOR: "1", ...options.env };
  return runTool(findFoundry("forge"), [...args, "--root", resolve(project)], { ...options, cwd: project, env });
}

/** Runs `forge test`, and throws unless a test passed and none failed: forge itself succeeds when it finds no tests. */
export async function testProject(project: string, signal?: AbortSignal): Promise<TestReport> {
  const { ok, stdout, stderr } = await forge(project, ["test", "--json"], { signal });
  const suites: Suites = stdout.startsWith("{") ? JSON.parse(stdout) : {};
  const results = Object.entries(suites).flatMap(([suite, { test_results }]) =>
    Object.entries(test_results).map(([test, { status, reason }]) => ({ status, line: `${suite}.${test}: ${reason}` })),
  );
  const withStatus = (status: string): string[] => results.filter((r) => r.status === status).map((r) => r.line);

  const failed = withStatus("Failure");
  if (!ok || failed.length > 0) {
    throw new ContractsError("TOOL_FAILED", `forge test failed in ${project}:\n${failed.join("\n") || stderr.trim()}`, {
      hint: "If proof.json is from other keys or another set, prove again, and replace the project.",
      data: { reason: "projectTestsFailed" },
    });
  }
  const passed = withStatus("Success").length;
  if (passed === 0) {
    throw new ContractsError("TOOL_FAILED", `forge ran no tests in ${project}.`, {
      hint: "Write the project again, replacing its files.",
      data: { reason: "projectHasNoTests" },
    });
  }
  return { passed, skipped: withStatus("Skipped") };
}
