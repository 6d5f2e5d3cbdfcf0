import { join } from "node:path";

export const BIN = join(import.meta.dir, "../bin/msig.js");

/** Runs a command to its end. `json` parses its standard output. */
export async function run(command: string[], options: { cwd?: string; env?: Record<string, string> } = {}) {
  const child = Bun.spawn(command, { cwd: options.cwd, env: { ...process.env, ...options.env }, stderr: "pipe" });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return {
    code,
    stdout,
    stderr,
    get json() {
      return JSON.parse(stdout);
    },
  };
}

/** Runs `msig` in the folder `cwd`. */
export function msig(cwd: string, ...args: string[]) {
  return run([process.execPath, BIN, ...args], { cwd });
}

/** Runs `msig --json` in the folder `cwd`, and returns what it printed. Throws unless it succeeds. */
export async function msigJson(cwd: string, ...args: string[]) {
  const result = await msig(cwd, ...args, "--json");
  if (result.code !== 0) throw new Error(`msig ${args.join(" ")} exited with ${result.code}:\n${result.stderr}`);
  return result.json;
}
