// Recognises an msig verifier by its runtime code, and assembles that code for a key, without a compiler. Both work from
// a form: a verifier's bytecode with placeholders for its constants and jump targets, as `forms.ts` describes.

import type { Hex, VerifyingKey } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { bn254 } from "@noble/curves/bn254.js";
import { ContractsError } from "../errors.ts";
import { VERIFIER_FORMS } from "./forms.ts";
import { isPairingGas } from "./pairing-gas.ts";
import { keyConstants } from "./verifying-key.ts";

/** Values by the name that they have in the Solidity. */
type Constants = Record<string, bigint>;

export interface RecognisedVerifier {
  keyHash: Hex;
  pairingGas: bigint;
}

const PUSH0 = 0x5f;
const PUSH2 = "61";
const JUMPDEST = "5b";
const FORMS = VERIFIER_FORMS.map((form) => form.trim().split(/\s+/));

const isConstant = (token: string): boolean => /^[A-Z]/.test(token);
const isLabel = (token: string): boolean => token.endsWith(":");
const isTarget = (token: string): boolean => token.startsWith("@");

/**
 * The `hashVerifyingKey` of the key that this runtime code verifies with. Undefined unless the code is exactly what a
 * release of msig compiles for a sound key and an allowed pairing gas.
 */
export function verifierKeyHash(code: string): Hex | undefined {
  return recogniseVerifier(code)?.keyHash;
}

/** The runtime code of the newest verifier for a key. It throws for any key that `generateVerifier` refuses. */
export function assembleVerifier(key: VerifyingKey, pairingGas: bigint): string {
  return `0x${assemble(FORMS.at(-1) as string[], { ...constantsOf(key), PAIRING_GAS: pairingGas })}`;
}

/** Reads the key out of the code, builds that key's verifier afresh, and compares every byte. */
export function recogniseVerifier(code: string): RecognisedVerifier | undefined {
  if (!/^0x[0-9a-f]+$/i.test(code)) return undefined;
  const hex = code.slice(2).toLowerCase();
  for (const form of FORMS) {
    const found = readConstants(form, hex);
    const pairingGas = found?.PAIRING_GAS;
    if (!found || pairingGas === undefined || !isPairingGas(pairingGas)) continue;
    const key = keyOf(found);
    const constants = soundConstants(key);
    if (constants && assemble(form, { ...constants, PAIRING_GAS: pairingGas }) === hex) {
      return { keyHash: hashVerifyingKey(key), pairingGas };
    }
  }
  return undefined;
}

/**
 * Reads the values that the code pushes where the form has a constant. Jump targets, and whether each use of a constant
 * has the same value, are left to the caller's comparison of the whole code.
 */
function readConstants(form: string[], hex: string): Constants | undefined {
  const constants: Constants = {};
  let at = 0;
  for (const token of form) {
    if (isConstant(token)) {
      const size = Number.parseInt(hex.slice(at, at + 2), 16) - PUSH0;
      if (!(size >= 0 && size <= 32)) return undefined;
      constants[token] = BigInt(`0x0${hex.slice(at + 2, at + 2 + 2 * size)}`);
      at += 2 + 2 * size;
    } else {
      const bytes = encode(token, {}, new Map());
      if (!isTarget(token) && !hex.startsWith(bytes, at)) return undefined;
      at += bytes.length;
    }
  }
  return constants;
}

/** The inverse of `keyConstants`. */
function keyOf(constants: Constants): VerifyingKey {
  const { Fp } = bn254.fields;
  const word = (name: string): Hex => toWord(constants[name] ?? 0n);
  const negated = (name: string): Hex => toWord(Fp.create(-(constants[name] ?? 0n)));
  const g1 = (name: string): [Hex, Hex] => [word(`${name}_X`), word(`${name}_Y`)];
  const g2 = (name: string): [Hex, Hex, Hex, Hex] => [
    word(`NEG_${name}_X_IM`),
    word(`NEG_${name}_X_RE`),
    negated(`NEG_${name}_Y_IM`),
    negated(`NEG_${name}_Y_RE`),
  ];
  const ic = ["IC0", "IC1", "IC2", "IC3"].map(g1);
  return { alpha: g1("ALPHA"), beta: g2("BETA"), gamma: g2("GAMMA"), delta: g2("DELTA"), ic };
}

function constantsOf(key: VerifyingKey): Constants {
  const points = keyConstants(key);
  return Object.assign({ VERIFYING_KEY_HASH: BigInt(hashVerifyingKey(key)) }, ...points);
}

/** The key's constants, or undefined for a malformed or degenerate key. */
function soundConstants(key: VerifyingKey): Constants | undefined {
  try {
    return constantsOf(key);
  } catch (error) {
    if (error instanceof ContractsError) return undefined;
    throw error;
  }
}

/** A jump target always takes two bytes, so one pass finds every label. */
function assemble(form: string[], constants: Constants): string {
  const labels = new Map<string, number>();
  let offset = 0;
  for (const token of form) {
    if (isLabel(token)) labels.set(token.slice(0, -1), offset);
    offset += encode(token, constants, labels).length / 2;
  }
  return form.map((token) => encode(token, constants, labels)).join("");
}

function encode(token: string, constants: Constants, labels: Map<string, number>): string {
  if (isConstant(token)) return shortestPush(constants[token] ?? 0n);
  if (isLabel(token)) return JUMPDEST;
  if (isTarget(token)) return `${PUSH2}${(labels.get(token.slice(1)) ?? 0).toString(16).padStart(4, "0")}`;
  return token;
}

/** solc drops leading zero bytes. At a million optimiser runs it never computes a constant instead of pushing it. */
function shortestPush(value: bigint): string {
  const digits = value === 0n ? "" : value.toString(16);
  const size = Math.ceil(digits.length / 2);
  return (PUSH0 + size).toString(16) + digits.padStart(2 * size, "0");
}
