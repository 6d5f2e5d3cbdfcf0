// A program that uses the addon, for tests that need a process of their own. It runs under Node, Bun and Deno.
//
// Usage: program.js <msig.node> <scenario> [arguments], in a folder from `writeFixture`. It prints JSON.

import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

const [addonPath, scenario, ...args] = isMainThread ? process.argv.slice(2) : workerData;
const addon = () => createRequire(import.meta.url)(addonPath);
const facts = JSON.parse(readFileSync("facts.json", "utf8"));
const bytes = (hex) => Uint8Array.from(Buffer.from(hex.slice(2), "hex"));
const quorum = { m: facts.m, signatures: [{ slot: 0, signature: bytes(facts.signature) }] };
const CPU = { device: "cpu" };

const committee = (suite = facts.suite, capacity = 2) =>
  addon().Committee.open({ suite, capacity, publicKeys: [bytes(facts.publicKey)], weights: ["1"] });
const load = async (options) => addon().Prover.load("circuit.zkey", await committee(), options);
const verifies = ({ proof, input }) => addon().verify(facts.verifyingKey, proof, input);
const proves = async (prover, watch) => verifies((await prover.prove(quorum, watch)).proof);
const outcome = (work) => work.then(() => "done").catch(({ code, message }) => ({ code, message }));

/** Runs a scenario in a worker, and returns the worker's first message once the worker is gone. */
async function inWorker(name, { terminate = false } = {}) {
  const worker = new Worker(new URL(import.meta.url), { workerData: [addonPath, name] });
  const exited = once(worker, "exit");
  const [message] = await once(worker, "message");
  await (terminate ? worker.terminate() : exited);
  return message;
}

/** Lowers one of this process's own limits, once the runtime has started all that it needs. */
function limit(option) {
  const { status, stderr } = spawnSync("prlimit", ["--pid", String(process.pid), option]);
  if (status !== 0) throw new Error(`prlimit failed: ${stderr}`);
}

/** Lowers the data limit until the core has `bytes` to give out. It holds a fifth of that limit back. */
function leaveOnly(bytes) {
  const { totalBytes, freeBytes } = addon().resources();
  limit(`--data=${Math.round(totalBytes - 1.25 * (freeBytes - bytes))}`);
}

const report = { onProgress: () => parentPort.postMessage("working") };

const scenarios = {
  verify: () => verifies(facts),
  /** Its prover is never disposed of. */
  prove: async () => proves(await load()),
  /** A proof on the kernel that is picked. A child process would not be emulated, so the others are asked for here. */
  async kernels() {
    const [kernel, verified] = [addon().kernel(), await scenarios.prove()];
    const refused = ["scalar", "avx2", "neon", "ifma"].filter((name) => {
      process.env.MSIG_KERNEL = name;
      try {
        return addon().kernel() !== name;
      } catch ({ message }) {
        return message.includes("which this CPU lacks");
      }
    });
    return { kernel, verified, refused };
  },
  async proveForever() {
    const prover = await load();
    for (;;) await Promise.all([proves(prover, report), proves(prover, report)]);
  },
  longSetup: () => addon().setup({ suite: "poseidon2", capacity: 16 }, "unwanted.zkey", report),

  async workersInTurn() {
    const results = [];
    for (const name of ["verify", "verify", "prove", "verify"]) results.push(await inWorker(name));
    return [...results, await scenarios.prove()];
  },
  async workersTerminated() {
    const terminated = () => inWorker("proveForever", { terminate: true });
    const first = await terminated();
    return [first, ...(await Promise.all([terminated(), inWorker("prove"), terminated()])), await scenarios.prove()];
  },
  async setupTerminated() {
    await inWorker("longSetup", { terminate: true });
    const verified = await inWorker("verify");
    // The setup has ended, one way or the other, once the process is idle.
    for (let busy = true; busy; ) {
      const before = process.cpuUsage();
      await sleep(300);
      busy = process.cpuUsage(before).user > 20_000;
    }
    return { verified, keyWritten: existsSync("unwanted.zkey") };
  },

  /** Every kind of job, when only `more` threads can be started. */
  async fewThreads(more) {
    addon();
    await sleep(50);
    // The limit counts all the threads of the user, who runs only this process.
    limit(`--nproc=${readdirSync("/proc/self/task").length + Number(more)}`);
    const prover = await load({ resident: true });
    const proofs = await Promise.all([proves(prover), proves(prover), scenarios.verify()]);
    proofs.push(await verifies(await addon().proveFiles("circuit.zkey", "witness.wtns")));
    const steps = [];
    await addon().setup({ suite: "poseidon2", capacity: 2 }, "new.zkey", {
      onProgress: ({ done }) => steps.push(done),
    });
    const digests = await addon().hashBatch({ name: "keccak256" }, 32, new Uint8Array(32_000), CPU);
    const device = await outcome(addon().describeDevices({ device: "icicle-cpu" }, false));
    await sleep(10);
    const { threads } = addon().resources();
    return { proofs, reported: steps.includes(65), digests: digests.length, device: device.message, threads };
  },
  threads: () => addon().resources().threads,

  /** The largest jobs, and then one that fits. */
  async largest() {
    const results = [];
    for (const suite of ["poseidon2", "mimc"]) {
      results.push(await outcome(addon().setup({ suite, capacity: 4096 }, "huge.zkey")));
      results.push(await outcome((await committee(suite, 4096)).exportWitness(quorum, "huge.wtns")));
    }
    const [data, hash] = [new Uint8Array(32 << 20), { name: "keccak512" }];
    results.push(await outcome(addon().hashBatch(hash, 1, data, CPU)));
    const layers = [1, ...Array(25).fill(2)].map((arity) => ({ hash, arity }));
    const tree = { leafSize: 1, layers, padding: "zero", keepFrom: 0, confirm: false };
    results.push(await outcome(addon().buildTree(tree, data, CPU)));
    return { results, proved: await scenarios.prove() };
  },
  async littleMemory() {
    const open = await committee();
    leaveOnly(5e6);
    const loading = () => addon().Prover.load("circuit.zkey", open);
    return [await outcome(addon().proveFiles("circuit.zkey", "witness.wtns")), await outcome(loading())];
  },
  /** At 32 slots a prover takes about 70 MB, and its tables could take several times that. */
  async littleMemoryForTables() {
    const open = await committee(facts.suite, 32);
    await addon().setup({ suite: facts.suite, capacity: 32 }, "32.zkey");
    leaveOnly(100e6);
    const prover = await addon().Prover.load("32.zkey", open, { resident: true, tableBytes: 2 ** 40 });
    const { proof, input } = (await prover.prove(quorum)).proof;
    return addon().verify(prover.verifyingKey, proof, input);
  },
};

const result = await scenarios[scenario](...args);
if (isMainThread) console.log(JSON.stringify(result));
else parentPort.postMessage(result);
