// Parts of the service by themselves, for what a whole server is slow or unable to show.

import { expect, onTestFinished, setDefaultTimeout, test } from "bun:test";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { createLogger } from "@msig/ts-api/daemon/log";
import { Hono } from "hono";
import { run } from "../../cli/test/run.ts";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { readCommittee } from "../src/folder/committee.ts";
import { identifyClients } from "../src/http/clients.ts";
import { limitPosts } from "../src/http/posts.ts";
import { BundlePost } from "../src/http/schemas.ts";
import { DEFAULT_LIMITS } from "../src/limits.ts";
import { collect } from "../src/messages/collector.ts";
import { activateCommittee } from "../src/messages/quorum.ts";
import { LocalProver } from "../src/proving/local-prover.ts";
import { State } from "../src/state.ts";
import { Database } from "../src/store/database.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const { secretKeys, writeTo } = await sharedCommittee();
const dir = writeTo(scratch());
const committee = await readCommittee(dir, 2n);
const log = createLogger("silent");

function newState(limits) {
  const db = new Database(join(scratch(), "service.sqlite"));
  onTestFinished(() => db[Symbol.dispose]());
  return new State(db, committee, { ...DEFAULT_LIMITS, ...limits }, log);
}

function post(state, message, slots) {
  const signatures = slots.map((slot) => secretKeys[slot].sign(message));
  return collect(state, { messageHex: signatures[0].messageHex, signatures });
}

/** Nothing here reads the proof. */
async function postAndProve(state, message) {
  const { id } = state.messages.find((await post(state, message, [0, 1])).m);
  const proof = { proof: [], input: [committee.set.root] };
  await state.db.write(() => {
    state.messages.addProof(id, proof, { worker: "w", keyHash: committee.keyHash }, { totalMs: 0, stages: [] });
    state.messages.setStatus(id, "proved");
  });
}

test("a proved message that collects again expires as a finished one, and is not held against its first signer", async () => {
  const state = newState({ openMessages: 1 });
  await postAndProve(state, "reopened");
  await activateCommittee(state, { ...committee, threshold: 3n });
  expect(await post(state, "reopened", [1])).toMatchObject({ status: "collecting" });
  const open = await post(state, "open", [0]);

  const expire = (kind) =>
    state.db.write(() => state.messages.expire(kind, { now: Date.now() + 1000, lifeMs: 0 }, 10).length);
  expect([await expire("open"), state.messages.find(open.m)]).toEqual([1, undefined]);
  const kept = await post(state, "kept", [0]);
  expect([await expire("finished"), state.messages.latest(10).map(({ m }) => m)]).toEqual([1, [kept.m]]);
});

test("a message that needs a new proof does not get past a full queue", async () => {
  const state = newState({ queueLength: 1 });
  await postAndProve(state, "outdated");
  await activateCommittee(state, { ...committee, keyHash: "0x01" });
  await post(state, "queued", [0, 1]);
  expect((await failure(post(state, "outdated", [0]))).code).toBe("BUSY");
  expect(state.messages.latest(10).map(({ status }) => status)).toEqual(["queued", "proved"]);
});

test("only its owner can read the database and its side files", async () => {
  const home = scratch();
  using db = new Database(join(home, "service.sqlite"));
  await db.write(() => db.run("INSERT INTO transactions (m, status) VALUES ('0x', 'waiting')"));
  const modes = readdirSync(home).map((name) => [name, statSync(join(home, name)).mode & 0o777]);
  expect(Object.fromEntries(modes)).toEqual({
    "service.sqlite": 0o600,
    "service.sqlite-wal": 0o600,
    "service.sqlite-shm": 0o600,
  });
});

test("a bundle of a million bad signatures is refused at its first", () => {
  const signatures = [secretKeys[0].sign("a"), ...Array(1_000_000).fill(0)];
  const { issues } = BundlePost.safeParse({ messageHex: "0x61", signatures }).error;
  expect([issues.length, issues[0].path]).toEqual([1, ["signatures", 1]]);
});

test.each([
  ["posts", { postsAtOnce: 2 }],
  ["bytes", { bytesAtOnce: 4 }],
])("one address cannot hold all the %s that may be in progress", async (_, limits) => {
  const { promise: released, resolve: release } = Promise.withResolvers();
  const app = new Hono()
    .onError((error, c) => c.text(error.code))
    .post("/", limitPosts({ ...DEFAULT_LIMITS, ...limits }, identifyClients({})), (c) =>
      released.then(() => c.text("taken")),
    );
  const from = async (address) => {
    const request = { method: "POST", body: "{}", headers: { "Content-Length": "2" } };
    return (await app.request("/", request, { requestIP: () => ({ address }) })).text();
  };
  const answers = ["slow", "slow", "other", "third"].map(from);
  release();
  expect(await Promise.all(answers)).toEqual(["taken", "BUSY", "taken", "BUSY"]);
  expect(await from("slow")).toBe("taken");
});

test("a key that is still loading when its prover stops is not kept", async () => {
  const prover = new LocalProver(dir, "e", {}, log);
  const loading = failure(prover.follow(committee));
  await prover[Symbol.asyncDispose]();
  await loading;
  expect(prover.isReady()).toBe(false);
});

test("a logged error leaves out its cause and its fields", async () => {
  const script = `import { createLogger } from ${JSON.stringify(import.meta.resolve("@msig/ts-api/daemon/log"))};
    const err = Object.assign(new Error("it failed", { cause: new Error("s3cret") }), { code: "IO", url: "s3cret" });
    createLogger().error({ err }, "a request failed");`;
  const { stderr } = await run([process.execPath, "-e", script]);
  expect(JSON.parse(stderr).err).toMatchObject({ code: "IO", message: "it failed" });
  expect(stderr).not.toContain("s3cret");
});
