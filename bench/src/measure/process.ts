// Runs a contestant, and measures it from outside.

import { join } from "node:path";

export const ROOT = join(import.meta.dir, "../../..");
export const MSIG = join(ROOT, "node_modules/.bin/msig");
/** Under Bun, its command can exit 0 without writing its output. */
export const SNARKJS = ["node", join(ROOT, "node_modules/.bin/snarkjs")];

export interface Finished {
  stdout: string;
  /** From start to exit. */
  ms: number;
  peakMb: number;
}

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  /** Called with the process's id as soon as it has started. */
  onStart?: (pid: number) => void;
}

/** Throws unless the command succeeds. */
export async function run(command: string[], { cwd = ROOT, env, onStart }: RunOptions = {}): Promise<Finished> {
  const start = performance.now();
  const child = Bun.spawn(command, { cwd, env: { ...process.env, ...env }, stderr: "pipe" });
  onStart?.(child.pid);
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  const ms = performance.now() - start;
  if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return { stdout, ms, peakMb: (child.resourceUsage()?.maxRSS ?? Number.NaN) / 1e6 };
}

export async function runJson<Result>(command: string[], options?: RunOptions): Promise<Result> {
  return JSON.parse((await run(command, options)).stdout);
}

/** The object that a daemon prints under `--json` once it listens. */
export async function firstReport(stdout: ReadableStream<Uint8Array>): Promise<{ url: string }> {
  const report = JSON.parse(new TextDecoder().decode((await stdout.getReader().read()).value));
  if (report.error) throw new Error(report.error.message);
  return report;
}
