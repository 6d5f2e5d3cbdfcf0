// A service that delivers to the example inbox. The tests run in order, each on what the last one left.

import { expect, setDefaultTimeout, test } from "bun:test";
import { createSet, readVerifyingKey, SecretKey, writeSet } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { encodeEvent, eventId } from "@msig/ts-api/proposal/event";
import { AbiCoder, id as keccak, Wallet } from "ethers";
import { deployBridge } from "../../contracts/test/bridge.ts";
import { until } from "../../ts-api/test/until.ts";
import { chainHarness, GWEI, query } from "./chain.ts";

setDefaultTimeout(300_000);

const { site, set, secretKeys, folder, rpc, provider, proxy, fund } = await chainHarness({ account: true });
const stranger = Wallet.createRandom(provider);
await fund(stranger.address);
const terms = { verifyingKey: await readVerifyingKey(folder()), root: set.root, threshold: 3n };
const { sender, inbox, event } = await deployBridge({ source: stranger, destination: stranger, ...terms });
const domain = { chainId: 31_337n, verifyingContract: inbox.target };
const FLAGS = ["--deliver", "--contract", inbox.target, "--poll-every", "100ms"];
const deadline = 2n ** 40n;

/** The example's handler reverts for an event that is addressed `to` another inbox. */
function eventOf(name, { to = inbox.target, ...changes } = {}) {
  return {
    sourceChainId: 31_337n,
    emitter: sender.target,
    transactionHash: keccak(name),
    ordinal: 0n,
    topics: [keccak(event), ...[31_337n, to, stranger.address].map((word) => toWord(BigInt(word)))],
    data: AbiCoder.defaultAbiCoder().encode(["bytes"], ["0x01"]),
    ...changes,
  };
}
const attestTo = (payload, epoch = 0n) => ({ domain, primaryType: "Attest", message: { payload, epoch } });
const attest = (name, { epoch, ...changes } = {}) => attestTo(encodeEvent(eventOf(name, changes)), epoch);
const deliveriesOf = async (name) =>
  (await inbox.queryFilter(inbox.filters.Delivered(eventId(eventOf(name))))).map((log) => log.transactionHash);
const mine = async () => {
  await rpc("evm_setAutomine", true);
  await rpc("evm_mine");
};

test("refuses to start for a contract that is no inbox", async () => {
  const { start } = await site();
  expect(await start(["--deliver"]).catch((error) => error)).toMatchObject({
    message: expect.stringContaining("is no EventInbox"),
    hint: expect.stringContaining("--contract"),
  });
});

test("delivers many at once and each once, and says why it sends nothing else", async () => {
  const { start, nonce, point } = await site();
  await point({ chainId: 1 });
  const server = await start(FLAGS);
  const late = await server.propose(attest("late"), { attach: false });
  await server.reaches(late, "waiting", "nobody has posted");
  await rpc("evm_setAutomine", false);
  const first = await server.propose(attest("first"));
  await server.propose(attest("late"));
  for (const m of [first, late]) await server.reaches(m, "sent");
  const twin = await server.propose(attest("first", { data: AbiCoder.defaultAbiCoder().encode(["bytes"], ["0x02"]) }));
  await server.reaches(twin, "waiting", "Another attestation of its event");
  await mine();
  for (const [name, m] of Object.entries({ first, late })) {
    const { hash } = await server.reaches(m, "executed");
    expect(await deliveriesOf(name)).toEqual([hash]);
  }
  expect((await server.reaches(twin, "executed", "Another transaction")).hash).toBeUndefined();

  const unsent = await server.propose(attestTo("0x01"));
  const execute = { domain, primaryType: "Execute", message: { calls: [], epoch: 0n, nonce: 5n, deadline } };
  const refusals = {
    "no function `execute`": await server.propose(execute),
    "no function `verify`": await server.post("plain"),
    "another source": await server.propose(attest("foreign", { sourceChainId: 1n })),
    "not well formed": await server.propose(attestTo(`${encodeEvent(eventOf("padded"))}00`)),
  };
  for (const [words, m] of Object.entries(refusals)) await server.reaches(m, "refused", words);
  expect([(await server.client.message(unsent)).transaction, await nonce()]).toEqual([undefined, 2]);
});

test("an event that another delivers is executed, once that is final, and a lost race is no failure", async () => {
  const { start, dir, nonce } = await site();
  const server = await start([...FLAGS, "--confirmations", "2"]);
  const short = await server.propose(attest("first"), { keys: secretKeys.slice(0, 1) });
  await rpc("evm_setAutomine", false);
  const m = await server.propose(attest("raced"));
  const { data } = await provider.getTransaction(
    await until("it is in the mempool", async () => {
      const { hash } = await server.reaches(m, "sent");
      return (await provider.getTransaction(hash)) && hash;
    }),
  );
  const fees = { maxFeePerGas: 100n * GWEI, maxPriorityFeePerGas: 50n * GWEI, gasLimit: 500_000 };
  const winner = await stranger.sendTransaction({ to: inbox.target, data, ...fees });
  await rpc("evm_mine");
  await server.reaches(m, "sent", "is final at block");
  await rpc("evm_mine");
  for (const each of [m, short]) await server.reaches(each, "executed", "Another transaction");
  expect([await deliveriesOf("raced"), await nonce()]).toEqual([[winner.hash], 1]);
  await server.stop();
  expect(query(dir, "SELECT reverts FROM transactions")).toEqual([0, 0]);
});

test("thousands of handlers that revert hold up no other event, also after a restart, and are tried again", async () => {
  const { start, dir } = await site();
  const before = await start(FLAGS);
  const m = await before.propose(attest("elsewhere", { to: stranger.address }));
  await before.reaches(m, "waiting", "handler fails: it reverted with WrongDestination");
  await before.stop();
  const copies = "(WITH RECURSIVE n (i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 3000) SELECT i FROM n)";
  const copy = (table, changes) => {
    const columns = query(dir, `SELECT name FROM pragma_table_info('${table}')`);
    query(
      dir,
      `INSERT INTO ${table} SELECT ${columns.map((name) => changes[name] ?? name)} FROM ${table}, ${copies} RETURNING 1`,
    );
  };
  const hash = "printf('0x%064x', i)";
  copy("messages", { id: "i", m: hash });
  copy("contents", { message: "i" });
  copy("proofs", { id: "i", message: "i" });
  copy("transactions", { m: hash, stalls: 1, retry_at: "i" });

  const server = await start(FLAGS);
  await server.reaches(await server.propose(attest("new")), "executed");
  await server.stop();
  const [retried] = query(dir, `SELECT count(*) FROM transactions WHERE stalls > 1 AND m != '${m}'`);
  expect(retried).toBeGreaterThan(0);
  expect(retried).toBeLessThan(1500);
  expect(query(dir, "SELECT count(*) FROM transactions WHERE status = 'waiting'")).toEqual([3000]);
});

test("takes on what was proved before it delivered, and delivers a stalled event once its handler passes", async () => {
  const { start, dir } = await site();
  const before = await start(["--contract", inbox.target]);
  const [earlier, stalled] = [await before.propose(attest("earlier")), await before.propose(attest("stalled"))];
  for (const m of [earlier, stalled]) await before.client.waitForProof(m);
  await before.stop();
  expect(query(dir, "SELECT m FROM transactions")).toEqual([]);
  // Stalled by a clock that was a day ahead.
  const row = `'${stalled}', 'waiting', 3, ${Date.now() + 86_400_000}`;
  query(dir, `INSERT INTO transactions (m, status, stalls, retry_at) VALUES (${row}) RETURNING 1`);
  const server = await start(FLAGS);
  for (const [name, m] of Object.entries({ earlier, stalled })) {
    const { hash } = await server.reaches(m, "executed");
    expect(await deliveriesOf(name)).toEqual([hash]);
  }
});

test("a delivery that is reorganised away is made again once a validator posts it again", async () => {
  const { start } = await site();
  const server = await start(FLAGS);
  const before = await rpc("evm_snapshot");
  const m = await server.propose(attest("undone"));
  await server.reaches(m, "executed");
  const other = { data: AbiCoder.defaultAbiCoder().encode(["bytes"], ["0x02"]) };
  const closed = await server.propose(attest("undone", other), { keys: secretKeys.slice(0, 1) });
  await server.reaches(closed, "executed", "Another transaction");
  await rpc("evm_revert", before);
  await rpc("anvil_mine", 2);
  expect(await deliveriesOf("undone")).toEqual([]);

  await rpc("evm_setAutomine", false);
  await server.propose(attest("undone"), { keys: secretKeys.slice(0, 1) });
  await server.reaches(m, "sent");
  await server.propose(attest("undone", other));
  await server.reaches(closed, "waiting", "Another attestation");
  await mine();
  const { hash } = await server.reaches(m, "executed");
  expect(await deliveriesOf("undone")).toEqual([hash]);
});

test("a delivery that keeps reverting in blocks pauses for longer each time, and is never refused", async () => {
  const { start, nonce } = await site();
  const deliver = inbox.interface.getFunction("deliver").selector;
  proxy.before = ({ method, params: [call] = [] }) =>
    call?.data?.startsWith(deliver) ? { eth_call: "0x", eth_estimateGas: "0x80000" }[method] : undefined;
  const server = await start([...FLAGS, "--poll-every", "10ms"]);
  const m = await server.propose(attest("reverts", { to: stranger.address }));
  await server.reaches(m, "waiting", "2 failed before it. It is tried again after 3 s");
  expect(await nonce()).toBe(3);
  await server.reaches(m, "waiting", "3 failed before it. It is tried again after 6 s");
  expect(await nonce()).toBe(4);
});

test("a rotation frees the quotas of its epoch, and the next epoch is delivered once the folder has its set", async () => {
  const { start, dir } = await site();
  const server = await start([...FLAGS, "--max-open", "1"]);
  const keys = [...secretKeys.slice(0, 3), SecretKey.generate()];
  const next = createSet(keys, { suite: set.suite, capacity: set.capacity });
  const alone = { keys: keys.slice(0, 1) };
  const open = await server.propose(attest("open"), alone);
  expect(await server.propose(attest("more"), alone).catch(({ code }) => code)).toBe("TOO_MANY_OPEN");
  const message = { root: next.root, threshold: 3n, verifier: await inbox.verifier(), epoch: 0n, nonce: 0n, deadline };
  await server.reaches(await server.propose({ domain, primaryType: "Rotate", message }), "executed");
  await server.reaches(open, "refused", "a rotation has ended");

  const early = await server.propose(attest("open", { epoch: 1n }));
  await server.reaches(early, "waiting", "present set");
  await server.propose(attest("fills the quota", { epoch: 1n }), alone);
  await server.reaches(await server.propose(attest("new"), alone), "executed", "Another transaction");
  const stale = await server.propose(attest("more"));
  await server.reaches(stale, "refused", "a rotation has ended");

  await writeSet(dir, next);
  const { hash } = await server.reaches(early, "executed");
  expect(await deliveriesOf("open")).toEqual([hash]);
  await server.reaches(open, "executed", "Another transaction");
  await server.propose(attest("more"));
  const { status, proof } = await server.client.message(stale);
  expect([status, proof]).toEqual(["collecting", undefined]);
});
