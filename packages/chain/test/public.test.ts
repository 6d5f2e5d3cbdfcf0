// `msig-prover/chain`, with the signers and providers that programs have.

import { afterAll, afterEach, describe, expect, setDefaultTimeout, test } from "bun:test";
import { inspect } from "node:util";
import { startAnvil } from "@msig/contracts";
import { proposalMessage } from "@msig/ts-api";
import { FallbackProvider, JsonRpcProvider, JsonRpcSigner, NonceManager, Wallet } from "ethers";
import { smallCommittee } from "../../contracts/test/committee.ts";
import { mined } from "../../contracts/test/safe.ts";
import { failure } from "../../ts-api/test/support.ts";
import { ChainError, deploy, deployVerifier, propose, status, submit } from "../src/index.ts";
import { API_KEY, refusing, rpcError, startProxy } from "./proxy.ts";

setDefaultTimeout(120_000);

const [{ set, verifyingKey, prove, proof }, anvil] = await Promise.all([smallCommittee(), startAnvil()]);
const committee = { set, verifyingKey, keyOrigin: "development" };
const proxy = startProxy(anvil.rpcUrl);
const providers = [];
function connect(url = proxy.url, options = {}) {
  providers.push(new JsonRpcProvider(url, 31_337, { staticNetwork: true, batchMaxCount: 1, ...options }));
  return providers.at(-1);
}
const provider = connect(proxy.url, { cacheTimeout: -1, pollingInterval: 20 });
const wallet = new Wallet(anvil.privateKey, provider);
const { contract } = await deploy(wallet, { committee, threshold: "3/4", account: true });
await mined(wallet.sendTransaction({ to: contract, value: 100n }));

afterEach(proxy.reset);
afterAll(async () => {
  for (const each of providers) each.destroy();
  await anvil[Symbol.asyncDispose]();
});

const NO_SIGNING = refusing("the method eth_signTransaction does not exist/is not available", -32601);
const browser = new JsonRpcSigner(provider, wallet.address);

test.each([
  ["a Wallet, with ethers' cache", () => wallet.connect(connect())],
  ["a NonceManager", () => new NonceManager(wallet)],
  ["a JsonRpcSigner that cannot sign without sending", () => browser],
  ["a FallbackProvider", () => wallet.connect(new FallbackProvider([connect(), connect(anvil.rpcUrl)], 31_337))],
])("%s deploys, pays once and reads the status", async (_, signerOf) => {
  proxy.rules.eth_signTransaction = NO_SIGNING;
  const [signer, payee] = [signerOf(), Wallet.createRandom().address];
  const { verifier } = await deployVerifier(signer, { committee });
  expect(await provider.getCode(verifier)).not.toBe("0x");
  const proposal = await propose(signer.provider, { contract, calls: [{ to: payee, value: 2n, data: "0x" }] });
  const paid = { proposal, proof: await prove(proposalMessage(proposal)), committee };
  await submit(signer, paid);
  expect(await provider.getBalance(payee)).toBe(2n);

  // ethers keeps an answer for 250 ms.
  await Bun.sleep(260);
  expect(await status(signer, { contract, committee })).toMatchObject({ ok: true, nonce: proposal.message.nonce + 1n });
  expect((await failure(submit(signer, paid))).code).toBe("ALREADY_DONE");
  const light = await failure(submit(signer, { contract, proof: await prove("Hello world", 2) }));
  expect([light instanceof ChainError, light.code]).toEqual([true, "INSUFFICIENT_WEIGHT"]);
});

test("a NonceManager keeps count", async () => {
  const signer = new NonceManager(wallet);
  const { nonce } = await signer.sendTransaction({ to: wallet.address });
  await submit(signer, { contract, proof });
  expect((await signer.sendTransaction({ to: wallet.address })).nonce).toBe(nonce + 2);
});

test("a JsonRpcSigner may sign as geth does", async () => {
  proxy.rules.eth_signTransaction = async (_, forward) => ({ raw: await forward(), tx: {} });
  await submit(browser, { contract, proof });
  expect([proxy.asked("eth_sendRawTransaction").length, proxy.asked("eth_sendTransaction")]).toEqual([1, []]);
});

describe("a wallet that sends by itself", () => {
  test.each([
    ["has sent nothing if its owner says no", refusing("User denied transaction signature", 4001), "SIGNER_FAILED"],
    [
      "may have sent if it fails",
      (_, forward) => forward().then(() => Promise.reject(rpcError("lost"))),
      "UNCONFIRMED",
    ],
  ])("%s", async (_, rule, code) => {
    Object.assign(proxy.rules, { eth_signTransaction: NO_SIGNING, eth_sendTransaction: rule });
    const error = await failure(submit(browser, { contract, proof }));
    expect([error.code, error.message.includes("Nothing was sent")]).toEqual([code, code === "SIGNER_FAILED"]);
  });
});

test("errors name no flag, and hold no more of the provider's URL than its host", async () => {
  const errors = [
    await failure(submit(new Wallet(anvil.privateKey), { contract, proof })),
    await failure(submit(wallet, { contract, proof, gasLimit: 30_000n })),
    await failure(propose(provider, { contract, calls: [{ to: wallet.address, value: 10n ** 18n, data: "0x" }] })),
  ];
  proxy.before = () => new Response(`no key ${API_KEY}`, { status: 401 });
  errors.push(await failure(status(provider, { contract })));
  expect(errors.map(({ code }) => code)).toEqual(["INVALID_ARGUMENT", "OUT_OF_GAS", "CALL_FAILED", "RPC_FAILED"]);
  expect(errors.map(({ message }) => message).join()).not.toContain("--");
  expect(inspect(errors, { depth: null })).not.toContain(API_KEY);
});
