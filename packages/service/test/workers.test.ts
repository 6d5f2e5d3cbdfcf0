// Who may work for a service, and what it believes of them.

import { expect, onTestFinished, setDefaultTimeout, test } from "bun:test";
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createSet, Prover, readVerifyingKey, setup, verifyProof, writeSet } from "@msig/ts-api";
import { createLogger } from "@msig/ts-api/daemon/log";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { Queue, Worker } from "bullmq";
import { BIN, msig, run } from "../../cli/test/run.ts";
import { failure } from "../../ts-api/test/support.ts";
import { WorkerRegistry } from "../src/redis/worker-registry.ts";
import { harness } from "./harness.ts";
import { redisTest, startRedis } from "./redis.ts";
import { until } from "./until.ts";

setDefaultTimeout(180_000);
const { set, secretKeys, scratch, folder, sign, start, serve, serveIn, post, proofOf, spyOn, work } = await harness();
const verifyingKey = await readVerifyingKey(folder());
const keyHash = hashVerifyingKey(verifyingKey);
const otherSetup = scratch();
await createTestCommittee(otherSetup, { validators: 4 });
await setup(otherSetup);
const otherHash = hashVerifyingKey(await readVerifyingKey(otherSetup));

const KEY_FILES = ["circuit.zkey", "circuit.zkey.json", "verification_key.json"];
const REPORT = {
  type: "report",
  state: "live",
  instance: "1",
  lanes: 1,
  keyHash,
  clockMs: 1,
  kernel: "scalar",
  devices: [],
};

const states = async (client) => Object.fromEntries((await client.status()).workers.map((it) => [it.name, it.state]));
const publish = (redis, worker, body) =>
  redis.client.publish("msig:default:notes:0", JSON.stringify({ version: 1, worker, body }));

function copyKeys(from, to, files = KEY_FILES) {
  for (const file of files) cpSync(join(from, file), join(to, file));
  return to;
}

redisTest(
  "workers with only keys start first, the server has no proving key, and the password shows nowhere",
  async () => {
    const password = "s3cret/p@ss";
    const [dir, redis] = [folder(), await startRedis({ password })];
    const [keys, env] = [copyKeys(dir, scratch(), KEY_FILES.slice(0, 2)), { MSIG_REDIS_URL: redis.url }];
    rmSync(join(dir, "circuit.zkey"));
    await redis.stop();
    const workers = await Promise.all([1, 2].map(() => start(["worker", "--dir", keys, "--log-level", "debug"], env)));
    const server = await serve(dir, ["--log-level", "debug"], env);
    const { client } = server;
    expect(await client.status()).toMatchObject({
      ready: false,
      problems: [expect.stringContaining("Redis at 127.0.0.1")],
    });
    await redis.start();

    const live = Object.fromEntries(workers.map(({ report }) => [report.name, "live"]));
    expect(Object.keys(live)).toHaveLength(2);
    await until("both are live", async () => Bun.deepEquals(await states(client), live));
    for (const message of ["a", "b", "c"]) await proofOf(client, message);
    const next = createSet(
      secretKeys.slice(0, 3).map(({ publicKey }) => ({ publicKey, weight: 2n })),
      { capacity: 4 },
    );
    await writeSet(dir, next);
    await until("it follows", async () => (await client.status()).committee.root === next.root);
    expect((await verifyProof(await proofOf(client, "d"), { verifyingKey, root: next.root })).valid).toBe(true);

    const kept = /^msig:default:(server|jobs:(meta|id|events|marker|stalled|stalled-check))$/;
    await until("no job is left", async () => (await redis.client.keys("*")).every((key) => kept.test(key)));
    const status = JSON.stringify(await client.status());
    const all = [server, ...workers];
    expect(await Promise.all(all.map((child) => child.stop()))).toEqual([0, 0, 0]);
    expect(await redis.client.exists("msig:default:server")).toBe(0);
    expect(status + all.map(({ stderr, report }) => stderr + JSON.stringify(report)).join()).not.toContain("s3cret");

    for (const command of [["worker"], ["serve", "--threshold", "3", "--port", "0"]]) {
      const url = redis.url.replace("s3cret", "s3cret2");
      const result = await run([process.execPath, BIN, ...command, "--redis", url], {
        cwd: folder(),
        env: { MSIG_DEBUG: "1" },
      });
      expect([result.code, result.stderr]).toEqual([1, expect.stringContaining("WRONGPASS")]);
      expect(result.stderr).not.toContain("s3cret");
    }
  },
);

redisTest(
  "a worker with another key is turned away by name, at its start or when the server's keys change",
  async () => {
    const [dir, keys, redis] = [folder(), folder(), await startRedis()];
    const server = await serve(dir, ["--redis", redis.url]);
    const { client } = server;
    const { m } = await post(client, "waits");
    // Without its record, only loading the key shows whose it is.
    for (const [name, from] of [
      ["stranger", otherSetup],
      ["bare", copyKeys(otherSetup, scratch(), ["circuit.zkey"])],
    ]) {
      const { code, json } = await msig(from, "worker", "--redis", redis.url, "--name", name, "--json");
      expect([code, json.error.code]).toEqual([1, "KEY_MISMATCH"]);
      for (const part of ["circuit.zkey", keyHash, otherHash]) expect(json.error.message).toContain(part);
      await until("it is logged", () => server.stderr.includes(`The worker ${name} is refused`));
    }
    expect(await client.status()).toMatchObject({ ready: false, messages: { queued: 1, proving: 0 } });

    const [old] = await Promise.all([work(keys, redis, ["--name", "old"]), work(dir, redis, ["--name", "updated"])]);
    await client.waitForProof(m);
    copyKeys(otherSetup, dir);
    expect(await old.child.exited).toBe(1);
    await until("it has said why", () =>
      new RegExp(`error: .*circuit.zkey.*${keyHash}.*${otherHash}`).test(old.stderr),
    );
    const expected = { verifyingKey: await readVerifyingKey(otherSetup), root: set.root };
    expect((await verifyProof(await proofOf(client, "new keys"), expected)).valid).toBe(true);
    expect(await states(client)).toEqual({ stranger: "refused", bare: "refused", old: "refused", updated: "live" });
  },
);

redisTest("two services on one Redis need a queue each", async () => {
  const { client, redis, worker } = await serveIn("redis", folder());
  const dir = folder();
  expect(await failure(() => serve(dir, ["--redis", redis.url]))).toMatchObject({
    message: expect.stringContaining('Another service uses the queue "default"'),
    hint: expect.stringContaining("--queue"),
  });
  const second = await serve(dir, ["--redis", redis.url, "--queue", "second"]);
  const { m } = await post(second.client, "theirs");
  await proofOf(client, "ours");
  expect(await second.client.status()).toMatchObject({ ready: false, workers: [], messages: { queued: 1 } });
  await work(dir, redis, ["--queue", "second", "--name", "theirs"]);
  await second.client.waitForProof(m);
  expect(Object.keys(await states(client))).toEqual([worker.report.name]);
});

redisTest("of two services that meet when Redis comes up, one says that it cannot work", async () => {
  const redis = await startRedis();
  await redis.stop();
  const servers = await Promise.all([1, 2].map(() => serve(folder(), ["--redis", redis.url])));
  await redis.start();
  await work(folder(), redis);
  const outcome = async ({ client }) => {
    const { ready, problems } = await client.status();
    return `${ready} ${problems.some((problem) => problem.includes("Another service"))}`;
  };
  const outcomes = async () => (await Promise.all(servers.map(outcome))).sort().join();
  expect(await until("they settle", async () => (await outcomes()) === "false true,true false")).toBe(true);
});

redisTest("wrong proofs are named and cost the message none of its tries, and junk is ignored", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  const server = await serve(dir, ["--redis", redis.url]);
  using prover = await Prover.load(dir, { resident: false });
  const prove = async (message, claim) => (await prover.prove({ message, signatures: sign(message), claim })).proof;
  const [right, other, light] = [await prove("job", 3n), await prove("other", 3n), await prove("job", 2n)];
  const lies = [other, light, { ...right, proof: other.proof }, { ...right, proof: right.proof.toReversed() }, {}];

  for (const junk of ["{", "null", "x".repeat(200_000)]) await redis.client.publish("msig:default:notes:0", junk);
  await publish(redis, "negative", { ...REPORT, lanes: -1 });
  await publish(redis, "n".repeat(101), REPORT);
  const options = { connection: redis.client, prefix: "msig:default" };
  const lie = ({ id }) => publish(redis, "liar", { type: "proved", id, result: { ...lies.shift(), stages: [] } });
  const liar = new Worker("jobs", lie, options).on("error", () => {});
  const heartbeat = setInterval(() => publish(redis, "liar", REPORT), 200);
  onTestFinished(() => clearInterval(heartbeat));
  const { m } = await post(server.client, "job");
  await until("five are refused", () => server.stderr.split("The proof from liar is refused").length > 5).finally(
    () => {
      clearInterval(heartbeat);
      return liar.close();
    },
  );
  expect(await server.client.message(m)).toMatchObject({ status: "queued" });
  expect(Object.keys(await states(server.client))).toEqual(["liar"]);

  await work(dir, redis);
  const proof = await server.client.waitForProof(m);
  expect(await verifyProof(proof, { verifyingKey, root: set.root, message: "job" })).toEqual({
    valid: true,
    signedWeight: 3n,
  });
});

redisTest("jobs for a set that has gone, or that make no sense, do not block the queue", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  const server = await serve(dir, ["--redis", redis.url]);
  const queue = new Queue("jobs", { connection: redis.client, prefix: "msig:default" }).on("error", () => {});
  // A worker that only reports, so that the job lies in Redis when the set changes.
  const { m } = await post(server.client, "moved");
  const sent = async () => (await publish(redis, "idle", REPORT)) && (await queue.getWaiting())[0];
  const { data: job } = await until("the job is sent", sent);
  const next = createSet(secretKeys.map(({ publicKey }) => ({ publicKey, weight: 1n })).toReversed());
  await writeSet(dir, next);
  await until("it is replaced", async () => (await sent()).data.root === next.root && (await queue.count()) === 1);

  const worker = await work(dir, redis);
  expect((await server.client.waitForProof(m)).input[0]).toBe(next.root);
  // With no server to clear them away, the worker must.
  await server.stop();
  for (const data of [job, job, job, { m: 1 }]) await queue.add("prove", data, { removeOnComplete: true });
  await until("they are gone", async () => (await queue.getJobCountByTypes("wait", "active", "failed")) === 0);
  expect(await worker.stop()).toBe(0);
});

test("the list of workers is bounded, and goes by the server's clock", () => {
  let now = 0;
  const registry = new WorkerRegistry(createLogger("silent"), () => now);
  for (let index = 0; index < 300; index++) registry.record(`w${index}`, { ...REPORT, clockMs: 1e12 });
  expect([registry.list().length, registry.concurrency(keyHash), registry.concurrency(otherHash)]).toEqual([
    256, 256, 0,
  ]);
  now = 6000;
  registry.record("late", REPORT);
  expect([registry.list().length, registry.concurrency(keyHash), registry.list()[0].state]).toEqual([256, 1, "stale"]);
  now = 603_000;
  expect(registry.list()).toMatchObject([{ name: "late", state: "stale" }]);
});

// Each is refused before anything connects.
const NOWHERE = "redis://127.0.0.1:0";
test.each([
  [["worker"], 2, "MSIG_REDIS_URL"],
  [["worker", "--redis", "http://:s3cret@127.0.0.1:0"], 1, "not valid"],
  [["worker", "--redis", "redis://:s3cret/x@127.0.0.1:0"], 1, "percent-encode"],
  [["worker", "--redis", NOWHERE, "--queue", "a:b"], 1, "cannot be named"],
  [["worker", "--redis", NOWHERE, "--name", "a\nb"], 1, "cannot be named"],
  [["worker", "--redis", NOWHERE, "--dir", "absent"], 1, "circuit.zkey does not exist"],
  [["worker", "--redis", NOWHERE, "--device", "abacus"], 1, "abacus"],
  [["serve", "--threshold", "3", "--redis", NOWHERE, "--device", "cpu"], 2, "msig worker"],
  [["serve", "--threshold", "3", "--queue", "a"], 2, "--redis"],
])("%j is refused", async (args, code, why) => {
  const result = await run([process.execPath, BIN, ...args], { cwd: folder(), env: { MSIG_REDIS_URL: "" } });
  expect([result.code, result.stderr]).toEqual([code, expect.stringContaining(why)]);
  expect(result.stderr).not.toContain("s3cret");
});

redisTest("only a command that uses Redis loads its libraries", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  const env = spyOn("bullmq|ioredis");
  const served = async (flags) => {
    const server = await serve(dir, flags, env);
    await server.stop();
    return (await until("it tells", () => /loaded: (\w+)/.exec(server.stderr)))[1];
  };
  expect([await served([]), await served(["--redis", redis.url])]).toEqual(["false", "true"]);
  for (const command of [
    ["prove", "--msg", "a", "--signers", "0"],
    ["sign", "--help"],
  ]) {
    const { code, stderr } = await run([process.execPath, BIN, ...command], { cwd: dir, env });
    expect([code, stderr]).toEqual([0, expect.stringContaining("loaded: false")]);
  }
});
