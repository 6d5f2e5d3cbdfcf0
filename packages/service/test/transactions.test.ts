// A service with a wallet, and a MultiSchnorrVerifier, which would verify the same proof any number of times.

import { expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setup } from "@msig/ts-api";
import { Contract, keccak256, toQuantity, Wallet } from "ethers";
import { API_KEY } from "../../chain/test/proxy.ts";
import { until } from "../../ts-api/test/until.ts";
import { chainHarness, GWEI, query } from "./chain.ts";
import { redisTest, startRedis } from "./redis.ts";

setDefaultTimeout(300_000);

const { site, serve, sign, spyOn, work, proxy, rpc, provider, contract, fund, verified } = await chainHarness();
const never = () => new Promise(() => {});
const inPool = (hash) => until("the node has it", () => provider.getTransaction(hash));

test("kill -9 before, during and after sending leaves one transaction, the same one", async () => {
  const { start, nonce } = await site();
  const seen = [];
  const moments = {
    "before it is signed": { eth_estimateGas: () => seen.push("planning") && never() },
    "before the node has it": { eth_sendRawTransaction: ([raw]) => seen.push(keccak256(raw)) && never() },
    "before the node's answer": { eth_sendRawTransaction: async (_, forward) => seen.push(await forward()) && never() },
    "before its receipt": { eth_getTransactionReceipt: ([hash]) => seen.push(hash) && never() },
  };
  let server = await start();
  for (const [text, rules] of Object.entries(moments)) {
    proxy.rules = rules;
    const m = await server.post(text);
    const hash = await until(text, () => seen.pop());
    await server.stop("SIGKILL");
    proxy.rules = {};
    // A transaction that was signed anew would have other fees, and so another hash.
    await rpc("evm_mine");
    server = await start();
    const executed = await server.reaches(m, "executed");
    if (hash !== "planning") expect(executed.hash).toBe(hash);
    const { blockNumber, gasUsed } = await provider.getTransactionReceipt(executed.hash);
    expect(executed).toMatchObject({ blockNumber, gasUsed: Number(gasUsed) });
    await server.post(text);
  }
  for (const text of Object.keys(moments)) expect(await verified(text)).toHaveLength(1);
  expect(await nonce()).toBe(4);
  expect(await (await fetch(`${server.url}/metrics`)).text()).toContain('msig_transactions{status="executed"} 4');
});

redisTest("a worker's proof is sent once, though the server is killed with the transaction out", async () => {
  const [{ start, dir, nonce }, redis] = [await site(), await startRedis()];
  const flags = ["--redis", redis.url];
  await rpc("evm_setAutomine", false);
  const [first] = await Promise.all([start(flags), work(dir, redis)]);
  const m = await first.post("by a worker");
  const { hash } = await first.reaches(m, "sent");
  await first.stop("SIGKILL");
  await rpc("evm_setAutomine", true);
  await rpc("evm_mine");

  const second = await start(flags);
  await second.post("by a worker");
  await second.reaches(await second.post("by a worker, later"), "executed");
  expect((await second.reaches(m, "executed")).hash).toBe(hash);
  expect([await verified("by a worker"), await nonce()]).toEqual([[hash], 2]);
});

test("waits out a chain that is down and an empty wallet, shows no secret, and stops at SIGTERM", async () => {
  const { start, dir, wallet } = await site();
  await rpc("anvil_setBalance", wallet.address, "0x0");
  proxy.isDown = true;
  const server = await start();
  const m = await server.post("down");
  await server.reaches(m, "waiting");
  const shown = [await server.reports("502")];

  proxy.rules.eth_call = () => Promise.reject(new Error(`bad key in ${proxy.url}`));
  proxy.isDown = false;
  shown.push(await server.reports("bad key"));
  proxy.rules = {};
  shown.push(await server.reports("Fund it"), (await server.reaches(m, "waiting", "has 0.0 ether")).reason);

  proxy.rules.eth_sendRawTransaction = () => Promise.reject(new Error(`no quota for ${API_KEY}`));
  await fund(wallet.address);
  const { hash, reason } = await server.reaches(m, "sent", "no quota");
  proxy.rules = {};
  await server.reaches(m, "executed");
  await server.recovers();
  expect(await verified("down")).toEqual([hash]);

  const held = Promise.withResolvers();
  proxy.rules.eth_chainId = () => held.resolve() ?? never();
  await server.post("held");
  await held.promise;
  // A stop that waited for the request would run into the grace period, and exit with another code.
  expect(await server.stop()).toBe(0);
  const files = readdirSync(dir).filter((name) => name.startsWith("service.sqlite"));
  const all = [...shown, reason, server.stderr, ...files.map((name) => readFileSync(join(dir, name), "latin1"))].join();
  expect(all).not.toContain(API_KEY);
  expect(all).not.toContain(wallet.privateKey.slice(2));
});

test("sends a dropped transaction again, and replaces a stuck one up to the cap", async () => {
  const { start, dir, nonce } = await site();
  await rpc("evm_setAutomine", false);
  const server = await start(["--replace-after", "1s", "--max-fee", "50gwei"]);
  const m = await server.post("stuck");
  const first = await server.reaches(m, "sent", "no new block");
  await inPool(first.hash);
  await rpc("anvil_dropTransaction", first.hash);
  await inPool(first.hash);

  const mineAt = async (baseFee) => {
    await rpc("anvil_setNextBlockBaseFeePerGas", toQuantity(baseFee * GWEI));
    await rpc("evm_mine");
  };
  await mineAt(100n);
  const late = await server.post("late");
  await server.reaches(late, "waiting", "base fee is above --max-fee");
  await until("it is replaced", async () => (await server.reaches(m, "sent")).hash !== first.hash);
  await mineAt(100n);
  const second = await server.reaches(m, "sent", "allows no higher offer");
  await mineAt(40n);
  await rpc("evm_setAutomine", true);
  await until("it is mined", async () => (await mineAt(40n)) ?? (await Bun.sleep(200)) ?? (await nonce()) > 0);
  await server.reaches(m, "executed");
  expect(await verified("stuck")).toEqual([second.hash]);
  expect(await provider.getTransaction(second.hash)).toMatchObject({ nonce: 0, maxFeePerGas: 50n * GWEI });
  await server.stop();
  expect(query(dir, `SELECT hash FROM attempts WHERE m = '${m}' ORDER BY rowid`)).toEqual([first.hash, second.hash]);
});

test("notices when the transaction that it replaced is mined after all", async () => {
  const { start, nonce } = await site();
  const raws = new Set();
  proxy.rules.eth_sendRawTransaction = ([raw]) => raws.add(raw) && keccak256(raw);
  const server = await start(["--replace-after", "1s"]);
  const m = await server.post("overtaken");
  await server.reaches(m, "sent");
  await rpc("evm_mine");
  await until("it is replaced", () => raws.size > 1);
  const hash = await rpc("eth_sendRawTransaction", [...raws][0]);
  expect((await server.reaches(m, "executed")).hash).toBe(hash);
  expect([await verified("overtaken"), await nonce()]).toEqual([[hash], 1]);
});

test("plans again when another transaction takes the nonce, unless that one makes the same call", async () => {
  const { start, wallet, nonce } = await site();
  await rpc("evm_setAutomine", false);
  const server = await start();
  const sent = [];
  for (const text of ["taken", "sped up", "third"]) {
    const m = await server.post(text);
    sent.push({ m, ...(await inPool((await server.reaches(m, "sent")).hash)) });
  }
  expect(sent.map(({ nonce }) => nonce)).toEqual([0, 1, 2]);

  // This node has forgotten all states but the latest.
  proxy.rules.eth_getTransactionCount = async ([, block], forward) => {
    if (Number(block) < (await provider.getBlockNumber())) throw new Error("missing trie node");
    return forward();
  };
  const fees = { maxFeePerGas: 20n * GWEI, maxPriorityFeePerGas: 10n * GWEI };
  await wallet.sendTransaction({ to: wallet.address, nonce: 0, gasLimit: 21_000, ...fees });
  const { to, data, gasLimit } = sent[1];
  const faster = await wallet.sendTransaction({ to, data, gasLimit, nonce: 1, ...fees });
  await rpc("anvil_mine", 5);
  await rpc("evm_setAutomine", true);

  const [taken, spedUp, third] = await Promise.all(sent.map(({ m }) => server.reaches(m, "executed")));
  expect((await provider.getTransaction(taken.hash)).nonce).toBe(3);
  expect([spedUp.hash, third.hash]).toEqual([faster.hash, sent[2].hash]);
  expect([await verified("taken"), await verified("sped up"), await nonce()]).toEqual([[taken.hash], [faster.hash], 4]);
});

test("has 16 out at once, also on a chain without a base fee", async () => {
  const { start, nonce } = await site();
  proxy.rules.eth_getBlockByNumber = async (_, forward) => ({ ...(await forward()), baseFeePerGas: undefined });
  await rpc("evm_setAutomine", false);
  const server = await start();
  const all = [];
  for (let at = 0; at < 18; at++) all.push(await server.post(`one of many ${at}`));
  await until("all are proved, and 16 are sent", async () => {
    const statuses = (await server.client.messages()).map(({ transaction }) => transaction.status);
    return statuses.filter((status) => status === "sent").length === 16;
  });
  await until("the node has them", async () => Number((await rpc("txpool_status")).pending) === 16);
  const before = proxy.requests;
  await until("it has looked again", () => proxy.requests > before + 30);
  await rpc("evm_mine");
  await rpc("evm_setAutomine", true);
  await rpc("evm_mine");
  const executed = await Promise.all(all.map((m) => server.reaches(m, "executed")));
  const first = Math.min(...executed.map(({ blockNumber }) => blockNumber));
  expect(executed.filter(({ blockNumber }) => blockNumber === first)).toHaveLength(16);
  expect([(await provider.getTransaction(executed[0].hash)).type, await nonce()]).toEqual([0, 18]);
});

test("signs no second nonce for a node that loses a receipt or a block, or is behind", async () => {
  const { start, nonce } = await site();
  const before = toQuantity(await provider.getBlockNumber());
  proxy.rules.eth_getTransactionReceipt = () => null;
  const server = await start();
  const m = await server.post("lost");
  const { hash } = await server.reaches(m, "sent", "has no receipt");
  proxy.rules.eth_getBlockByNumber = ([, full], forward) => (full ? null : forward());
  await server.reaches(m, "sent", "does not show by which");

  proxy.rules.eth_getBlockByNumber = ([block, full], forward) => forward([block === "latest" ? before : block, full]);
  await server.recovers();
  proxy.rules = {};
  expect((await server.reaches(m, "executed")).hash).toBe(hash);
  expect([await verified("lost"), await nonce()]).toEqual([[hash], 1]);
});

test("waits for --confirmations, through a reorganisation and a change of wallet and contract", async () => {
  const { start, point, nonce } = await site();
  const flags = ["--confirmations", "3"];
  const snapshot = await rpc("evm_snapshot");
  const first = await start(flags);
  const m = await first.post("reorganised");
  const { hash } = await first.reaches(m, "sent", "is final at block");
  await first.stop();
  await rpc("evm_revert", snapshot);
  expect(await verified("reorganised")).toEqual([]);

  // A copy of the contract, at another address.
  const [other, elsewhere] = [Wallet.createRandom(), Wallet.createRandom().address];
  await rpc("anvil_setCode", elsewhere, await provider.getCode(contract.target));
  for (const slot of ["0x1", "0x2", "0x3"]) {
    await rpc("anvil_setStorageAt", elsewhere, slot, await provider.getStorage(contract.target, slot));
  }
  await Promise.all([fund(other.address), point({ multiSchnorrVerifier: elsewhere })]);
  const second = await start(flags, { MSIG_PRIVATE_KEY: other.privateKey });
  await until("it is mined again", async () => (await nonce()) === 1);
  await rpc("anvil_mine", 2);
  expect((await second.reaches(m, "executed")).hash).toBe(hash);
  expect([await verified("reorganised"), await provider.getTransactionCount(other.address)]).toEqual([[hash], 0]);
});

test("plans again after a revert, and waits while the contract asks for more than the service proves", async () => {
  const { start } = await site();
  const owned = new Contract(contract.target, ["function updateThreshold(uint256)"], contract.runner);
  const raws = new Set();
  proxy.rules.eth_sendRawTransaction = ([raw]) => raws.add(raw) && keccak256(raw);
  const server = await start();
  const m = await server.post("reverted");
  await until("it is signed", () => raws.size > 0);
  await (await owned.updateThreshold(4)).wait();
  proxy.rules = {};
  await server.reaches(m, "waiting", "the threshold is 4");
  await server.reports("Serve with --threshold 4");
  await (await owned.updateThreshold(3)).wait();
  const { hash } = await server.reaches(m, "executed");
  expect([await verified("reverted"), (await provider.getTransaction(hash)).nonce]).toEqual([[hash], 1]);
});

test("without a wallet loads no ethers, and never pays for the proofs of that time", async () => {
  const { start, dir, env, nonce } = await site();
  const spying = spyOn("ethers");
  const plain = await serve(dir, [], { ...env, ...spying });
  const { m } = await plain.client.postBundle({ message: "old", signatures: sign("old") });
  await plain.client.waitForProof(m);
  await plain.stop();
  expect(plain.stderr).toContain("loaded: false");

  const paying = await start([], spying);
  await paying.post("old");
  await paying.reaches(await paying.post("new"), "executed");
  expect([(await paying.client.message(m)).transaction, await nonce()]).toEqual([undefined, 1]);
  await paying.stop();
  expect(paying.stderr).toContain("loaded: true");
});

test("forgets an unsent transaction with its message, and remembers an executed one", async () => {
  const { start, dir, nonce } = await site();
  const first = await start();
  const m = await first.post("kept");
  const executed = await first.reaches(m, "executed");
  await first.reaches(await first.post(new Uint8Array(130_100)), "refused", "nodes do not pass on");
  proxy.isDown = true;
  await first.reaches(await first.post("forgotten"), "waiting");
  await first.stop();

  const second = await start(["--retention", "1s"]);
  await until("all have expired", async () => (await second.client.messages()).length === 0);
  proxy.isDown = false;
  const again = await second.client.postBundle({ message: "kept", signatures: sign("kept") });
  expect(again.transaction).toEqual(executed);
  await until("it is proved again", () => second.stderr.includes('"msg":"proved"'));
  await second.stop();
  expect([query(dir, "SELECT status FROM transactions"), await nonce()]).toEqual([["executed"], 1]);
});

test("refuses to start for a wrong deployment, or with half a command line", async () => {
  const { start, dir, point } = await site();
  const refusal = (starting) => starting.then(() => "it started").catch(({ message }) => message);
  expect(await refusal(serve(dir, ["--confirmations", "2"]))).toContain("but no chain");
  expect(await refusal(start(["--max-fee", "50"]))).toContain("with its unit");
  expect(await refusal(start([], { MSIG_PRIVATE_KEY: "0x12" }))).toContain("private key is not valid");
  expect(await refusal(start(["--threshold", "2"]))).toContain("needs a weight of 3");
  await point({ chainId: 1 });
  expect(await refusal(start())).toContain("is for chain 1, but the node serves chain 31337");
  await point();
  await setup(dir, { force: true });
  expect(await refusal(start())).toContain("has the verifying key");

  proxy.isDown = true;
  const server = await start();
  proxy.isDown = false;
  await server.reports("has the verifying key");
});
