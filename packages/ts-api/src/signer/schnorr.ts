// Schnorr signatures on BabyJubJub: `(R, s)` with `s·G = R + c·A`. The suites differ only in the challenge `c`.

import { bytesToNumberBE, numberToBytesBE } from "@noble/curves/utils.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { concatBytes, randomBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { decodePoint, decodePublicKey, encodePoint, GROUP_ORDER, Point } from "../crypto/curve.ts";
import { mimc } from "../crypto/mimc.ts";
import { domainTag, poseidon2 } from "../crypto/poseidon2.ts";
import { type Coordinates, parseHex } from "../encoding.ts";
import { hashMessage, type Message } from "../message.ts";
import { checkSuite, DEFAULT_SUITE, type Suite } from "../suite.ts";

const CHALLENGE_TAG = domainTag("challenge");

export function challenge(suite: Suite, r: Coordinates, key: Coordinates, m: bigint): bigint {
  if (suite === "mimc") return mimc(r.x, r.y, key.x, key.y, m);
  // The challenge is 128 bits of the hash, mapped to the odd scalar that the circuit's signed-digit ladder computes.
  return (1n << 128n) + 2n * BigInt.asUintN(128, poseidon2(CHALLENGE_TAG, r.x, key.x, m)) + 1n;
}

function lengthPrefixed(text: string): Uint8Array {
  const bytes = utf8ToBytes(text);
  return concatBytes(Uint8Array.of(bytes.length), bytes);
}

/**
 * Derives a signing nonce from the secret, the suite, the message and fresh randomness. Using one nonce with two
 * challenges reveals the secret. This nonce depends on every input of the challenge, so it stays safe even if the
 * system's randomness repeats.
 */
export function drawNonce(suite: Suite, secret: bigint, m: bigint, random: () => Uint8Array = randomBytes): bigint {
  const fixed = [
    lengthPrefixed("msig/v1/nonce"),
    lengthPrefixed(suite),
    ...[secret, m].map((v) => numberToBytesBE(v, 32)),
  ];
  for (;;) {
    const nonce = bytesToNumberBE(sha512(concatBytes(...fixed, random()))) % GROUP_ORDER;
    if (nonce !== 0n) return nonce;
  }
}

/** `key` must be `secret·G`, and `nonce` must come from `drawNonce`. */
export function signWithNonce(suite: Suite, secret: bigint, key: Coordinates, m: bigint, nonce: bigint): Uint8Array {
  const r = Point.BASE.multiply(nonce).toAffine();
  const s = (nonce + challenge(suite, r, key, m) * secret) % GROUP_ORDER;
  return concatBytes(encodePoint(r), numberToBytesBE(s, 32));
}

export interface SignatureCheck {
  publicKey: string;
  signature: string;
  message: Message;
  /** `poseidon2` by default. */
  suite?: Suite;
}

/** Returns whether the signature is valid. A malformed key or signature gives false, and does not throw. */
export function verifySignature({ publicKey, signature, message, suite = DEFAULT_SUITE }: SignatureCheck): boolean {
  checkSuite(suite);
  const m = BigInt(hashMessage(message));
  const bytes = parseHex(signature);
  if (bytes?.length !== 64) return false;
  const key = decodePublicKey(parseHex(publicKey));
  const r = decodePoint(bytes.subarray(0, 32));
  const s = bytesToNumberBE(bytes.subarray(32));
  if (!key || !r || r.is0() || s >= GROUP_ORDER) return false;
  const c = challenge(suite, r.toAffine(), key.toAffine(), m) % GROUP_ORDER;
  return Point.BASE.multiplyUnsafe(s).equals(r.add(key.multiplyUnsafe(c)));
}
