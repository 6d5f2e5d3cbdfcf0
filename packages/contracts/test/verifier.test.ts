import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { toWord } from "@msig/ts-api/encoding";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { bn254 } from "@noble/curves/bn254.js";
import vectors from "../../../vectors/compressed-proofs.json";
import { compileContracts } from "../src/solidity/compile.ts";
import { startChain } from "./gas/chain.ts";
import { g1, g2, knownKey } from "./known-key.ts";
import { knownProof } from "./known-proof.ts";

setDefaultTimeout(120_000);

const chain = await startChain();
const { contract: verifier } = await chain.deploy(
  (await compileContracts(knownKey, ["verifier", "multiSchnorrVerifier"])).verifier,
);
afterAll(() => chain[Symbol.asyncDispose]());

const compress = async (proof) => [...(await verifier.compressProof(proof))].map(toWord);

test("verifyingKeyHash is the hash in the key's record", async () => {
  expect(await verifier.verifyingKeyHash()).toBe(hashVerifyingKey(knownKey));
});

test("compressProof gives gnark's words, for each setting of a point's hint bits", async () => {
  for (const { multiple, compressed } of vectors.cases) {
    const k = BigInt(multiple);
    expect(await compress([...g1(k), ...g2(k), ...g1(k + 1n)])).toEqual(compressed);
  }
  const settings = (word, mask) => new Set(vectors.cases.map(({ compressed }) => BigInt(compressed[word]) & mask)).size;
  expect([settings(0, 1n), settings(2, 3n), settings(3, 1n)]).toEqual([2, 4, 2]);
});

test("both encodings accept a proof that holds with points at infinity", async () => {
  const { Fr } = bn254.fields;
  const input = [1n, 2n, 3n];
  const [zero, c] = [toWord(0n), knownProof(input, 1n, 1n).slice(6)];
  // Without e(A, B) = e(G1, G2), C has 1 / delta less to make up for.
  const point = bn254.G1.Point.fromAffine({ x: BigInt(c[0]), y: BigInt(c[1]) });
  const { x, y } = point.subtract(bn254.G1.Point.BASE.multiply(Fr.inv(7n))).toAffine();
  for (const proof of [
    [zero, zero, ...g2(1n), x, y],
    [...g1(1n), zero, zero, zero, zero, x, y],
  ]) {
    await verifier.verifyProof(proof, input);
    const words = await compress(proof);
    expect(words).toContain(zero);
    await verifier.verifyCompressedProof(words, input);
  }
});

test("a good proof passes at the estimated limit, and just below it is not called bad", async () => {
  const input = [1n, 2n, 3n];
  const proof = knownProof(input);
  for (const [method, words] of [
    [verifier.verifyProof, proof],
    [verifier.verifyCompressedProof, await compress(proof)],
  ]) {
    const gasLimit = await method.estimateGas(words, input);
    await chain.send(method.populateTransaction(words, input, { gasLimit }));
    await expect(method(words, input, { gasLimit: gasLimit - 5000n })).rejects.toThrow("InsufficientGas");
  }
});
