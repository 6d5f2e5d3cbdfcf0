// Real `msig serve` processes on loopback, for a small test committee.

import { afterEach } from "bun:test";
import { cpSync } from "node:fs";
import { createTestCommittee, setup } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { BIN } from "../../cli/test/run.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";

/** Polls until `read` gives something truthy, and returns that. Errors count as "not yet". */
export async function until(what, read, limitMs = 60_000) {
  let last: unknown;
  for (const start = Date.now(); Date.now() - start < limitMs; await Bun.sleep(25)) {
    try {
      const value = await read();
      if (value) return value;
    } catch (error) {
      last = error;
    }
  }
  throw new Error(`Gave up waiting until ${what}`, { cause: last });
}

/** Call it at the top of a test file. Processes are killed after each test. */
export async function harness(validators = 4) {
  const scratch = scratchFolders();
  const original = scratch();
  const { set, secretKeys } = await createTestCommittee(original, { validators });
  await setup(original);
  const children = [];
  afterEach(() => Promise.all(children.splice(0).map((child) => child.stop("SIGKILL"))));

  /** Starts a command that goes on running, and waits for its report. */
  async function start(args, env = {}) {
    const child = Bun.spawn([process.execPath, BIN, ...args, "--json"], {
      env: { ...process.env, ...env },
      stderr: "pipe",
    });
    const running = {
      child,
      stderr: "",
      /** Returns the exit code. */
      stop(signal = "SIGTERM") {
        child.kill(signal);
        return child.exited;
      },
    };
    children.push(running);
    const write = (text) => {
      running.stderr += text;
    };
    child.stderr.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write }));
    const report = JSON.parse(new TextDecoder().decode((await child.stdout.getReader().read()).value));
    if (report.error) throw Object.assign(new Error(report.error.message), report.error);
    return Object.assign(running, { report });
  }

  return {
    set,
    secretKeys,
    scratch,
    start,
    /** A copy of the committee's folder. */
    folder() {
      const dir = scratch();
      cpSync(original, dir, { recursive: true });
      return dir;
    },
    sign: (message, slots = [0, 1, 2]) => slots.map((slot) => secretKeys[slot].sign(message)),
    /** Later flags win, so `flags` can name another port or threshold. */
    async serve(dir, flags = [], env = {}) {
      const server = await start(["serve", "--dir", dir, "--threshold", "3", "--port", "0", ...flags], env);
      const { url } = server.report;
      return Object.assign(server, { url, client: new ServiceClient(url, { token: env.MSIG_TOKEN, retries: 0 }) });
    },
  };
}
