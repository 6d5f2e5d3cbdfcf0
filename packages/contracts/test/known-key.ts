// A well-formed verifying key of small multiples of the generators, for what needs no proof.

import { toWord } from "@msig/ts-api/encoding";
import { bn254 } from "@noble/curves/bn254.js";

export function g1(scalar: bigint) {
  const { x, y } = bn254.G1.Point.BASE.multiply(bn254.fields.Fr.create(scalar)).toAffine();
  return [x, y].map(toWord);
}

export function g2(scalar: bigint) {
  const { x, y } = bn254.G2.Point.BASE.multiply(bn254.fields.Fr.create(scalar)).toAffine();
  return [x.c1, x.c0, y.c1, y.c0].map(toWord);
}

export const knownKey = { alpha: g1(2n), beta: g2(3n), gamma: g2(5n), delta: g2(7n), ic: [11n, 13n, 17n, 19n].map(g1) };
