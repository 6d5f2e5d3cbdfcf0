import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { toWord } from "@msig/ts-api/encoding";
import { bn254 } from "@noble/curves/bn254.js";
import { Interface } from "ethers";
import { compileContracts } from "../src/solidity/compile.ts";
import { generateVerifier } from "../src/solidity/sources.ts";
import { g1, g2, knownKey } from "./known-key.ts";

setDefaultTimeout(120_000);

const artifacts = await compileContracts(knownKey, ["verifier", "multiSchnorrVerifier"]);

describe("the ABI", () => {
  const lines = ({ abi }) => new Interface(abi).format().sort();

  test("of MultiSchnorrVerifier is the prototype's", async () => {
    const prototype = await Bun.file(new URL("../../../vectors/prototype/abi.txt", import.meta.url)).text();
    expect(lines(artifacts.multiSchnorrVerifier)).toEqual(prototype.trim().split("\n"));
  });

  test("of Verifier is gnark's, with one more error and the key's hash", () => {
    expect(lines(artifacts.verifier)).toEqual([
      "error InsufficientGas()",
      "error ProofInvalid()",
      "error PublicInputNotInField()",
      "function compressProof(uint256[8] proof) view returns (uint256[4] compressed)",
      "function verifyCompressedProof(uint256[4] compressedProof, uint256[3] input) view",
      "function verifyProof(uint256[8] proof, uint256[3] input) view",
      "function verifyingKeyHash() pure returns (bytes32)",
    ]);
  });
});

describe("the generator", () => {
  const { Fp, Fp2 } = bn254.fields;
  const [ic0, ic1, ic2] = knownKey.ic;
  const [xIm, xRe, yIm, yRe] = knownKey.beta;

  /** The twist's cofactor is about 2^254, so a point found from its x lies outside the subgroup. */
  function outsideSubgroup() {
    const x = Fp2.ONE;
    const y = Fp2.sqrt(Fp2.add(Fp2.pow(x, 3n), bn254.G2.Point.CURVE().b));
    return [x.c1, x.c0, y.c1, y.c0].map(toWord);
  }

  test("writes G1 points as they are, and G2 points negated", () => {
    const source = generateVerifier(knownKey);
    expect(source).toContain(`ALPHA_Y = ${knownKey.alpha[1]};`);
    expect(source).toContain(`NEG_DELTA_Y_IM = ${g2(-7n)[2]};`);
  });

  test("takes gamma at the generator, as snarkjs leaves it", () => {
    expect(generateVerifier({ ...knownKey, gamma: g2(1n) })).toContain(`NEG_GAMMA_Y_RE = ${g2(-1n)[3]};`);
  });

  test.each([
    ["no ic", { ic: undefined }, "ic must have 4 points"],
    ["two public inputs", { ic: [ic0, ic1, ic2] }, "ic must have 4 points"],
    ["a missing point", { delta: undefined }, "delta must be 4 coordinates"],
    ["a G1 point for a G2 point", { beta: g1(3n) }, "beta must be 4 coordinates"],
    ["Solidity for a coordinate", { alpha: ["1; uint256 x = 1", toWord(2n)] }, "alpha must be 2 coordinates"],
    ["an unreduced coordinate", { alpha: [toWord(Fp.ORDER + 1n), toWord(2n)] }, "alpha has an unreduced coordinate"],
    ["a point off its curve", { alpha: [toWord(1n), toWord(3n)] }, "alpha is off its curve"],
    ["swapped G2 halves", { beta: [xRe, xIm, yRe, yIm] }, "beta is off its curve"],
    ["a point outside the subgroup", { gamma: outsideSubgroup() }, "gamma is off its curve or outside its subgroup"],
    ["gamma at infinity", { gamma: Array(4).fill(toWord(0n)) }, "gamma is the point at infinity"],
    ["an input that is not bound", { ic: [ic0, ic1, ic2, [toWord(0n), toWord(0n)]] }, "ic3 is the point at infinity"],
    ["two inputs on one point", { ic: [ic0, ic1, ic2, ic1] }, "ic1 equals ic3"],
    ["no phase-2 contribution", { gamma: g2(1n), delta: g2(1n) }, "no phase-2 contribution"],
    ["delta opposite to gamma", { delta: g2(-5n) }, "gamma equals delta"],
    ["delta at the generator", { delta: g2(1n) }, "delta equals the generator"],
    ["beta equal to gamma", { beta: g2(5n) }, "beta equals gamma"],
    ["beta equal to delta", { beta: g2(7n) }, "beta equals delta"],
  ])("refuses a key with %s", (_, change, reason) => {
    expect(() => generateVerifier({ ...knownKey, ...change })).toThrow(reason);
  });
});
