// Proofs under `knownKey`. Its secrets are public, so any statement has as many as a test wants.

import { bn254 } from "@noble/curves/bn254.js";
import { g1, g2 } from "./known-key.ts";

const { Fr } = bn254.fields;

/** The proof whose A and B are these multiples of the generators. */
export function knownProof(input, a = 23n, b = 29n) {
  const [root, hash, weight] = input.map(BigInt);
  const sum = 11n + 13n * root + 17n * hash + 19n * weight;
  return [...g1(a), ...g2(b), ...g1(Fr.div(Fr.create(a * b - 2n * 3n - 5n * sum), 7n))];
}
