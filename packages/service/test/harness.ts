// Real `msig serve` processes on loopback, for a small test committee.

import { afterEach } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ServiceClient } from "@msig/ts-api/client";
import { BIN } from "../../cli/test/run.ts";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";
import { redisTest, startRedis, WITH_REDIS } from "./redis.ts";

/** Building them costs each start about a second. */
const NO_TABLES = ["--memory", "0"];

/** For `describe.each`. Where "redis" cannot run it is left out, and a skipped test says why. */
export const MODES = WITH_REDIS ? ["local", "redis"] : ["local"];

/**
 * Call it at the top of a test file. Processes are killed after each test. The threshold is 3, or 2 for two validators,
 * whose proofs take less than half as long.
 */
export async function harness(validators = 4) {
  const scratch = scratchFolders();
  const { set, secretKeys, writeTo } = await sharedCommittee(validators);
  const threshold = Math.min(3, validators);
  const children = [];
  const backEnds = new Map();
  afterEach(() => {
    backEnds.clear();
    return Promise.all(children.splice(0).map((child) => child.stop("SIGKILL")));
  });
  if (!WITH_REDIS) redisTest("whatever this file tests in the redis mode", async () => {});

  /** Starts a command that goes on running, and waits for its report. */
  async function start(args, env = {}) {
    const child = Bun.spawn([process.execPath, BIN, ...args, "--json"], {
      env: { ...process.env, MSIG_REDIS_URL: "", ...env },
      stderr: "pipe",
    });
    const write = (text) => {
      running.stderr += text;
    };
    const read = child.stderr.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write }));
    const running = {
      child,
      stderr: "",
      /** Lets it outlive the test. The caller must stop it. */
      keep: () => void children.splice(children.indexOf(running), 1),
      /** Returns the exit code, once `stderr` is whole. */
      async stop(signal = "SIGTERM") {
        child.kill(signal);
        await read;
        return child.exited;
      },
    };
    children.push(running);
    const report = JSON.parse(new TextDecoder().decode((await child.stdout.getReader().read()).value));
    if (report.error) throw Object.assign(new Error(report.error.message), report.error);
    return Object.assign(running, { report });
  }

  /** Later flags win, so `flags` can name another port or threshold, or give room for tables. */
  async function serve(dir, flags = [], env = {}) {
    const tables = flags.includes("--redis") || env.MSIG_REDIS_URL ? [] : NO_TABLES;
    const server = await start(
      ["serve", "--dir", dir, "--threshold", String(threshold), "--port", "0", ...tables, ...flags],
      env,
    );
    const { url } = server.report;
    return Object.assign(server, { url, client: new ServiceClient(url, { token: env.MSIG_TOKEN, retries: 0 }) });
  }

  const work = (dir, redis, flags = [], env = {}) =>
    start(["worker", "--dir", dir, "--redis", redis.url, ...NO_TABLES, ...flags], env);

  /**
   * A server that is ready. In the redis mode it also has `redis` and `worker`, which a later server of the same folder
   * shares, and the worker gets `--device` and `--memory`.
   */
  async function serveIn(mode, dir, flags = [], env = {}) {
    if (mode === "local") return serve(dir, flags, env);
    const isWorkers = (flag, index) => [flag, flags[index - 1]].some((it) => it === "--device" || it === "--memory");
    const redis = backEnds.get(dir)?.redis ?? (await startRedis());
    const [server, worker] = await Promise.all([
      serve(dir, ["--redis", redis.url, ...flags.filter((flag, index) => !isWorkers(flag, index))], env),
      backEnds.get(dir)?.worker ?? work(dir, redis, flags.filter(isWorkers), env),
    ]);
    backEnds.set(dir, { redis, worker });
    await until("the worker is live", async () => (await fetch(`${server.url}/readyz`)).ok);
    return Object.assign(server, { redis, worker });
  }

  /** An environment in which a process ends by printing whether it has `loaded:` a package that matches. */
  function spyOn(packages) {
    const spy = join(scratch(), "spy.js");
    const isLoaded = `Object.keys(require.cache).some((path) => /node_modules.(${packages}).\\b/.test(path))`;
    writeFileSync(spy, `process.on("exit", () => console.error("loaded:", String(${isLoaded})));`);
    return { BUN_OPTIONS: `--preload=${spy}` };
  }

  const sign = (message, slots = [0, 1, 2].slice(0, threshold)) => slots.map((slot) => secretKeys[slot].sign(message));
  const post = (client, message, slots) => client.postBundle({ message, signatures: sign(message, slots) });
  return {
    set,
    secretKeys,
    threshold,
    scratch,
    start,
    serve,
    work,
    serveIn,
    /** A copy of the committee's folder. */
    folder: () => writeTo(scratch()),
    sign,
    post,
    proofOf: async (client, message, slots) => client.waitForProof((await post(client, message, slots)).m),
    spyOn,
  };
}
