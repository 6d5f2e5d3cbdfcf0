// What is signed, whatever the source chain and its nodes do.

import { describe, expect, test } from "bun:test";
import { parseProposal, proposalMessage, verifySignature } from "@msig/ts-api/signer";
import { id, toQuantity } from "ethers";
import { behind, limitedLogs, refusing } from "../../chain/test/proxy.ts";
import { get, harness, payloads, query, TOPIC, until, word } from "./harness.ts";

const { source, node, otherNode, destinationNode, site, rounds, anotherEmitter } = await harness();
const both = { rpcUrls: [node.url, otherNode.url] };
const LOGS_AND_RECEIPTS = ["eth_getLogs", "eth_getBlockReceipts", "eth_getTransactionReceipt"];

/** Has a node put `change(logs)` in place of each list of logs in these methods' answers. */
function changeLogs(proxy, change, methods = LOGS_AND_RECEIPTS) {
  const inReceipt = (receipt) => ({ ...receipt, logs: change(receipt.logs) });
  const changes = { eth_getLogs: change, eth_getTransactionReceipt: inReceipt };
  for (const method of methods) {
    proxy.rules[method] = (_, forward) => forward().then(changes[method] ?? ((all) => all.map(inReceipt)));
  }
}

function changeBlocks(proxy, change) {
  proxy.rules.eth_getBlockByNumber = (_, forward) => forward().then((block) => block && { ...block, ...change(block) });
}

test("an ordinal counts only the logs of its emitter and first topic, in its own transaction", async () => {
  const { emitter, contract, key, service, emit, start, signs } = await site();
  const [other, otherTopic] = [await anotherEmitter(), id("Other()")];
  const own = [emitter, TOPIC, 1];
  const events = await emit([other, TOPIC, 1], own, [emitter, otherTopic, TOPIC], own, [other, TOPIC, 2], own);
  events.push(...(await emit(own)));
  await start({ source: both });
  await signs(events);
  expect(new Set(events.map(({ id }) => id)).size).toBe(4);
  expect(service.payloads()).toEqual(payloads(events));
  for (const { proposal, signature } of service.posts.slice(0, 4)) {
    const domain = { chainId: 31337n, verifyingContract: contract };
    const attest = { domain, primaryType: "Attest", message: { payload: proposal.message.payload, epoch: 0n } };
    expect(parseProposal(proposal)).toEqual(attest);
    expect(verifySignature({ publicKey: key.publicKey, signature, message: proposalMessage(attest) })).toBe(true);
  }
});

test.each([
  [3, 3],
  ["safe", 32],
  ["finalized", 64],
])("with the finality %p, an event is signed at %i blocks on top, and not before", async (finality, depth) => {
  const { service, emit, start, signs } = await site();
  const [first, second] = [await emit(), await emit()];
  await source.mine(depth - 2);
  await start({ source: { finality } });
  await rounds();
  expect(service.posts).toEqual([]);
  await source.mine();
  await signs(first);
  await rounds();
  expect(service.payloads()).toEqual(payloads(first));
  await source.mine();
  await signs(second);
});

test("an event that is reorganised away short of finality is never signed", async () => {
  const { service, emit, start, signs } = await site();
  const validator = await start({ source: { finality: 2 } });
  const back = await source.fork();
  await emit();
  await source.mine();
  await rounds();
  await back();
  const kept = await emit();
  await source.mine(2);
  await signs(kept);
  expect([service.payloads(), await validator.metric("halted")]).toEqual([payloads(kept), 0]);
});

describe.each([
  ["first", node],
  ["second", otherNode],
])("the %s of two nodes gets no signature", (_, liar) => {
  const forged = (log) => ({ ...log, topics: [TOPIC, word(666)] });
  test.each([
    ["a forged log and receipt", () => changeLogs(liar, (logs) => [...logs, ...logs.map(forged)])],
    ["other data", () => changeLogs(liar, (logs) => logs.map((log) => ({ ...log, data: word(666) })))],
    ["another hash", () => changeBlocks(liar, ({ number }) => ({ hash: id(number) }))],
  ])("with %s", async (_, lie) => {
    const { service, emit, start, signs } = await site();
    const events = await emit();
    lie();
    const validator = await start({ source: both });
    await validator.reports("Waiting at block");
    await rounds(2);
    expect(service.posts).toEqual([]);
    liar.reset();
    await signs(events);
    expect([service.payloads(), await validator.metric("halted")]).toEqual([payloads(events), 0]);
  });

  test("with a higher finality", async () => {
    const { service, emit, start, signs } = await site();
    const events = await emit();
    liar.rules.eth_getBlockByNumber = ([tag], forward) => forward([tag === "safe" ? "latest" : tag, false]);
    await start({ source: { ...both, finality: "safe" } });
    await rounds();
    expect(service.posts).toEqual([]);
    await source.mine(32);
    await signs(events);
  });
});

test("a node that lacks a block is waited for", async () => {
  const { service, emit, start, signs } = await site();
  const events = await emit();
  otherNode.before = behind(({ params }) => params[0] === toQuantity(events[0].block));
  const validator = await start({ source: both });
  expect(await validator.reports("lacks that block")).toContain(`Waiting at block ${events[0].block} `);
  expect(service.posts).toEqual([]);
  otherNode.reset();
  await signs(events);
});

describe("there is no gap and no second id when the only node", () => {
  const [searches, receipts] = [LOGS_AND_RECEIPTS.slice(0, 1), LOGS_AND_RECEIPTS.slice(1)];
  const rule = (method, answer) => Object.assign(node.rules, { [method]: answer });
  async function check(misbehave, problem?) {
    const { emitter, service, journal, emit, start, signs } = await site();
    const events = [...(await emit([emitter, TOPIC, 1], [emitter, TOPIC, 2])), ...(await emit())];
    misbehave();
    const validator = await start();
    if (problem) {
      await validator.reports(problem);
      expect(service.posts).toEqual([]);
      node.reset();
    }
    await signs(events);
    await validator.stop();
    expect(service.payloads()).toEqual(payloads(events));
    expect(query(journal, "SELECT id FROM events ORDER BY seq").flat()).toEqual(events.map(({ id }) => id));
  }

  test("finds no logs", () => check(() => changeLogs(node, () => [], searches)));
  test("leaves out the first log", () => check(() => changeLogs(node, (logs) => logs.slice(1), searches)));
  test("leaves out the last logs", () => check(() => changeLogs(node, (logs) => logs.slice(0, 1), searches)));
  test("limits a search's range", () => check(() => rule("eth_getLogs", limitedLogs(1))));
  test("cuts a block's list of receipts short", () => check(() => rule("eth_getBlockReceipts", () => [])));
  test("has no eth_getBlockReceipts", () => check(() => rule("eth_getBlockReceipts", refusing("no method", -32601))));
  test("has empty blooms", () => check(() => changeBlocks(node, () => ({ logsBloom: `0x${"00".repeat(256)}` }))));
  test("has empty blooms, and finds no logs", () =>
    check(() => {
      changeBlocks(node, () => ({ logsBloom: `0x${"00".repeat(256)}` }));
      changeLogs(node, () => [], searches);
    }));
  test("cuts a receipt short, where only its search shows that", () =>
    check(() => {
      changeLogs(node, (logs) => logs.slice(1), receipts);
      changeBlocks(node, () => ({ logsBloom: undefined }));
    }, "lists logs that the receipt"));
  test("has no logs anywhere", () => check(() => changeLogs(node, () => []), "bloom shows logs"));
  test("leaves the same log out of searches and receipts", () =>
    check(() => changeLogs(node, (logs) => logs.filter(({ topics }) => topics[1] !== word(1))), "bloom shows logs"));
  test("lacks the receipts", () => check(() => receipts.map((method) => rule(method, () => null)), "lacks a receipt"));
});

test("one node of two that disowns a final block stops the signing, and does not halt it", async () => {
  const { service, emit, start, signs } = await site();
  const validator = await start({ source: both });
  await signs(await emit());
  changeBlocks(otherNode, ({ number }) => ({ hash: id(number) }));
  await validator.reports("The nodes disagree");
  const later = await emit();
  await rounds(2);
  expect([service.payloads().length, await validator.metric("halted")]).toEqual([1, 0]);
  otherNode.reset();
  await signs(later);
});

test("a reorganisation past finality halts it until the halt is cleared, and no id gets a second payload", async () => {
  const { emitter, service, emit, start, signs } = await site();
  let validator = await start();
  const old = await emit();
  await signs(old);
  const back = await source.fork();
  const logs = [1, 2, 3].map((count) => [emitter, TOPIC, count]);
  const [[same], [changed], [lost]] = [await emit(logs[0]), await emit(logs[1]), await emit(logs[2])];
  await signs([same, changed, lost]);

  await back();
  expect(await emit(logs[0])).toEqual([same]);
  await source.rpc("anvil_setStorageAt", emitter, word(0), word(1));
  const [twin] = await emit(logs[1]);
  expect([twin.id, twin.payload === changed.payload]).toEqual([changed.id, false]);
  const fresh = await emit([emitter, TOPIC, 4]);

  for (const _ of ["at first", "after a restart"]) {
    await validator.reports("reorganisation past finality");
    expect((await get(validator.url, "/healthz")).status).toBe(503);
    expect([await validator.health("/healthz"), await validator.metric("halted")]).toMatchObject([{ halted: true }, 1]);
    await rounds(2, [destinationNode]);
    service.posts.length = 0;
    await rounds(6, [destinationNode]);
    expect(service.posts).toEqual([]);
    await validator.stop();
    validator = await start();
    expect(validator.halt).toContain("past finality");
  }
  await validator.stop();

  for (const clearHalt of [true, false]) {
    service.posts.length = 0;
    validator = await start({ clearHalt });
    await signs([...old, same, ...fresh]);
    await rounds();
    expect(service.payloads()).toEqual(payloads([...old, same, ...fresh]));
    expect(await validator.metric("conflicts_total")).toBe(clearHalt ? 1 : 0);
    await until("it is ready", async () => (await validator.health()).ok);
    await validator.stop();
  }
});

test("a halt that a run with clearHalt meets is lifted only after a start without it", async () => {
  const { emit, start, signs } = await site();
  const first = await start({ clearHalt: true });
  const back = await source.fork();
  await signs(await emit());
  await back();
  await source.mine();
  await first.reports("Halted");
  await first.stop();
  const halted = [];
  for (const clearHalt of [true, true, false, true]) {
    const validator = await start({ clearHalt });
    halted.push(validator.halt !== undefined);
    await validator.stop();
  }
  expect(halted).toEqual([true, true, true, false]);
});

test.each(["eth_chainId", "eth_getBlockByNumber"])("a node that fails at %s hides no dissent", async (method) => {
  const { service, set, emit, start, signs } = await site();
  const validator = await start({ source: both });
  await signs(await emit());
  node.rules[method] = refusing("broken");
  await validator.reports("broken");
  changeBlocks(otherNode, ({ number }) => ({ hash: id(number) }));
  await validator.reports("has another hash");
  await set("epoch", 1);
  await until("it has the epoch", async () => (await validator.metric("epoch")) === 1);
  await rounds(3, [destinationNode]);
  expect(service.posts.filter(({ proposal }) => Number(proposal.message.epoch) === 1)).toEqual([]);
});

test("a node whose final block stands still is reported", async () => {
  const { start } = await site();
  await source.mine(33);
  otherNode.rules.eth_getBlockByNumber = ([tag], forward) => (tag === "safe" ? null : forward());
  const validator = await start({ source: { ...both, finality: "safe" }, pollMs: 10 });
  expect((await validator.health()).problems).toEqual([]);
  expect(await validator.reports("calls no block final")).toStartWith("Node 2 ");
  otherNode.reset();
  await until("it is ready", async () => (await validator.health()).ok);
});

test.each(["soon", "0x20000000000000", null])("a final block numbered %p gets no signature", async (number) => {
  const { service, emit, start } = await site();
  await emit();
  node.rules.eth_getBlockByNumber = async ([tag], forward) =>
    tag === "safe" ? { ...(await forward()), number } : forward();
  await (await start({ source: { finality: "safe" } })).reports("block number that is not valid");
  expect(service.posts).toEqual([]);
});

test("a filter leaves events out, and changes no ordinal", async () => {
  const { emitter, journal, emit, start, signs } = await site();
  const [, wanted] = await emit([emitter, TOPIC, 1], [emitter, TOPIC, 2], [emitter, TOPIC, 3]);
  const validator = await start({ source: { filter: { 1: word(2) } } });
  await signs([wanted]);
  await validator.stop();
  expect(query(journal, "SELECT id FROM events")).toEqual([[wanted.id]]);
});
