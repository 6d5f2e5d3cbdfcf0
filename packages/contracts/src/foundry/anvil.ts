import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { ContractsError } from "../errors.ts";
import { findFoundry } from "../tools/locate.ts";
import { toolEnvironment } from "../tools/run.ts";

export interface Anvil extends AsyncDisposable {
  rpcUrl: string;
  /** The key of a funded account, which is random for each chain. */
  privateKey: string;
}

export interface AnvilOptions {
  /** 31337 by default. */
  chainId?: bigint;
  /** By default anvil's latest. */
  hardfork?: string;
}

const START_TIMEOUT_MS = 60_000;

/**
 * The shell becomes anvil, and leaves behind a watcher that kills their process group when standard input closes. The
 * system closes it however this process ends, so anvil outlives neither Ctrl-C nor a crash nor `kill -9`.
 */
const KILL_WITH_PARENT = 'exec 3<&0; (read -r _ <&3; kill -s KILL -- "-$$") >/dev/null 2>&1 & exec "$@"';

/** Starts a local chain on a free loopback port. Disposing of the result stops it. */
export async function startAnvil({ chainId, hardfork }: AnvilOptions = {}): Promise<Anvil> {
  const args = ["--host", "127.0.0.1", "--port", "0", "--accounts", "1", "--mnemonic-random", "--color", "never"];
  if (chainId !== undefined) args.push("--chain-id", `${chainId}`);
  if (hardfork !== undefined) args.push("--hardfork", hardfork);
  const child = spawn("/bin/sh", ["-c", KILL_WITH_PARENT, "anvil", findFoundry("anvil"), ...args], {
    // anvil obeys a .env and a foundry.toml in its working directory, so it must not start in the user's.
    cwd: "/",
    detached: true,
    env: toolEnvironment(),
  });
  const ended = new Promise((resolve) => child.once("exit", resolve).once("error", resolve));
  const stderr = text(child.stderr);
  const stop = async (): Promise<void> => {
    child.stdin.destroy();
    child.kill("SIGKILL");
    await ended;
  };

  const timeout = setTimeout(stop, START_TIMEOUT_MS);
  const started = await new Promise<Pick<Anvil, "rpcUrl" | "privateKey"> | undefined>((resolve) => {
    let privateKey: string | undefined;
    // The listener stays: anvil logs every request, and would block on a full pipe.
    createInterface(child.stdout)
      .on("line", (line) => {
        privateKey ??= /^\(0\) (0x[0-9a-f]{64})$/.exec(line)?.[1];
        const address = /^Listening on (\S+)$/.exec(line)?.[1];
        if (address && privateKey) resolve({ rpcUrl: `http://${address}`, privateKey });
      })
      .on("close", () => resolve(undefined));
  });
  clearTimeout(timeout);

  if (started) return { ...started, [Symbol.asyncDispose]: stop };
  await stop();
  throw new ContractsError("TOOL_FAILED", `anvil did not start: ${(await stderr).trim() || "it never opened a port"}`);
}
