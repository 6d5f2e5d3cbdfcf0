// Whatever is killed, and whenever, each acknowledged message ends with exactly one valid proof.

import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { hashMessage, readVerifyingKey, verifyProof } from "@msig/ts-api";
import { BIN } from "../../cli/test/run.ts";
import { testIcicleDir } from "../../core-native/test/icicle.ts";
import { until } from "../../ts-api/test/until.ts";
import { harness, MODES } from "./harness.ts";
import { redisTest, startRedis } from "./redis.ts";

setDefaultTimeout(240_000);
const { set, folder, sign, serve, serveIn, post, work } = await harness();
const verifyingKey = await readVerifyingKey(folder());
const ICICLE = { MSIG_ICICLE_DIR: testIcicleDir(), MSIG_DEVICE_TIMEOUT_MS: "600000" };

const count = (text, part) => text.split(part).length - 1;
const began = (worker) => until("the worker begins", () => worker.stderr.includes('"msg":"proving"'));

/** A worker whose device has this fault. */
const faulty = (dir, redis, name, fault) =>
  work(dir, redis, ["--name", name, "--device", "cuda:0", "--log-level", "debug"], {
    ...ICICLE,
    MSIG_TEST_ICICLE: `0:${fault}`,
  });

/** Stops the server to read its database. Returns who made each proof. */
async function expectOneProofEach(server, dir, messages) {
  for (const message of messages) {
    const proof = await server.client.waitForProof(hashMessage(message));
    const verdict = await verifyProof(proof, { verifyingKey, root: set.root, message });
    expect(verdict).toEqual({ valid: true, signedWeight: 3n });
  }
  expect(await server.stop()).toBe(0);
  using db = new Database(join(dir, "service.sqlite"));
  const rows = db.query("SELECT m, worker FROM proofs JOIN messages ON messages.id = message").all();
  expect(rows.map(({ m }) => m).sort()).toEqual(messages.map((message) => hashMessage(message)).sort());
  return rows.map(({ worker }) => worker);
}

test.each(MODES)("%s: kill -9 of the server under a stream of posts loses nothing acknowledged", async (mode) => {
  const dir = folder();
  const messages = Array.from({ length: 12 }, (_, index) => `stream ${index}`);
  // Exactly a quorum each, and what was acknowledged is never posted again, so one lost signature is a lost proof.
  const unsent = messages.flatMap((message) => sign(message));
  let cutShort = 0;
  for (const [answers, afterMs] of [
    [1, 0],
    [3, 3],
    [4, 10],
    [5, 30],
    [6, 100],
    [3, 250],
  ]) {
    const server = await serveIn(mode, dir);
    let [left, killed] = [answers, undefined];
    const stream = async () => {
      for (let signed = unsent.shift(); signed; signed = unsent.shift()) {
        const error = await server.client.postSignature(signed).then(
          () => undefined,
          (error) => error,
        );
        if (error) {
          expect(error.code).toBe("UNREACHABLE");
          cutShort++;
          return unsent.unshift(signed);
        }
        if (--left === 0)
          killed = afterMs ? Bun.sleep(afterMs).then(() => server.stop("SIGKILL")) : server.stop("SIGKILL");
        // Some signatures must be left for the later kills.
        if (left < 0) await Bun.sleep(afterMs);
      }
    };
    await Promise.all([stream(), stream()]);
    await (killed ?? server.stop("SIGKILL"));
  }
  expect(cutShort).toBeGreaterThan(0);

  const server = await serveIn(mode, dir);
  for (const signed of unsent) await server.client.postSignature(signed);
  expect((await server.client.messages()).map(({ signers }) => signers)).toEqual(messages.map(() => 3));
  await expectOneProofEach(server, dir, messages);
});

redisTest("a job outlives two workers that are killed in the middle of it, and they go stale", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  const server = await serve(dir, ["--redis", redis.url]);
  const { m } = await post(server.client, "twice");
  const status = async () => (await server.client.message(m)).status;
  for (const name of ["first", "second"]) {
    const worker = await faulty(dir, redis, name, "stall@proof");
    await began(worker);
    await until("it is being proved", async () => (await status()) === "proving");
    await worker.stop("SIGKILL");
    await until("it waits again", async () => (await status()) === "queued");
  }
  await work(dir, redis, ["--name", "third"]);
  await server.client.waitForProof(m);
  expect((await server.client.status()).workers.slice(0, 2)).toMatchObject([
    { name: "first", state: "stale" },
    { name: "second", state: "stale" },
  ]);
  expect(server.stderr).not.toContain('"attempt"');
  expect(await expectOneProofEach(server, dir, ["twice"])).toEqual(["third"]);
});

redisTest("a long proof stays with its worker, who hands it back on SIGTERM", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  const [server, slow] = await Promise.all([
    serve(dir, ["--redis", redis.url]),
    faulty(dir, redis, "slow", "stall@proof"),
  ]);
  await post(server.client, "long");
  await began(slow);
  await work(dir, redis, ["--name", "idle"]);
  // Longer than a lock that is not renewed, and two looks for stalled jobs.
  await Bun.sleep(9000);
  expect(await server.client.messages()).toMatchObject([{ status: "proving" }]);
  expect(count(slow.stderr, '"msg":"proving"')).toBe(1);

  expect(await slow.stop()).toBe(0);
  expect(slow.stderr).toContain("handed back");
  await until("it is listed as stopped", async () =>
    (await server.client.status()).workers.some(({ name, state }) => name === "slow" && state === "stopped"),
  );
  expect(await expectOneProofEach(server, dir, ["long"])).toEqual(["idle"]);
});

redisTest("on SIGTERM a worker finishes a short proof", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  const [server, worker] = await Promise.all([
    serve(dir, ["--redis", redis.url]),
    faulty(dir, redis, "w", "delay=100"),
  ]);
  await post(server.client, "short");
  await began(worker);
  expect(await worker.stop()).toBe(0);
  // A machine that is busy enough makes any proof a long one.
  if (worker.stderr.includes("handed back")) await work(dir, redis);
  else expect(worker.stderr).toContain('"msg":"proved"');
  await expectOneProofEach(server, dir, ["short"]);
});

test("SIGTERM ends a server with 0 though its own device hangs, and the next start does the job", async () => {
  const dir = folder();
  const server = await serve(dir, ["--device", "cuda:0"], { ...ICICLE, MSIG_TEST_ICICLE: "0:stall@proof" });
  const { m } = await post(server.client, "hung");
  await until("it is being proved", async () => (await server.client.message(m)).status === "proving");
  expect(await server.stop()).toBe(0);
  await expectOneProofEach(await serve(dir), dir, ["hung"]);
});

for (const empty of [false, true]) {
  redisTest(`jobs survive a restart of Redis ${empty ? "without" : "with"} its data`, async () => {
    const [dir, redis] = [folder(), await startRedis()];
    const [server, stuck] = await Promise.all([
      serve(dir, ["--redis", redis.url]),
      faulty(dir, redis, "a", "stall@proof"),
    ]);
    const { client, url } = server;
    const messages = ["begun", "begun too", "waiting", "posted meanwhile", "later"];
    for (const message of messages.slice(0, 3)) await post(client, message);
    await began(stuck);
    await redis.client.set("witness", 1);
    await redis.stop();

    await until("the server says so", async () =>
      /Redis at .* cannot be reached/.test((await client.status()).problems),
    );
    expect((await fetch(`${url}/readyz`)).status).toBe(503);
    await post(client, messages[3]);
    await stuck.stop("SIGKILL");
    await work(dir, redis, ["--name", "b"]);
    await redis.start({ empty });
    expect(await redis.client.exists("witness")).toBe(empty ? 0 : 1);
    for (const message of messages.slice(0, 4)) await client.waitForProof(hashMessage(message));

    // This time the worker lives through it.
    await redis.restart({ empty });
    await post(client, messages[4]);
    await client.waitForProof(hashMessage(messages[4]));
    await until("it is ready", async () => (await client.status()).ready);
    expect((await client.status()).problems).toEqual([]);
    expect(new Set(await expectOneProofEach(server, dir, messages))).toEqual(new Set(["b"]));
  });
}

for (const outage of ["stop", "freeze"]) {
  redisTest(`SIGTERM ends both with 0, with a job in hand, after Redis is made to ${outage}`, async () => {
    const [dir, redis] = [folder(), await startRedis()];
    const [server, worker] = await Promise.all([
      serve(dir, ["--redis", redis.url]),
      faulty(dir, redis, "w", "delay=300"),
    ]);
    await post(server.client, "left");
    await began(worker);
    await redis[outage]();
    expect(await Promise.all([server.stop(), worker.stop()])).toEqual([0, 0]);
    await expectOneProofEach(await serve(dir), dir, ["left"]);
  });
}

test.each([[["serve", "--threshold", "3", "--port", "0"]], [["worker"]]])(
  "SIGTERM ends %j with 0 while it starts",
  async (command) => {
    // A Redis that never answers holds up the start, as a large key does.
    const { promise: connected, resolve: open } = Promise.withResolvers();
    using mute = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { open: () => open(), data() {} } });
    const args = [...command, "--redis", `redis://127.0.0.1:${mute.port}`];
    await using child = Bun.spawn([process.execPath, BIN, ...args], { cwd: folder() });
    await connected;
    child.kill("SIGTERM");
    expect([await child.exited, await child.stdout.text()]).toEqual([0, ""]);
  },
);
