import { expect, onTestFinished, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { createSet, hashMessage, verifyProof, writeSet } from "@msig/ts-api";
import { createLogger } from "@msig/ts-api/daemon/log";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { writePreparedCommittee } from "../../ts-api/test/prepared.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";
import { readCommittee } from "../src/folder/committee.ts";
import { DEFAULT_LIMITS } from "../src/limits.ts";
import { collect } from "../src/messages/collector.ts";
import { Expiry } from "../src/messages/expiry.ts";
import { activateCommittee } from "../src/messages/quorum.ts";
import { Metrics } from "../src/monitoring/metrics.ts";
import { StatusSampler } from "../src/monitoring/status.ts";
import { dispatch } from "../src/proving/dispatcher.ts";
import { HeadStarts, MAX_HEAD_STARTS } from "../src/proving/head-starts.ts";
import { LocalProver } from "../src/proving/local-prover.ts";
import { selectSignatures } from "../src/proving/selection.ts";
import { WorkAhead } from "../src/proving/work-ahead.ts";
import { serve } from "../src/serve.ts";
import { State } from "../src/state.ts";
import { Database } from "../src/store/database.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const { secretKeys, writeTo } = await sharedCommittee(4);
const log = createLogger("silent");

function bundle(message, slots) {
  const signatures = slots.map((slot) => secretKeys[slot].sign(message));
  return { messageHex: signatures[0].messageHex, signatures };
}

/** A server's parts, with a threshold of all four. Nothing is proved until `startProving`. */
async function parts(limits = {}) {
  const dir = writeTo(scratch());
  const [committee, db] = [await readCommittee(dir, 4n), new Database(join(dir, "service.sqlite"))];
  const state = new State(db, committee, { ...DEFAULT_LIMITS, ...limits }, log);
  const prover = new LocalProver(dir, "own", { tableBytes: 0 }, log);
  await prover.follow(committee);
  const closing = new AbortController();
  const tasks = [new WorkAhead(state, prover).run(closing.signal)];
  onTestFinished(async () => {
    closing.abort();
    await Promise.all(tasks);
    await prover[Symbol.asyncDispose]();
    db[Symbol.dispose]();
  });
  const [steps, proofs] = [[], []];
  state.on("workedAhead", (m) => steps.push(m));
  const prove = prover.prove.bind(prover);
  prover.prove = async (...args) => {
    const proved = await prove(...args);
    proofs.push({ ...proved, stepsBefore: steps.length });
    return proved;
  };
  return {
    dir,
    state,
    prover,
    steps,
    proofs,
    post: async (message, slots) => (await collect(state, bundle(message, slots))).m,
    startProving: () => tasks.push(dispatch(state, prover, closing.signal)),
    settled: () => until("no work is left", () => !state.headStarts.next()),
  };
}

const work = ({ stages }) => stages.find(({ stage }) => stage === "msm B").products;

test("nothing is worked ahead while a job is queued or running, and then the work shortens a proof", async () => {
  const { state, steps, proofs, post, startProving, settled } = await parts();
  for (const message of ["first", "second"]) await post(message, [0, 1, 2, 3]);
  await post("lone", [0]);
  const [far, near] = [await post("far", [0, 1]), await post("near", [0, 1, 2])];
  startProving();
  await settled();
  expect(proofs.map(({ stepsBefore }) => stepsBefore)).toEqual([0, 0]);
  expect(steps).toEqual([near, near, near, far, far]);

  await post("near", [3]);
  await until("it is proved", () => state.messages.find(near).status === "proved");
  expect(work(proofs[2])).toBeLessThan(work(proofs[0]) / 2);
  const { verifyingKey, set } = state.committee;
  const expected = { verifyingKey, root: set.root, message: "near", threshold: 4n };
  expect((await verifyProof(proofs[2].proof, expected)).valid).toBe(true);
  expect(state.headStarts.size).toBe(1);
});

test("1,000 open messages stay within the budget, get little work, and give way to one near its quorum", async () => {
  const { state, steps, post, settled } = await parts({ headStartBytes: 50_000 });
  const { db, messages, committee, headStarts } = state;
  // Signing is slow, so only the first ten have true signatures. The rest are stored as they would be.
  for (let index = 0; index < 10; index++) await post(`flood ${index}`, [0, 1]);
  const { signatures } = bundle("flood 0", [0, 1]);
  const count = { root: committee.set.root, threshold: 4n, weight: 2n, signers: 2 };
  const open = (_, index) => {
    const bytes = Buffer.from(`flood ${index + 10}`);
    const { id, m } = messages.open(hashMessage(bytes), bytes, signatures[0].publicKey, count);
    for (const signature of signatures) messages.addSignature(id, committee.set.suite, signature);
    messages.setTally(id, count);
    return m;
  };
  let most = 0;
  for (const m of await db.write(() => Array.from({ length: 990 }, open))) {
    state.emit("changed", m);
    most = Math.max(most, headStarts.bytes);
  }
  await settled();
  expect([messages.count("collecting"), headStarts.size, steps.length]).toEqual([1000, 6, 12]);
  const near = await post("near", [1, 2, 3]);
  await settled();
  expect(steps.slice(12)).toEqual([near, near, near]);
  expect(Math.max(most, headStarts.bytes)).toBeLessThanOrEqual(50_000);
});

test("a new set begins the work again with those who stay, and expiry frees it", async () => {
  const { dir, state, prover, steps, post, startProving, settled } = await parts({ openMs: -1000 });
  const [m] = [await post("kept", [0, 1, 2]), await post("left", [1, 2])];
  await settled();
  const members = secretKeys.slice(1).map(({ publicKey }) => ({ publicKey, weight: 1n }));
  await writeSet(dir, createSet(members, { capacity: 4 }));
  const next = await readCommittee(dir, 3n);
  await prover.follow(next);
  await activateCommittee(state, next);
  await settled();
  expect(steps).toHaveLength(5 + 4);

  startProving();
  await post("kept", [3]);
  await until("it is proved", () => state.messages.proof(state.messages.find(m).id, next.set.root));
  expect(state.headStarts.size).toBe(1);
  await new Expiry(state).prune(new AbortController().signal);
  expect([state.headStarts.size, state.headStarts.bytes]).toEqual([0, 0]);
});

test("a service that starts again works ahead on what was left open", async () => {
  const dir = writeTo(scratch());
  const options = { threshold: 3n, port: 0, tableBytes: 0, logLevel: "silent" };
  const metrics = async ({ url }) => (await fetch(`${url}/metrics`)).text();
  {
    await using first = await serve(dir, { ...options, limits: { headStartBytes: 0 } });
    await fetch(`${first.url}/v1/bundles`, { method: "POST", body: JSON.stringify(bundle("open", [0, 1])) });
    expect(await metrics(first)).toContain("msig_head_starts 0\n");
  }
  await using second = await serve(dir, options);
  await until("both are done", async () => (await metrics(second)).includes("msig_worked_ahead_total 2\n"));
  expect(await metrics(second)).toMatch(/^msig_worker_prepared\{.*\} 0$/m);
});

test("the status and the metrics say which provers are prepared, and nothing of one that does not say", async () => {
  const dir = writePreparedCommittee(scratch());
  const committee = await readCommittee(dir, 1n);
  using db = new Database(join(dir, "service.sqlite"));
  await using prover = new LocalProver(dir, "own", { tableBytes: 0 }, log);
  await prover.follow(committee);
  const [own] = prover.workers();
  prover.workers = () => [own, { ...own, name: "older", prepared: undefined }];
  const state = new State(db, committee, DEFAULT_LIMITS, log);
  const sampler = new StatusSampler(state, prover);
  expect(sampler.status().workers.map(({ prepared }) => prepared)).toEqual([true, undefined]);
  const text = await new Metrics(state, sampler).text();
  expect(text.match(/^msig_worker_prepared.*/gm)).toEqual(['msig_worker_prepared{worker="own"} 1']);
});

test("the metrics give the rate of points that a worker reports, and 0 once it is not live", async () => {
  const { state, prover } = await parts();
  const own = prover.report();
  const devices = [{ ...own.devices[0], name: "cpu", perSecond: { proofs: 1, points: 7, hashes: 0 } }];
  prover.workers = () => ["live", "stale"].map((name) => ({ ...own, name, state: name, devices }));
  const text = await new Metrics(state, new StatusSampler(state, prover)).text();
  expect(text.match(/^msig_device_points_per_second.*/gm)).toEqual([
    'msig_device_points_per_second{worker="live",device="cpu"} 7',
    'msig_device_points_per_second{worker="stale",device="cpu"} 0',
  ]);
});

test("a message gives up its place only to a clearly better one, or once it has long been silent", () => {
  let now = 0;
  const starts = new HeadStarts(DEFAULT_LIMITS.headStartBytes, () => now);
  const isKept = (m, signers, bytes = 1) => {
    starts.offer({ m, signers, weight: String(signers), threshold: "43", bytes });
    return starts.take(m) !== undefined;
  };
  const fill = () => {
    for (let m = 0; m < 1000; m++) starts.offer({ m, signers: 20, weight: "20", threshold: "43", bytes: 1 });
  };
  fill();
  expect([isKept("worse", 2), isKept("equal", 20), isKept("too large", 42, 2 ** 24)]).toEqual([false, false, false]);
  expect(starts.size).toBe(MAX_HEAD_STARTS);
  expect(isKept("better", 30)).toBe(true);
  fill();
  now = 5 * 3_600_000;
  expect(isKept("worse, but alive", 2)).toBe(true);
});

test.each([
  ["the heaviest, when nothing is done", [1, 5, 3, 4], 8, [], [1, 3]],
  ["those that are done, among equals", [1, 1, 1, 1], 3, [2, 3], [0, 2, 3]],
  ["those that are done, over a few heavier ones", [2, 2, 2, 3, 3], 6, [0, 1, 2], [0, 1, 2]],
  ["one heavy signature, over many that are done", [1, 1, 1, 1, 4], 4, [0, 1, 2, 3], [4]],
  ["no more of those that are done than it needs", [1, 1, 1, 5], 6, [0, 1, 2], [0, 3]],
])("a job takes %s", (_, weights, threshold, done, expected) => {
  const rules = { weights: new Map(weights.map((weight, key) => [key, BigInt(weight)])), threshold: BigInt(threshold) };
  const stored = ["gone", ...weights.keys()].map((publicKey) => ({ publicKey }));
  const chosen = selectSignatures(rules, stored, new Set(done));
  expect(chosen.map(({ publicKey }) => publicKey).sort()).toEqual(expected);
});
