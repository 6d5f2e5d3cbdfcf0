// A service with a wallet and a QuorumAccount, behind a node that acts as hosted nodes and rollups do.

import { afterAll, beforeAll, beforeEach, describe, expect, setDefaultTimeout, test } from "bun:test";
import { createSet, parseProposal, SecretKey } from "@msig/ts-api";
import { TRANSACTION_GAS_CAP } from "@msig/ts-api/limits";
import { proposalJson, proposalMessage } from "@msig/ts-api/proposal/proposal";
import { formatEther, keccak256, Transaction, toQuantity, Wallet } from "ethers";
import { behind, rateLimited, refusing, rpcError, startProxy } from "../../chain/test/proxy.ts";
import { failure } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";
import { chainHarness, GWEI, toFirstSchema } from "./chain.ts";

setDefaultTimeout(300_000);

const chain = await chainHarness({ account: true });
const { set, secretKeys, anvil, proxy, rpc, provider, contract, fund, verified } = chain;
const [fallback, signer] = [startProxy(anvil.rpcUrl), startProxy(anvil.rpcUrl)];
const domain = { chainId: 31_337n, verifyingContract: contract.target };
const payee = Wallet.createRandom().address;
await fund(contract.target);

async function site() {
  const place = await chain.site();
  return {
    ...place,
    start: (flags = [], env = {}) => place.start(["--poll-every", "40ms", ...flags], env),
  };
}

async function proposal(primaryType, fields, ahead = 0n) {
  const turn = { epoch: await contract.epoch(), nonce: (await contract.nonce()) + ahead, deadline: 2n ** 40n };
  return { domain, primaryType, message: { ...turn, ...fields } };
}

const pay = (value, ahead = 0n, data = "0x") => proposal("Execute", { calls: [{ to: payee, value, data }] }, ahead);
const offered = () => proxy.asked("eth_sendRawTransaction").map(([raw]) => Transaction.from(raw));
const distinct = (transactions) => [...new Map(transactions.map((each) => [each.hash, each])).values()];

/** Waits until the service has begun this many more rounds. */
function rounds(count) {
  const goal = proxy.asked("eth_chainId").length + count;
  return until("it has looked again", () => proxy.asked("eth_chainId").length >= goal);
}

/** A rule that rejects the transactions for which `judge` has words. */
const rejecting =
  (judge) =>
  ([raw], forward) => {
    const words = judge(Transaction.from(raw));
    if (words) throw rpcError(words);
    return forward();
  };

describe("one service", () => {
  let [server, wallet, nonce, nonceBefore] = [];
  /** How many transactions of the service this test has seen mined. */
  const used = async () => (await nonce()) - nonceBefore;

  beforeAll(async () => {
    const place = await site();
    ({ wallet, nonce } = place);
    server = await place.start(["--replace-after", "200ms"]);
    server.keep();
  });
  beforeEach(async () => {
    nonceBefore = await nonce();
  });
  afterAll(() => server.stop("SIGKILL"));

  test("refuses no good proposal for a simulation that reaches a back end which is behind", async () => {
    const isSimulation = ({ method, params }) => method === "eth_call" && params[0].from !== undefined;
    const backEnds = [
      ["eth_call", behind()],
      ["eth_estimateGas", behind()],
      // This one passes over the block that it is asked for.
      ["eth_call", ({ params: [call, block] }, forward) => forward([call, toQuantity(Number(block) - 1)])],
    ];
    await server.reaches(await server.propose(await pay(1n)), "executed");
    for (const [method, answer] of backEnds) {
      let left = 4;
      const isPicked = (call) => (method === "eth_call" ? isSimulation(call) : call.method === method);
      proxy.before = (call, forward) => (isPicked(call) && left-- > 0 ? answer(call, forward) : undefined);
      await server.reaches(await server.propose(await pay(1n)), "executed");
      expect(left).toBeLessThan(0);
    }
    expect(await used()).toBe(4);
  });

  test("cancels a transaction that the node will never take, refuses its message, and goes on", async () => {
    proxy.rules.eth_sendRawTransaction = rejecting(({ data }) => {
      if (data.length > 2 * 95_000) return "oversized data: transaction size 96612, limit 95000";
      return data.includes(Buffer.from("barred").toString("hex")) && "sender is not allowed to call this contract";
    });
    const [large, barred] = [await server.post(new Uint8Array(96_000)), await server.post("barred")];
    const after = await server.post("behind the rejected");
    await server.reaches(large, "refused", "oversized data");
    await server.reaches(barred, "refused", "not allowed");
    const { hash } = await server.reaches(after, "executed");
    await server.recovers();
    const cancellations = distinct(offered()).filter(({ to, data }) => to === wallet.address && data === "0x");
    expect([cancellations.length, await used(), await verified("behind the rejected")]).toEqual([2, 3, [hash]]);
  });

  test("refuses no message for a node that rejects every transaction for a while", async () => {
    proxy.rules.eth_sendRawTransaction = refusing("this key is not allowed to send transactions");
    const m = await server.post("not its fault");
    await until("the cancellation is rejected again", () => offered().filter(({ data }) => data === "0x").length > 2);
    proxy.reset();
    const { hash } = await server.reaches(m, "executed");
    expect([await verified("not its fault"), await used()]).toEqual([[hash], 2]);
  });

  test("counts a message as executed when its rejected transaction is mined before the cancellation", async () => {
    proxy.rules.eth_sendRawTransaction = rejecting(({ data }) => (data === "0x" ? "no verdict" : "oversized data"));
    const m = await server.post("slipped through");
    await until("it cancels", () => offered().some(({ data }) => data === "0x"));
    const hash = await rpc("eth_sendRawTransaction", offered()[0].serialized);
    expect((await server.reaches(m, "executed")).hash).toBe(hash);
    expect([await verified("slipped through"), await used()]).toEqual([[hash], 1]);
  });

  test("raises the fee of a transaction that is already known, or too cheap, though no back end shows it", async () => {
    proxy.rules.eth_getTransactionByHash = () => null;
    for (const words of ["already known", "AlreadyKnown", "transaction underpriced"]) {
      let first: Transaction;
      proxy.rules.eth_sendRawTransaction = rejecting((sent) => {
        first ??= sent;
        return sent.hash === first.hash && words;
      });
      const m = await server.post(words);
      await until("it is offered", () => first);
      await rpc("evm_mine");
      const mined = await provider.getTransaction((await server.reaches(m, "executed")).hash);
      expect(mined.maxFeePerGas).toBeGreaterThan((first.maxFeePerGas * 11n) / 10n);
    }
    expect(await used()).toBe(3);
  });

  test("offers less, and never more, to a node that caps fees or finds the wallet short", async () => {
    proxy.rules.eth_maxPriorityFeePerGas = () => toQuantity(40n * GWEI);
    const ether = (wei) => `(${formatEther(wei)} ether)`;
    const wordings = [
      (fee, cap) => `tx fee ${ether(fee)} exceeds the configured cap ${ether(cap)}`,
      () => "fee cap exceeded",
    ];
    for (const [at, words] of wordings.entries()) {
      proxy.log = [];
      proxy.rules.eth_sendRawTransaction = rejecting(
        ({ maxFeePerGas, gasLimit }) =>
          maxFeePerGas > 15n * GWEI && words(maxFeePerGas * gasLimit, 15n * GWEI * gasLimit),
      );
      await server.reaches(await server.post(`capped ${at}`), "executed");
      const prices = distinct(offered()).map(({ maxFeePerGas }) => maxFeePerGas);
      expect(prices.length).toBeGreaterThan(1);
      expect(prices).toEqual(prices.toSorted((a, b) => Number(b - a)));
    }

    proxy.reset();
    proxy.rules.eth_sendRawTransaction = refusing("insufficient funds for gas * price + value");
    const m = await server.post("short");
    const { hash, reason } = await server.reaches(m, "sent", "insufficient funds");
    await rpc("evm_mine");
    await rounds(6);
    expect([distinct(offered()).length, reason]).toEqual([1, expect.stringContaining("has not taken")]);
    proxy.reset();
    expect([(await server.reaches(m, "executed")).hash, await used()]).toEqual([hash, 3]);
  });

  test("tips what the market asks, though the question is rate-limited", async () => {
    for (const inBody of [false, true]) {
      const limit = rateLimited(inBody ? 3 : 1, { inBody });
      proxy.rules.eth_maxPriorityFeePerGas = (params) => limit(params, () => toQuantity(7n));
      const { hash } = await server.reaches(await server.post(`tipped ${inBody}`), "executed");
      expect((await provider.getTransaction(hash)).maxPriorityFeePerGas).toBe(7n);
    }
  });

  test("reads a revert in each usual shape", async () => {
    const shapes = [
      (data) => rpcError("VM execution error.", -32015, `Reverted ${data}`),
      (data) => rpcError("Internal JSON-RPC error.", -32603, { originalError: { code: 3, data } }),
    ];
    for (const shape of shapes) {
      proxy.rules.eth_call = (_, forward) => forward().catch(({ data }) => Promise.reject(shape(data)));
      const [value, funds] = [10n ** 20n, toQuantity(2n * 10n ** 20n)];
      const m = await server.propose(await pay(value));
      await server.reaches(m, "waiting", "and needs 100.0");
      await rpc("anvil_setBalance", contract.target, funds);
      await rpc("evm_mine");
      await server.reaches(m, "executed");
      await fund(contract.target);
    }
    expect(offered()).toHaveLength(2);
  });

  test("keeps a gas limit within the cap, and signs nothing that is too large for any node", async () => {
    await server.reaches(
      await server.propose(await pay(1n, 0n, `0x${"00".repeat(140_000)}`)),
      "refused",
      "do not pass on",
    );
    expect(offered()).toEqual([]);

    const limitFor = async (estimate, value) => {
      proxy.rules.eth_estimateGas = () => toQuantity(estimate);
      const { hash } = await server.reaches(await server.propose(await pay(value)), "executed");
      return (await provider.getTransaction(hash)).gasLimit;
    };
    expect(await limitFor(16_000_000, 2n)).toBe(TRANSACTION_GAS_CAP);
    proxy.rules.eth_getBlockByNumber = async (_, forward) => {
      const block = await forward();
      return block && { ...block, gasLimit: toQuantity(8_000_000) };
    };
    expect([await limitFor(7_900_000, 3n), await used()]).toEqual([8_000_000n, 2]);
  });

  test("refuses a message whose transaction has reverted in three blocks", async () => {
    proxy.rules.eth_estimateGas = () => toQuantity(60_000);
    const m = await server.post("always short of gas");
    await server.reaches(m, "refused", "reverted in its block, and 2 failed before it");
    expect([await verified("always short of gas"), await used()]).toEqual([[], 3]);
  });

  test("keeps a rotation's set only if it gives the signed root, and sends none that would lock the account", async () => {
    const keys = [...secretKeys.slice(0, 2), SecretKey.generate()];
    const setOf = (capacity, members = keys) => createSet(members, { suite: set.suite, capacity });
    const verifier = await contract.verifier();
    const rotation = (nextSet, threshold = 3n) => proposal("Rotate", { root: nextSet.root, threshold, verifier }, 1n);
    const [wider, same] = [setOf(8), setOf(4)];
    const widening = await rotation(wider);
    const m = await server.propose(widening);
    const shown = async () => (await (await fetch(`${server.url}/v1/messages/${m}`)).json()).proposal;

    const falseSets = [same, { ...wider, capacity: 4 }, { ...setOf(8, secretKeys), root: wider.root }];
    for (const nextSet of falseSets) {
      expect((await failure(server.propose({ ...widening, nextSet }))).message).toContain(
        "not the set that was signed",
      );
    }
    expect(await shown()).toEqual(proposalJson(widening));
    await server.propose({ ...widening, nextSet: wider });
    await server.propose(widening);
    const parsed = parseProposal(await shown());
    expect([proposalMessage(parsed), parsed.nextSet]).toEqual([proposalMessage(widening), wider]);

    const heavy = await server.propose({ ...(await rotation(same, 4n)), nextSet: same });
    await server.reaches(await server.propose(await pay(9n)), "executed");
    await server.reaches(m, "refused", "the next set has 8");
    await server.reaches(heavy, "refused", "above the next set's weight");
    expect([await contract.epoch(), await used()]).toEqual([0n, 1]);
  });
});

test("settles a rejected transaction that the first schema holds, through a restart in its cancellation", async () => {
  const { start, dir, nonce } = await site();
  proxy.rules.eth_sendRawTransaction = refusing("no verdict");
  const first = await start();
  const m = await first.post("left stuck");
  const { hash } = await first.reaches(m, "sent", "no verdict");
  await first.stop("SIGKILL");
  toFirstSchema(dir);

  proxy.rules.eth_sendRawTransaction = rejecting((sent) => (sent.hash === hash ? "oversized data" : "no verdict"));
  const second = await start();
  await until("it cancels", () => offered().some(({ data }) => data === "0x"));
  await second.stop("SIGKILL");
  proxy.reset();
  const third = await start();
  await third.reaches(m, "refused", "oversized data");
  await third.reaches(await third.post("after the stuck one"), "executed");
  expect([await verified("left stuck"), await nonce()]).toEqual([[], 2]);
});

test("refuses for good only on final state, which a reorganisation puts off", async () => {
  const { start, nonce } = await site();
  const server = await start(["--confirmations", "3"]);
  const { timestamp } = await provider.getBlock("latest");
  const calls = [{ to: payee, value: 5n, data: "0x" }];
  const snapshot = await rpc("evm_snapshot");
  await rpc("evm_mine", timestamp + 2000);
  const revived = await server.propose(await proposal("Execute", { calls, deadline: BigInt(timestamp + 1000) }));
  const expired = await server.propose(await proposal("Execute", { calls, deadline: 1n }, 1n));
  for (const m of [revived, expired]) await server.reaches(m, "waiting", "has passed");
  await rpc("evm_mine");
  await rounds(20);
  for (const m of [revived, expired]) expect((await server.client.message(m)).transaction.status).toBe("waiting");

  await rpc("evm_revert", snapshot);
  await server.reaches(revived, "sent", "is final at block");
  await rpc("anvil_mine", 2);
  await server.reaches(revived, "executed");
  await until("the other is refused", async () => {
    await rpc("evm_mine");
    return (await server.client.message(expired)).transaction.status === "refused";
  });
  expect(await nonce()).toBe(1);
});

test("goes through --fallback-rpc-url when the first node fails, unless it serves another chain", async () => {
  const { start, nonce } = await site();
  const server = await start(["--fallback-rpc-url", fallback.url]);
  fallback.rules.eth_chainId = () => "0x1";
  proxy.isDown = true;
  const m = await server.post("by the fallback");
  await server.reports("serves chain 1");
  expect(fallback.asked("eth_sendRawTransaction")).toEqual([]);
  fallback.reset();
  const { hash } = await server.reaches(m, "executed");
  expect(fallback.asked("eth_sendRawTransaction").map(([raw]) => keccak256(raw))).toEqual([hash]);
  expect([await verified("by the fallback"), await nonce()]).toEqual([[hash], 1]);
});

test("pays through --signer-url, and sends only what it asked to have signed", async () => {
  const { start, wallet, nonce } = await site();
  const signing =
    (key, changes) =>
    ([{ from, gas, type, nonce, ...fields }]) =>
      key.signTransaction({ ...fields, gasLimit: gas, type: Number(type), nonce: Number(nonce), ...changes });
  signer.rules.eth_signTransaction = refusing("the key is locked");
  const server = await start(["--signer-url", signer.url, "--from", wallet.address], { MSIG_PRIVATE_KEY: "" });
  const m = await server.post("signed remotely");
  await server.reaches(m, "waiting", "the key is locked");
  signer.rules.eth_signTransaction = signing(wallet, { to: payee });
  await server.reports("differs in to");
  signer.rules.eth_signTransaction = signing(Wallet.createRandom());
  await server.reports(`and not ${wallet.address}`);
  expect(offered()).toEqual([]);
  signer.rules.eth_signTransaction = signing(wallet);
  const { hash } = await server.reaches(m, "executed");
  await server.recovers();
  expect([await verified("signed remotely"), await nonce()]).toEqual([[hash], 1]);
});
