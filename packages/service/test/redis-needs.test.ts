// A real Redis that denies things, or whose keys outlast their time because its clock was set back.

import { afterEach, expect, onTestFinished, setDefaultTimeout, setSystemTime } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ServiceClient } from "@msig/ts-api/client";
import { Queue, Worker } from "bullmq";
import { failure } from "../../ts-api/test/support.ts";
import { readCommittee } from "../src/folder/committee.ts";
import { serve, startWorker } from "../src/index.ts";
import { RedisConnection } from "../src/redis/connection.ts";
import { Consumer } from "../src/redis/consumer.ts";
import { Lease } from "../src/redis/lease.ts";
import { checkRequirements } from "../src/redis/requirements.ts";
import { harness } from "./harness.ts";
import { redisTest, startRedis } from "./redis.ts";
import { until } from "./until.ts";

setDefaultTimeout(60_000);
afterEach(() => void setSystemTime());
const { folder, work, post, proofOf } = await harness();
const manual = readFileSync(join(import.meta.dir, "../../../docs/operations.md"), "utf8");
const RULES = /^ACL SETUSER msig (.*)/m.exec(manual)[1].split(" ");
const QUIET = { threshold: "3", port: 0, logLevel: "silent", tableBytes: 0 };
const HOUR_MS = 3_600_000;

/** Gives the user the manual's rules, and then these. Returns its URL. */
async function userOf(redis, ...changes) {
  await redis.client.acl("SETUSER", "msig", "reset", ...RULES, ...changes);
  return redis.url.replace("//", "//msig:PASSWORD@");
}

redisTest("the manual's user proves without INFO, and a worker that loses a command stops with its name", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  const url = await userOf(redis, "-info");
  await using service = await serve(dir, { ...QUIET, redis: url });
  const client = new ServiceClient(service.url);
  const goes = await work(dir, { url });
  expect((await proofOf(client, "a")).proof).toHaveLength(8);
  expect(await goes.stop()).toBe(0);
  for (const line of goes.stderr.trim().split("\n")) expect(JSON.parse(line).msg).toBeString();

  await using stays = await startWorker(dir, { ...QUIET, redis: url });
  await redis.client.acl("SETUSER", "msig", "-rpoplpush");
  expect((await stays.failure).summary).toContain("may not run RPOPLPUSH");

  await redis.client.acl("SETUSER", "msig", "+rpoplpush", "-pexpire");
  await until("the service names it", async () => (await client.status()).problems.join().includes("PEXPIRE"));
  await redis.client.acl("SETUSER", "msig", "+pexpire");
  await until("it recovers", async () => !(await client.status()).problems.join().includes("Redis at"));
});

redisTest("neither starts with a user that lacks a command, the keys or the channel", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  for (const [changes, cause] of [
    [["-eval"], /'eval'/],
    [["-evalsha"], /EVALSHA/],
    [["-xadd", "-lrem"], /LREM, XADD/],
    [["resetkeys", "~other:*"], /keys/],
    [["resetkeys", "%R~msig:*"], /keys/],
    [["resetchannels"], /SUBSCRIBE|PUBLISH/],
  ]) {
    const options = { ...QUIET, redis: await userOf(redis, ...changes) };
    for (const start of [serve, startWorker]) {
      const { summary } = await failure(() => start(dir, options));
      expect(summary).toContain("does not allow");
      expect(summary).toMatch(cause);
    }
  }
});

redisTest("an eviction policy is warned of", async () => {
  const redis = await startRedis();
  using connection = new RedisConnection({ redis: await userOf(redis) });
  const warnings = [];
  for (const policy of ["noeviction", "allkeys-lru"]) {
    await redis.client.config("SET", "maxmemory-policy", policy);
    await checkRequirements(connection, "worker", { warn: (text) => warnings.push(text) });
  }
  expect(warnings).toEqual([expect.stringContaining("allkeys-lru")]);
});

redisTest("a consumer waits between failures, and keeps its lock when the clock is set back", async () => {
  const redis = await startRedis();
  using connection = new RedisConnection({ redis: await userOf(redis) });
  await redis.client.set("msig:default:jobs:wait", "not a list");
  const [begun, done] = [Promise.withResolvers(), Promise.withResolvers()];
  const consumer = new Consumer(connection, 1, () => {
    begun.resolve();
    return done.promise;
  });
  onTestFinished(() => void consumer.close(true));
  let failures = 0;
  consumer.on("error", () => failures++);
  await Bun.sleep(1200);
  expect(failures).toBeWithin(1, 6);

  await redis.client.del("msig:default:jobs:wait");
  await new Queue("jobs", { connection: redis.client, prefix: connection.prefix }).add("prove", {}, { jobId: "one" });
  await begun.promise;
  setSystemTime(Date.now() - HOUR_MS);
  await Bun.sleep(3500);
  expect(await redis.client.pttl("msig:default:jobs:one:lock")).toBeGreaterThan(3000);
  done.resolve();
});

redisTest("a dead service's lease, and a dead worker's lock, do not hold for an hour more", async () => {
  const [dir, redis] = [folder(), await startRedis()];
  using connection = new RedisConnection({ redis: redis.url, queue: "other" });
  const committee = await readCommittee(dir, "3");
  await new Lease(connection, "dead.sqlite").acquire(committee);
  await redis.client.pexpire(connection.serverKey, HOUR_MS);
  expect(await new Lease(connection, "next.sqlite").acquire(committee)).toBeWithin(1, 10_001);

  await using service = await serve(dir, { ...QUIET, redis: redis.url });
  const client = new ServiceClient(service.url);
  const note = (body) =>
    redis.client.publish("msig:default:notes:0", JSON.stringify({ version: 1, worker: "w", body }));
  const report = {
    type: "report",
    instance: "1",
    lanes: 1,
    keyHash: committee.keyHash,
    clockMs: 1,
    kernel: "scalar",
    devices: [],
  };
  await note({ ...report, state: "live" });
  await post(client, "a");
  const dead = new Worker("jobs", null, { connection: redis.client, prefix: "msig:default", lockDuration: HOUR_MS });
  await until("there is a job", () => redis.client.llen("msig:default:jobs:wait"));
  const taken = await dead.getNextJob("token", { block: false });
  await note({ type: "started", id: taken.id });
  await note({ ...report, state: "stopped" });
  await dead.close(true);
  await until("the job is sent again", () => redis.client.llen("msig:default:jobs:wait"));
  const [id] = await redis.client.lrange("msig:default:jobs:wait", 0, -1);
  expect(id).not.toBe(taken.id);
  expect(JSON.parse(await redis.client.hget(`msig:default:jobs:${id}`, "data"))).toEqual(taken.data);
});
