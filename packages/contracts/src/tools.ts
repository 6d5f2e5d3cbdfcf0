// Finds and runs forge, anvil and solc as npm installed them.

import { spawn } from "node:child_process";
import { addAbortListener, once } from "node:events";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { ContractsError, throwIfAborted } from "./errors.ts";

const require = createRequire(import.meta.url);

/** An executable that Foundry can use in place of a native solc. */
export const SOLC: string = fileURLToPath(new URL("../bin/solc.js", import.meta.url));

export const SOLC_VERSION: string = require("solc/package.json").version;

export interface ToolOutput {
  ok: boolean;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string;
  signal?: AbortSignal;
}

/** The real binary. The wrapper in `node_modules/.bin` exits 0 when it fails, and does not pass a kill on to it. */
export function foundryBinary(tool: "forge" | "anvil"): string {
  const name = `@foundry-rs/${tool}-${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  try {
    return createRequire(require.resolve(`@foundry-rs/${tool}/package.json`)).resolve(`${name}/bin/${tool}`);
  } catch (cause) {
    throw new ContractsError("TOOL_FAILED", `${tool} is not installed: the package ${name} is missing.`, {
      hint: "Install again with optional dependencies, on Linux or macOS.",
      cause,
    });
  }
}

/** This process's environment, less msig's secrets and whatever would reconfigure Foundry. Loopback needs no proxy. */
export function toolEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !/^(MSIG|FOUNDRY|DAPP|ANVIL)_/.test(name));
  const direct = [process.env.NO_PROXY ?? process.env.no_proxy, "localhost,127.0.0.0/8,::1"].filter(Boolean).join();
  return { ...Object.fromEntries(kept), NO_PROXY: direct, no_proxy: direct };
}

function killGroup(leader: number | undefined): void {
  try {
    if (leader !== undefined) process.kill(-leader, "SIGKILL");
  } catch {
    // It has ended by itself.
  }
}

/** Runs a tool to its end. A failure is reported in `ok`, since only the caller knows what it means. */
export async function runTool(file: string, args: string[], options: RunOptions = {}): Promise<ToolOutput> {
  const { cwd, env, input, signal } = options;
  throwIfAborted(signal);
  // A tool that can be stopped leads a process group, so that what it has started, such as forge's solc, stops too.
  const child = spawn(file, args, { cwd, env: { ...toolEnvironment(), ...env }, detached: signal !== undefined });
  using _ = signal && addAbortListener(signal, () => killGroup(child.pid));
  // A tool that exits before it has read its input says why on standard error.
  child.stdin.on("error", () => {}).end(input);
  try {
    const [[code], stdout, stderr] = await Promise.all([once(child, "close"), text(child.stdout), text(child.stderr)]);
    return { ok: code === 0, stdout, stderr };
  } catch (cause) {
    throw new ContractsError("TOOL_FAILED", `Cannot run ${file}: ${(cause as Error).message}.`, { cause });
  } finally {
    // Being stopped is no failure of the tool's.
    throwIfAborted(signal);
  }
}

let knownBuild: string | undefined;

/** solc's version with its commit, as "0.8.39+commit.12345678". Only the compiler itself knows the commit. */
export async function solcBuild(signal?: AbortSignal): Promise<string> {
  if (knownBuild) return knownBuild;
  const { stdout, stderr } = await runTool(process.execPath, [SOLC, "--version"], { signal });
  knownBuild = /[\d.]+\+commit\.[0-9a-f]+/.exec(stdout)?.[0];
  if (!knownBuild) throw new ContractsError("TOOL_FAILED", `solc did not tell its version:\n${stderr.trim()}`);
  return knownBuild;
}
