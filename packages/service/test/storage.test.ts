// What the service keeps, for how long and for whom, and what it says when work stops.

import { afterEach, expect, onTestFinished, setDefaultTimeout, setSystemTime, test } from "bun:test";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSet, SecretKey, writeKeyFile } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { toWord } from "@msig/ts-api/encoding";
import { encodeEvent } from "@msig/ts-api/proposal/event";
import { proposalJson, proposalMessage } from "@msig/ts-api/proposal/proposal";
import { BIN, run } from "../../cli/test/run.ts";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";
import { readCommittee } from "../src/folder/committee.ts";
import { createApp } from "../src/http/app.ts";
import { DEFAULT_LIMITS } from "../src/limits.ts";
import { collect } from "../src/messages/collector.ts";
import { Expiry } from "../src/messages/expiry.ts";
import { PARTS } from "../src/monitoring/health.ts";
import { StatusSampler } from "../src/monitoring/status.ts";
import { dispatch } from "../src/proving/dispatcher.ts";
import { State } from "../src/state.ts";
import { Database } from "../src/store/database.ts";

setDefaultTimeout(120_000);
afterEach(() => setSystemTime());
const scratch = scratchFolders();
const { set, secretKeys, writeTo } = await sharedCommittee();
const dir = writeTo(scratch());
const committee = await readCommittee(dir, 3n);
const DAY = 86_400_000;
const domain = { chainId: 31_337n, verifyingContract: "0x5FbDB2315678afecb367f032d93F642f64180aa3" };
const inDays = (days) => BigInt(Math.floor((Date.now() + days * DAY) / 1000));
const pay = (nonce, deadline) => ({
  domain,
  primaryType: "Execute",
  message: {
    calls: [{ to: domain.verifyingContract, value: 2n * 10n ** 18n, data: "0x" }],
    epoch: 0n,
    nonce,
    deadline,
  },
});
const rotation = (nextSet) => ({
  domain,
  primaryType: "Rotate",
  message: {
    root: nextSet.root,
    threshold: 3n,
    verifier: domain.verifyingContract,
    epoch: 0n,
    nonce: 0n,
    deadline: inDays(7),
  },
  nextSet,
});

/** A service's state and routes, with provers that only count. */
async function service(limits) {
  const db = new Database(join(scratch(), "service.sqlite"));
  const [lines, closing] = [[], new AbortController()];
  const note = (fields, words) => lines.push({ ...fields, words });
  const state = new State(
    db,
    committee,
    { ...DEFAULT_LIMITS, ...limits },
    { info: note, warn: note, error: note, debug() {} },
  );
  const provers = { trusted: true, live: true, isReady: () => provers.live, concurrency: () => 1, workers: () => [] };
  const sampler = new StatusSampler(state, provers);
  const app = await createApp({ state, provers, sampler, access: {}, closing: closing.signal });
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: app.fetch });
  onTestFinished(async () => {
    closing.abort();
    await server.stop(true);
    db[Symbol.dispose]();
  });
  const post = (what, slots, { attach = true } = {}) => {
    const proposal = what.primaryType && what;
    const message = proposal ? proposalMessage(proposal) : what;
    const signatures = slots.map((slot) => secretKeys[slot].sign(message, set.suite, { blind: true }));
    const json = proposal && attach ? proposalJson(proposal) : undefined;
    return collect(state, { messageHex: signatures[0].messageHex, signatures, proposal: json });
  };
  const url = server.url.origin;
  const metrics = async () => (await fetch(`${url}/metrics`)).text();
  return {
    state,
    db,
    lines,
    provers,
    post,
    url,
    metrics,
    signal: closing.signal,
    client: new ServiceClient(url, { retries: 0 }),
    mark: (m, status) => db.write(() => state.messages.setStatus(state.messages.find(m).id, status)),
    /** As a service that starts this many days from now. */
    async pruneIn(days) {
      setSystemTime(Date.now() + days * DAY);
      await new Expiry(state).prune(closing.signal);
      setSystemTime();
      return state.messages.latest(100).map(({ m }) => m);
    },
    async troubled() {
      const parts = [...(await metrics()).matchAll(/^msig_problem\{part="(\w+)"\} 1$/gm)].map(([, part]) => part);
      expect(sampler.status().problems).toHaveLength(parts.length);
      return [parts, (await fetch(`${url}/readyz`)).status];
    },
  };
}

test("keeps a proposal until its deadline, unless it has run, and logs and counts each expiry", async () => {
  const { post, db, mark, pruneIn, lines, metrics } = await service({ retentionMs: 2 * DAY });
  const ms = [];
  for (const [what, slots] of [
    ["plain", [0]],
    [pay(0n, inDays(7)), [0, 1, 2]],
    [pay(1n, inDays(7)), [0, 1, 2]],
    [pay(2n, inDays(7)), [0, 1]],
    [pay(3n, 2n ** 256n - 1n), [0]],
  ])
    ms.push((await post(what, slots)).m);
  const [, ran, waiting, open, endless] = ms;
  for (const [m, status] of [
    [ran, "executed"],
    [waiting, "waiting"],
  ]) {
    await mark(m, "proved");
    await db.write(() => db.run("INSERT INTO transactions (m, status) VALUES (?, ?)", m, status));
  }
  expect(await pruneIn(6)).toEqual([endless, open, waiting]);
  expect(await pruneIn(8)).toEqual([endless]);
  expect(await pruneIn(366)).toEqual([]);
  expect(lines.flatMap(({ words, m }) => (words === "expired" ? [m] : [])).sort()).toEqual(ms.sort());
  expect(await metrics()).toContain("msig_expired_total 5");
});

test("a clock that jumps forward expires nothing, and lengthens no proof's time", async () => {
  const { state, post, signal, lines } = await service();
  const [open, queued] = [await post("open", [0]), await post("queued", [0, 1, 2])];
  const expiry = new Expiry(state);
  setSystemTime(Date.now() + 400 * DAY);
  for (const _ of [1, 2]) await expiry.prune(signal);
  expect(state.messages.find(open.m)).toBeDefined();
  expect(state.messages.queuedForMs(state.messages.find(queued.m))).toBeLessThan(DAY);
  expect(lines.filter(({ words }) => words.includes("jumped"))).toHaveLength(1);
});

test("a validator at its quota is refused and named, can still sign, and the space comes back", async () => {
  const { post, db, url, client, lines, pruneIn, troubled } = await service({ quotaBytes: 2 ** 20 });
  const large = (n) => new Uint8Array(300_000).fill(n);
  const empty = db.size().bytes;
  for (const n of [1, 2, 3]) await post(large(n), [0]);
  const signed = secretKeys[0].sign(large(4));
  const refusal = await fetch(`${url}/v1/signatures`, { method: "POST", body: JSON.stringify(signed) });
  expect([refusal.status, (await refusal.json()).error.code]).toEqual([429, "QUOTA_EXCEEDED"]);
  expect(refusal.headers.has("Retry-After")).toBe(true);
  expect(await troubled()).toEqual([["quota"], 200]);
  expect((await client.status()).problems[0]).toContain(secretKeys[0].publicKey);
  expect(lines.find(({ code }) => code === "QUOTA_EXCEEDED").validator).toContain(secretKeys[0].publicKey);

  await post(large(4), [1]);
  expect(await post(large(4), [0])).toMatchObject({ signers: 2, openedBy: secretKeys[1].publicKey });
  const usage = async () => (await client.validators()).validators;
  expect((await usage()).map(({ storedBytes }) => Math.floor(storedBytes / 300_000))).toEqual([3, 1, 0, 0]);
  expect((await usage()).map(({ lastSignedAt }) => lastSignedAt > 0)).toEqual([true, true, false, false]);
  await post(large(1), [1, 2]);
  expect(await troubled()).toEqual([[], 200]);

  await pruneIn(2);
  expect((await usage()).map(({ storedBytes }) => storedBytes)).toEqual([0, 0, 0, 0]);
  expect(db.size().bytes - empty).toBeLessThan(330_000);
});

test("the quota covers a late proposal, a next set and a former epoch, and nothing of them outlasts its message", async () => {
  const { state, db, post, pruneIn } = await service({ quotaBytes: 9000 });
  const code = (...args) =>
    post(...args).then(
      () => "stored",
      ({ code }) => code,
    );
  const many = rotation(
    createSet(
      Array.from({ length: 64 }, () => SecretKey.generate()),
      { suite: set.suite },
    ),
  );
  expect(await code(many, [0])).toBe("QUOTA_EXCEEDED");
  expect(await code(many, [0], { attach: false })).toBe("stored");
  expect(await code(many, [0])).toBe("QUOTA_EXCEEDED");

  state.inbox = { address: domain.verifyingContract.toLowerCase(), chainId: "31337", epoch: 1n };
  const event = {
    sourceChainId: 1n,
    emitter: domain.verifyingContract,
    transactionHash: toWord(1n),
    topics: [toWord(2n)],
    data: "0x",
  };
  const former = (ordinal) => ({
    domain,
    primaryType: "Attest",
    message: { payload: encodeEvent({ ...event, ordinal }), epoch: 0n },
  });
  const { m } = await post(former(0n), [1]);
  expect(await code(former(1n), [1])).toBe("QUOTA_EXCEEDED");
  await state.transactions.markDeliveredByAnother(m, "waiting", toWord(3n));
  expect([await pruneIn(2), db.all("SELECT m FROM transactions")]).toEqual([[], []]);
});

test("one validator's flood is listed after the others' messages, and every page still has all", async () => {
  const { post, client } = await service();
  const honest = await post("honest", [1]);
  const flood = [];
  for (let n = 0; n < 30; n++) flood.push((await post(`flood ${n}`, [0])).m);
  await post("flood 20", [2]);
  const listed = [];
  let before = "999";
  while (before) {
    const { messages, next } = await client.listMessages({ limit: 7, before });
    listed.push(...messages.map(({ m }) => m));
    before = next;
  }
  const last = flood.slice(10).filter((m) => m !== flood[20]);
  expect(listed).toEqual([flood[20], ...flood.slice(0, 10).reverse(), honest.m, ...last.reverse()]);
});

test("describes proposals, filters and counts by transaction, and gives the oldest waits", async () => {
  const { state, db, post, client, mark } = await service();
  state.submits = true;
  setSystemTime(Date.now() - DAY);
  const { m } = await post(pay(0n, inDays(7)), [1, 0, 2]);
  await mark(m, "proved");
  setSystemTime();
  await post("plain", [0]);
  await db.write(() => db.run("INSERT INTO transactions (m, status) VALUES (?, 'waiting')", m));
  const having = async (transaction) => (await client.listMessages({ transaction })).messages;
  const description = `Pay 2 ether to ${domain.verifyingContract}`;
  expect(await having("waiting")).toMatchObject([{ m, description, openedBy: secretKeys[1].publicKey }]);
  const { oldestWaitingMs } = await client.status();
  expect(Object.entries(oldestWaitingMs).map(([stage, ms]) => [stage, Math.floor(ms / DAY)])).toEqual([
    ["collecting", 0],
    ["transaction", 1],
  ]);
  await state.transactions.refuseDelivery(m, null, "No.");
  expect([await having("waiting"), await having("refused")]).toMatchObject([[], [{ m }]]);
  expect((await client.status()).transactions).toEqual({ waiting: 0, sent: 0, executed: 0, refused: 1 });
});

test("no prover, a full queue and a failed proof are problems while they last", async () => {
  const { provers, post, mark, troubled } = await service({ queueLength: 1 });
  provers.live = false;
  expect(await troubled()).toEqual([["prover"], 503]);
  provers.live = true;
  const { m } = await post("a", [0, 1, 2]);
  expect(await troubled()).toEqual([["queue"], 503]);
  await mark(m, "failed");
  expect(await troubled()).toEqual([["proofs"], 200]);
  await mark(m, "proved");
  expect(await troubled()).toEqual([[], 200]);
});

test("the docs list every metric and every part, and no other", async () => {
  const { state, metrics } = await service();
  state.wallet = { address: domain.verifyingContract, chainId: "1", balance: String(15n * 10n ** 17n) };
  const [text, docs] = [await metrics(), readFileSync(join(import.meta.dir, "../../../docs/service.md"), "utf8")];
  const found = (where, pattern) => [...where.matchAll(pattern)].map(([, name]) => name).sort();
  expect(found(docs, /^\| `(msig_\w+)/gm)).toEqual(found(text, /^# TYPE (\w+)/gm));
  expect(found(/^## Problems$.*?^## /ms.exec(docs)[0], /^\| `(\w+)` \|/gm)).toEqual([...PARTS].sort());
  expect(text).toContain("msig_wallet_balance_ether 1.5\n");
});

test("a proof that the disk does not take is kept until it does, and nothing else is proved meanwhile", async () => {
  const { state, db, provers, post, signal, troubled } = await service();
  for (const message of ["a", "b"]) await post(message, [0, 1, 2]);
  let proofs = 0;
  provers.prove = async () => ({
    proof: { proof: ["0".repeat(50_000)], input: [set.root] },
    stages: [],
    worker: `w${++proofs}`,
  });
  db.get("PRAGMA max_page_count = 1");
  void dispatch(state, provers, signal);
  await until("a write fails", () => db.fault);
  state.disk.check();
  expect([await troubled(), proofs]).toEqual([[["disk"], 503], 1]);
  expect((await failure(post("c", [0]))).code).toBe("BUSY");
  db.get("PRAGMA max_page_count = 100000");
  state.disk.check();
  await until("both are stored", () => state.messages.count("proved") === 2);
  expect([await troubled(), proofs]).toEqual([[[], 200], 2]);
});

test("`msig sign` takes the rotation that the API gives", async () => {
  const { post, client } = await service();
  const { m } = await post(
    rotation(createSet(secretKeys.slice(0, 3), { suite: set.suite, capacity: set.capacity })),
    [0],
  );
  const MSIG_PASSWORD = "a long password for a test";
  const [saved, key] = [join(scratch(), "saved.json"), join(scratch(), "a.key")];
  writeFileSync(saved, JSON.stringify((await client.message(m)).proposal));
  await writeKeyFile(key, secretKeys[1], MSIG_PASSWORD);
  const { stdout } = await run(
    [process.execPath, BIN, "sign", "--dir", dir, "--key", key, "--proposal", saved, "--yes"],
    { env: { MSIG_PASSWORD } },
  );
  expect(await client.postSignature(JSON.parse(stdout))).toMatchObject({ m, signers: 2 });
});

const MOUNT = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs -o size=8m none "$0" && exec "$@"'];
const canMount = Bun.which("unshare") && Bun.spawnSync([...MOUNT, scratch(), "true"]).success;

test.skipIf(!canMount)(
  `says that its disk is full, and recovers${canMount ? "" : " (skipped: no tmpfs can be mounted)"}`,
  async () => {
    const disk = scratch();
    const flags = [
      "--dir",
      dir,
      "--threshold",
      "3",
      "--port",
      "0",
      "--memory",
      "0",
      "--database",
      join(disk, "db"),
      "--json",
    ];
    await using child = Bun.spawn([...MOUNT, disk, process.execPath, BIN, "serve", ...flags], { stderr: "ignore" });
    const { url } = JSON.parse(new TextDecoder().decode((await child.stdout.getReader().read()).value));
    const client = new ServiceClient(url, { retries: 0 });
    const post = (slot) => client.postSignature(secretKeys[slot].sign("a"));
    const { m } = await post(0);
    // Only the child has the mount.
    const filler = `/proc/${child.pid}/root${disk}/filler`;
    expect(() => writeFileSync(filler, new Uint8Array(2 ** 23))).toThrow("ENOSPC");
    expect(await failure(client.postSignature(secretKeys[0].sign(new Uint8Array(500_000))))).toMatchObject({
      status: 503,
    });
    await until("it says so", async () => (await client.status()).problems[0]?.includes("disk is full."));
    expect([(await fetch(`${url}/readyz`)).status, (await failure(post(1))).status]).toEqual([503, 503]);
    expect(await (await fetch(`${url}/metrics`)).text()).toContain('msig_problem{part="disk"} 1');

    rmSync(filler);
    await until("it is ready", async () => (await fetch(`${url}/readyz`)).ok);
    for (const slot of [1, 2]) await post(slot);
    await client.waitForProof(m);
    expect((await client.status()).problems).toEqual([]);
  },
);
