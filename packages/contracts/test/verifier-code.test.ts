import { expect, test } from "bun:test";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { bn254 } from "@noble/curves/bn254.js";
import { cases } from "../../../vectors/verifier-code.json";
import { prebuiltArtifact } from "../src/solidity/prebuilt.ts";
import { compileAfresh } from "../src/solidity/solc.ts";
import { recogniseVerifier, verifierKeyHash } from "../src/verifier/code.ts";
import { knownKey } from "./known-key.ts";

const [{ code, verifyingKey, keyHash }] = cases;
const digits = (word) => BigInt(word).toString(16).padStart(64, "0");

function replaced(from, to, within = code) {
  expect(within).toContain(from);
  return within.replaceAll(from, to);
}

/** The code with these words in place of its first input's point, and with the hash of the key that results. */
function withFirstPoint(point) {
  const key = { ...verifyingKey, ic: verifyingKey.ic.with(0, point) };
  const [old, next] = [verifyingKey, key].map((k) => [...k.ic[0], hashVerifyingKey(k)].map(digits));
  return { key, code: old.reduce((within, word, i) => replaced(word, next[i], within), code) };
}

const withPairingGas = (gas) => replaced("6202d2a8", `62${gas.toString(16).padStart(6, "0")}`);

test.each(cases)("a released verifier is recognised: $name", ({ code, keyHash }) => {
  expect(verifierKeyHash(code)).toBe(keyHash);
  expect(verifierKeyHash(`0x${code.slice(2).toUpperCase()}`)).toBe(keyHash);
});

// If this fails, add what scripts/verifier-form.ts prints to src/verifier-forms.ts.
test("today's template is recognised, and what the build has compiled gives the same for another key", async () => {
  const { verifyingKey, keyHash } = cases[1];
  const { verifier } = await compileAfresh(verifyingKey, ["verifier"], 277_500n);
  expect(recogniseVerifier(verifier.deployedBytecode)).toEqual({ keyHash, pairingGas: 277_500n });
  expect(verifier.bytecode.length).not.toBe(prebuiltArtifact("verifier", knownKey, 185_000n).bytecode.length);
  expect(prebuiltArtifact("verifier", verifyingKey, 277_500n)).toEqual(verifier);
}, 120_000);

test("the pairing gas may be any one value within its bounds", () => {
  for (const pairingGas of [185_001n, 2_000_000n]) {
    expect(recogniseVerifier(withPairingGas(pairingGas))).toEqual({ keyHash, pairingGas });
  }
  for (const gas of [0n, 184_999n, 2_000_001n]) expect(verifierKeyHash(withPairingGas(gas))).toBeUndefined();
  expect(verifierKeyHash(code.replace("6202d2a8", "6202d2a9"))).toBeUndefined();
});

test("what is not a whole verifier is refused", () => {
  const cut = [code.slice(0, -1), code.slice(0, -2), code.slice(0, code.indexOf(digits(keyHash)) + 10)];
  for (const other of ["", "0x", "0x00", "0xzz", code.slice(2), `${code}00`, `0x00${code.slice(2)}`, ...cut]) {
    expect(verifierKeyHash(other)).toBeUndefined();
  }
});

test("a changed opcode, jump target, point or hash is refused", () => {
  const flipped = (at) => code.slice(0, at) + (Number.parseInt(code[at], 16) ^ 1).toString(16) + code.slice(at + 1);
  const places = [
    code.indexOf("6202d2a8fa") + 9,
    code.search(/61[0-9a-f]{4}57/) + 5,
    ...[keyHash, ...verifyingKey.alpha, verifyingKey.delta[0]].map((word) => code.indexOf(digits(word)) + 63),
  ];
  for (let at = 3; at < code.length; at += 202) places.push(at);
  expect(places.filter((at) => verifierKeyHash(flipped(at)) !== undefined)).toEqual([]);
});

test("the hash is that of the points, and the points are those of a sound key", () => {
  const sound = withFirstPoint(knownKey.ic[0]);
  expect(verifierKeyHash(sound.code)).toBe(hashVerifyingKey(sound.key));
  expect(verifierKeyHash(replaced(digits(hashVerifyingKey(sound.key)), digits(keyHash), sound.code))).toBeUndefined();
  expect(verifierKeyHash(withFirstPoint(verifyingKey.ic[1]).code)).toBeUndefined();

  // The key's hash is the same when a negated coordinate is not reduced, but the pairing refuses it.
  const { ORDER } = bn254.fields.Fp;
  const negated = ORDER - BigInt(verifyingKey.gamma[2]);
  expect(verifierKeyHash(replaced(digits(negated), digits(negated + ORDER)))).toBeUndefined();
});
