import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { toBeHex } from "ethers";
import { compileContracts } from "../src/solidity/compile.ts";
import { generateVerifier } from "../src/solidity/sources.ts";
import { recogniseVerifier } from "../src/verifier/code.ts";
import { fitPairingGas, PAIRING_PROBE } from "../src/verifier/pairing-gas.ts";
import { startChain } from "./gas/chain.ts";
import { knownKey } from "./known-key.ts";
import { knownProof } from "./known-proof.ts";

setDefaultTimeout(120_000);

const chain = await startChain();
afterAll(() => chain[Symbol.asyncDispose]());

/** No node reprices a precompile, so this contract stands in for it, at 1.5 times its price. */
const DEAR_PAIRING = [
  "0x5f5f60015f600860c03604614268026157e401fa50", // Burn 22,500 and 17,000 for each pair, in a call that fails.
  "365f5f3760205f365f60085afa", // Pass the input on to the pairing.
  "602657fe5b60205ff3", // Use up all gas if that failed, or else return its answer.
].join("");
const STAND_IN = toBeHex(0xde, 20);
await chain.provider.send("anvil_setCode", [STAND_IN, DEAR_PAIRING]);

/** A precompile is always warm, and this makes the stand-in so. */
const accessList = [{ address: STAND_IN, storageKeys: [] }];
const ACCESS_LIST_GAS = 2_400;

/** The code, with each call of the pairing going to this one-byte address. */
const redirected = (code, to = "de") => code.replace(/6008(?=(62.{6}|5a|8.)fa)/g, `60${to}`);
const probe = (data) => chain.provider.call({ data, accessList });

test("the probe measures Ethereum's price, and finds none where there is no pairing", async () => {
  const answer = await probe(PAIRING_PROBE);
  expect(Number(answer)).toBeWithin(181_000, 181_200);
  expect(fitPairingGas(answer)).toBe(185_000n);
  expect(BigInt(await probe(redirected(PAIRING_PROBE, "dd")))).toBe(0n);
});

test("the fit has bounds, and an answer that makes no sense gives Ethereum's", () => {
  const nonsense = [undefined, "", "0x", "0x0424fc", "no", toBeHex(2n ** 255n, 32), toBeHex(271_500, 33)];
  for (const answer of [...nonsense, ...[0, 113_000, 181_000].map((price) => toBeHex(price, 32))]) {
    expect(fitPairingGas(answer)).toBe(185_000n);
  }
  expect(fitPairingGas(toBeHex(271_500, 32))).toBe(277_500n);
  expect(fitPairingGas(toBeHex(9_000_000, 32))).toBe(2_000_000n);
  for (const gas of [184_999n, 2_000_001n]) {
    expect(() => generateVerifier(knownKey, {}, gas)).toThrow("from 185000 to 2000000");
  }
});

test("at 1.5 times the price, a fitted verifier pays for one pairing, and a bad proof stays bounded", async () => {
  const input = [1n, 2n, 3n];
  const proof = knownProof(input);
  const deployed = async (pairingGas) => {
    const { verifier } = await compileContracts(knownKey, ["verifier"], { pairingGas });
    expect(recogniseVerifier(verifier.deployedBytecode).pairingGas).toBe(pairingGas);
    return (await chain.deploy({ ...verifier, bytecode: redirected(verifier.bytecode) })).contract;
  };
  const execution = async ({ verifyProof }) => {
    const sent = await chain.send(verifyProof.populateTransaction(proof, input, { accessList, gasLimit: 3_000_000 }));
    return sent.execution - ACCESS_LIST_GAS;
  };
  const fitted = await deployed(fitPairingGas(await probe(redirected(PAIRING_PROBE))));
  expect(await execution(fitted)).toBeWithin(290_000, 295_000);
  expect(await execution(await deployed(185_000n))).toBeGreaterThan(660_000);

  const malformed = proof.with(0, BigInt(proof[0]) ^ 1n);
  await expect(fitted.verifyProof(malformed, input, { accessList })).rejects.toThrow("ProofInvalid");
  await expect(fitted.verifyProof(proof, [1n, 2n, 4n], { accessList })).rejects.toThrow("ProofInvalid");
  const call = { to: fitted.target, data: fitted.interface.encodeFunctionData("verifyProof", [malformed, input]) };
  const traced = [{ ...call, accessList, gas: "0x989680" }, "latest", { tracer: "callTracer" }];
  const { gasUsed } = await chain.provider.send("debug_traceCall", traced);
  expect(Number(gasUsed)).toBeWithin(277_500, 520_000);
});
