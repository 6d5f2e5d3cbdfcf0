// Proposing and submitting through nodes that are not anvil.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { inspect } from "node:util";
import { dataLength, getAddress, Transaction, toBeHex, toQuantity, Wallet } from "ethers";
import { API_KEY, behind, limitedLogs, rateLimited, refusing, rpcError, startProxy } from "../../chain/test/proxy.ts";
import { failure } from "../../ts-api/test/support.ts";
import { readStatus } from "../src/chain/status.ts";
import { submit } from "../src/chain/submit.ts";
import { proxiedAccount } from "./proxied-account.ts";
import { BIN, run as spawn } from "./run.ts";

setDefaultTimeout(120_000);

const { committee, dir, deployed, anvil, wallet, provider, rpc, proxy, node, payee, ...account } =
  await proxiedAccount();
const { make, payment, run, sent, nonce, freshFolder } = account;
const other = startProxy(anvil.rpcUrl);
const verify = (options = {}) => submit(dir, committee.proof, { ...node, ...options });
const told = ({ summary, hint }) => `${summary} ${hint}`;
const once = (rule) => {
  let isUsed = false;
  return (params, forward) => {
    if (isUsed) return forward();
    isUsed = true;
    return rule(params, forward);
  };
};

describe("the next proposal runs, though a back end that lacks the previous one answers", () => {
  test.each([
    ["the simulation", ({ method, params }) => method === "eth_call" && params[0].from],
    ["the estimate", ({ method }) => method === "eth_estimateGas"],
    ["for the head", ({ method }) => method === "eth_getBlockByNumber"],
    ["for the wallet's nonce", ({ params }) => params[1] === "pending"],
    ["for the receipt", ({ method }) => method === "eth_getTransactionReceipt"],
  ])("%s", async (_, picks) => {
    await run(await payment());
    let picked = 0;
    proxy.before = behind((call) => picks(call) && ++picked === 1);
    await run(await payment());
    expect([picked > 0, await provider.getBalance(payee), sent().length]).toEqual([true, 2n, 2]);
    expect(proxy.asked("eth_call").filter(([, block]) => !block.startsWith("0x"))).toEqual([]);
  });
});

describe("a node's rejection", () => {
  test.each([
    ["tx fee (1.10 ether) exceeds the configured cap (1.00 ether)", "REJECTED", "tooDear"],
    ["Upfront cost exceeds account balance", "INSUFFICIENT_FUNDS", "tooDear"],
    ["oversized data", "REJECTED", "never"],
    ["replacement transaction underpriced", "REJECTED", "tooCheap"],
  ])("is definite, and raises no fee: %s", async (words, code, verdict) => {
    proxy.rules.eth_sendRawTransaction = refusing(words);
    const error = await failure(verify());
    expect([error.code, error.data.verdict, sent().length]).toEqual([code, verdict, 1]);
    expect(told(error)).toContain("Nothing was sent");
    expect(told(error)).not.toContain("may still be mined");
  });

  test("of too low a fee raises it, but not for ever", async () => {
    proxy.rules.eth_sendRawTransaction = once(refusing("transaction underpriced"));
    const { transactionHash } = await verify();
    const [first, second] = sent();
    expect([second.hash, second.nonce]).toEqual([transactionHash, first.nonce]);
    expect(second.maxFeePerGas).toBeGreaterThan((first.maxFeePerGas * 11n) / 10n);
    proxy.rules.eth_sendRawTransaction = refusing("transaction underpriced");
    expect([(await failure(verify())).code, sent().length]).toEqual(["REJECTED", 6]);
  });

  test.each([
    ["HTTP 502", () => new Response("", { status: 502 }), "nonce too low"],
    ["HTTP 502", () => new Response("", { status: 502 }), "already known"],
    ["a gateway's timeout", refusing("upstream timed out", -32603), "insufficient funds for gas * price + value"],
    ["a gateway's timeout", refusing("upstream timed out", -32603), "transaction underpriced"],
  ])("is not believed after %s hid that the transaction left: %#", async (_, lose, words) => {
    proxy.rules.eth_sendRawTransaction = async (_, forward) => {
      await forward();
      proxy.rules.eth_sendRawTransaction = refusing(words);
      return lose();
    };
    const { transactionHash } = await run(await payment());
    expect([...new Set(sent().map(({ hash }) => hash))]).toEqual([transactionHash]);
    expect(await provider.getBalance(payee)).toBe(1n);
  });

  test("that says nothing clear names the transaction, which may still be mined", async () => {
    proxy.rules.eth_sendRawTransaction = refusing("something went wrong");
    const error = await failure(verify());
    expect([error.code, error.hint]).toEqual(["UNCONFIRMED", expect.stringContaining(sent()[0].hash)]);
  });
});

describe("a payment whose nonce is used", () => {
  const rotation = () => make({ primaryType: "Rotate", next: freshFolder(), threshold: 3n });
  const NEW_PROPOSAL = /new proposal/;

  test.each([
    ["10 blocks", limitedLogs(10)],
    ["5 blocks, and does not say so", limitedLogs(5, "query returned more than 10000 results", -32005)],
    ["nothing at first, being behind", once(() => [])],
  ])("is found by a node that searches %s", async (_, rule) => {
    const [proposal, rival] = [await payment(), await payment(2n)];
    const { transactionHash } = await run(proposal);
    await rpc("anvil_mine", "0x19");
    proxy.rules.eth_getLogs = rule;
    const error = await failure(run(proposal));
    expect([error.code, error.summary]).toEqual(["ALREADY_DONE", expect.stringContaining(transactionHash)]);
    expect(await failure(run(rival))).toMatchObject({ code: "NONCE_USED", hint: expect.stringMatching(NEW_PROPOSAL) });
  });

  test.each([
    ["has no logs", refusing("the method eth_getLogs does not exist", -32601)],
    ["has forgotten them", () => []],
  ])("is not to be made again on the word of a node that %s", async (_, rule) => {
    const proposal = await payment();
    await run(proposal);
    proxy.rules.eth_getLogs = rule;
    const error = await failure(run(proposal));
    expect([error.code, error.data.ran]).toEqual(["NONCE_USED", undefined]);
    expect(told(error)).toContain("may have run");
    expect(told(error)).not.toMatch(NEW_PROPOSAL);
  });

  test("nor after a rotation, when one page of the search comes back empty", async () => {
    const proposal = await payment();
    await rpc("anvil_mine", "0xa");
    const { blockNumber } = await run(proposal);
    await rpc("anvil_mine", "0xa");
    await run(await rotation());
    expect((await failure(run(proposal))).code).toBe("ALREADY_DONE");
    proxy.rules.eth_getLogs = async (params, forward) =>
      (await limitedLogs(5)(params, forward)).filter((log) => Number(log.blockNumber) !== blockNumber);
    const error = await failure(run(proposal));
    expect([error.code, error.data.ran]).toEqual(["ROTATED", undefined]);
    expect(told(error)).not.toMatch(NEW_PROPOSAL);
  });

  test("by a rotation is known not to have run, with or without logs", async () => {
    const proposal = await payment();
    await run(await rotation());
    const overtaken = { code: "ROTATED", data: { ran: false }, hint: expect.stringMatching(NEW_PROPOSAL) };
    proxy.rules.eth_getLogs = () => [];
    expect(await failure(run(proposal))).toMatchObject(overtaken);
    proxy.reset();
    await run(await payment());
    expect(await failure(run(proposal))).toMatchObject(overtaken);
  });
});

describe("the tip", () => {
  test.each([
    ["HTTP 429", false],
    ["an error in the body", true],
  ])("is the market's, though its quote meets %s", async (_, inBody) => {
    const limited = rateLimited(1, { inBody });
    proxy.rules.eth_maxPriorityFeePerGas = (params) => limited(params, () => "0x3039");
    await verify();
    expect(sent()[0].maxPriorityFeePerGas).toBe(12_345n);
  });

  test("is what the gas price has above the base fee, on a node that quotes none", async () => {
    const { baseFeePerGas } = await provider.getBlock("latest");
    proxy.rules.eth_maxPriorityFeePerGas = refusing("Method not found", -32601);
    proxy.rules.eth_gasPrice = () => toQuantity(baseFeePerGas + 77n);
    await verify();
    expect(sent()[0].maxPriorityFeePerGas).toBe(77n);
  });

  test("is not guessed", async () => {
    proxy.rules.eth_maxPriorityFeePerGas = rateLimited(Number.POSITIVE_INFINITY);
    expect([(await failure(verify({ retryForMs: 200 }))).code, sent()]).toEqual(["RPC_FAILED", []]);
  });
});

test.each([
  ["older Nethermind", (data) => rpcError("VM execution error.", -32015, `Reverted ${data}`)],
  ["a wallet", (data) => rpcError("Internal error", -32603, { originalError: { code: 3, data } })],
])("reverts are read as %s gives them", async (_, shape) => {
  proxy.rules.eth_call = (_, forward) => forward().catch(({ data }) => Promise.reject(shape(data ?? "0x")));
  // The verifier has no `epoch`, and the other getters revert too.
  expect((await failure(verify({ address: deployed.verifier }))).code).toBe("WRONG_CONTRACT");
  expect((await verify()).signedWeight).toBe(3n);
  const light = await committee.prove("Hello world", 2);
  expect((await failure(submit(dir, light, node))).code).toBe("INSUFFICIENT_WEIGHT");
});

describe("a large batch", () => {
  const to = (index) => getAddress(toBeHex(0x10000 + index, 20));
  const payroll = (length) => ({
    primaryType: "Execute",
    calls: Array.from({ length }, (_, index) => ({ to: to(index), value: 1n, data: "0x" })),
  });

  test("of 420 new payees is sent within the cap on a transaction's gas", async () => {
    const { gasUsed } = await run(await make(payroll(420)));
    expect(gasUsed * 1.1).toBeGreaterThan(2 ** 24);
    expect([sent()[0].gasLimit, await provider.getBalance(to(419))]).toEqual([2n ** 24n, 1n]);
  });

  test("of 600 is refused before anyone signs, also by a node that takes no state override", async () => {
    expect((await failure(make(payroll(600)))).code).toBe("TOO_LARGE");
    proxy.rules.eth_call = (params, forward) => (params[2] ? refusing("too many arguments", -32602)() : forward());
    expect((await failure(make(payroll(600), node))).code).toBe("TOO_LARGE");
  });

  test("of 140 kB is refused even without a node", async () => {
    const request = { primaryType: "Execute", calls: [{ to: payee, value: 0n, data: `0x${"ab".repeat(140_000)}` }] };
    expect((await failure(make(request, { rpcUrl: undefined, epoch: 0n, nonce: 0n }))).code).toBe("TOO_LARGE");
  });
});

test.each([
  ["the OP Stack", "0x420000000000000000000000000000000000000F"],
  ["Scroll", "0x5300000000000000000000000000000000000002"],
])("the wallet must hold the data fee of %s too", async (_, oracle) => {
  const fee = (await provider.getBalance(wallet.address)) + 1n;
  proxy.rules.eth_call = ([{ to, data }], forward) =>
    to === oracle ? toBeHex(dataLength(data) > 36 ? fee : 0n, 32) : forward();
  const error = await failure(verify());
  expect([error.code, error.data.needed > fee, sent()]).toEqual(["INSUFFICIENT_FUNDS", true, []]);
});

describe("with a fallback", () => {
  const stale = behind();
  test.each([
    ["is down", () => new Response("", { status: 502 })],
    ["refuses the key", () => new Response("", { status: 401 })],
    ["is over its quota", refusing("monthly quota exceeded")],
    ["hangs", () => new Promise(() => {})],
    ["fails only when it is to send", ({ method }) => (method.includes("send") ? refusing("forbidden")() : undefined)],
    [
      "has stopped following the chain",
      async (call, forward) => {
        const result = await stale(call, forward);
        return result?.timestamp ? { ...result, timestamp: "0x1" } : result;
      },
    ],
  ])("a payment is made once when the first node %s", async (_, before) => {
    const [proposal, warnings] = [await payment(), []];
    other.reset();
    proxy.before = before;
    await run(proposal, { fallbackRpcUrls: [other.url], timeoutMs: 2000, onWarning: (text) => warnings.push(text) });
    expect([await provider.getBalance(payee), other.asked("eth_sendRawTransaction").length]).toEqual([1n, 1]);
    expect(warnings).toEqual([expect.stringContaining(`so ${new URL(other.url).host} is asked`)]);
    expect(warnings[0]).not.toContain(API_KEY);
  });

  test("of another chain, that one is asked nothing else", async () => {
    other.reset();
    other.rules.eth_chainId = () => "0x1";
    proxy.rules.eth_call = () => new Response("", { status: 502 });
    const options = { fallbackRpcUrls: [other.url], retryForMs: 200 };
    expect((await failure(verify(options))).code).toBe("RPC_FAILED");
    proxy.isDown = true;
    expect((await failure(readStatus(dir, { ...node, ...options }))).summary).toContain("the node serves chain 1");
    expect([...new Set(other.log.map(({ method }) => method))]).toEqual(["eth_chainId"]);
  });
});

describe("a remote signer", () => {
  const signer = startProxy(anvil.rpcUrl);
  const remote = { rpcUrl: proxy.url, signerUrl: signer.url, from: wallet.address };
  const signs =
    (key, change = {}) =>
    ([{ gas, type, nonce, from: _, ...fields }]) =>
      key.signTransaction({ ...fields, gasLimit: gas, type: Number(type), nonce: Number(nonce), ...change });
  const through = (rule, options = {}) => {
    signer.rules.eth_signTransaction = rule;
    return submit(dir, committee.proof, { ...remote, ...options });
  };

  test("may answer as geth does", async () => {
    const { transactionHash } = await through(async (params) => ({ raw: await signs(wallet)(params), tx: {} }));
    expect((await provider.getTransaction(transactionHash)).from).toBe(wallet.address);
  });

  test("pays for `msig submit`, whose first node is down", async () => {
    signer.rules.eth_signTransaction = signs(wallet);
    proxy.isDown = true;
    const flags = ["--rpc-url", proxy.url, "--fallback-rpc-url", anvil.rpcUrl, "--signer-url", signer.url];
    const before = await nonce();
    const command = [process.execPath, BIN, "submit", ...flags, "--from", wallet.address];
    const { code, stdout, stderr } = await spawn(command, { cwd: dir });
    expect([code, await nonce()], stderr).toEqual([0, before + 1]);
    expect(stdout + stderr).not.toContain(API_KEY);
  });

  test.each([
    ["changes the target", signs(wallet, { to: payee }), "differs in to"],
    ["adds ether", signs(wallet, { value: 1n }), "differs in value"],
    ["changes the chain", signs(wallet, { chainId: 1n }), "differs in chainId"],
    ["raises the fee", signs(wallet, { maxFeePerGas: 10n ** 12n }), "differs in maxFeePerGas"],
    ["signs with another key", signs(Wallet.createRandom()), `and not ${wallet.address}`],
    ["does not sign", async (params) => Transaction.from(await signs(wallet)(params)).unsignedSerialized, "nobody"],
    ["answers nonsense", () => ({ ok: true }), "not a transaction"],
    ["refuses", refusing(`denied at ${signer.url}`), "did not sign: denied"],
  ])("that %s gets nothing sent, and its URL is not shown", async (_, rule, words) => {
    const error = await failure(through(rule));
    expect([error.code, error.summary, sent()]).toEqual(["SIGNER_FAILED", expect.stringContaining(words), []]);
    expect(inspect(error, { depth: null })).not.toContain(API_KEY);
  });

  test("that hangs can be given up on", async () => {
    const controller = new AbortController();
    const error = await failure(through(() => new Promise(() => controller.abort()), { signal: controller.signal }));
    expect([error.code, sent()]).toEqual(["ABORTED", []]);
  });
});
