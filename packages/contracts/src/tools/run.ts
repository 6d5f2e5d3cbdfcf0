// Runs solc, forge and anvil as child processes.

import { spawn } from "node:child_process";
import { addAbortListener, once } from "node:events";
import { text } from "node:stream/consumers";
import { throwIfAborted } from "@msig/ts-api/errors";
import { ContractsError } from "../errors.ts";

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

/**
 * The environment for a tool: this process's, without msig's secrets or any variable that would reconfigure Foundry, and
 * with loopback addresses exempt from any proxy.
 */
export function toolEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !/^(MSIG|FOUNDRY|DAPP|ANVIL)_/.test(name));
  const direct = [process.env.NO_PROXY ?? process.env.no_proxy, "localhost,127.0.0.0/8,::1"].filter(Boolean).join();
  return { ...Object.fromEntries(kept), NO_PROXY: direct, no_proxy: direct };
}

function killGroup(leader: number | undefined): void {
  try {
    if (leader !== undefined) process.kill(-leader, "SIGKILL");
  } catch {
    // The group has already exited.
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
    // If the signal killed the tool, the caller gets ABORTED rather than the tool's exit status.
    throwIfAborted(signal);
  }
}
