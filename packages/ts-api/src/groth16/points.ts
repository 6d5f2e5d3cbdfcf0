// Reads snarkjs's numbers and points into the words that the native core and the EVM take.
// Each reader gives undefined for what is malformed or out of range. The native core checks curves and subgroups.

import { invert } from "@noble/curves/abstract/modular.js";
import { BASE_FIELD_ORDER, type Fp2, mulFp2 } from "../crypto/bn254.ts";
import { FIELD_ORDER, parseWord, toWord } from "../encoding.ts";

function readInteger(value: unknown, modulus: bigint): bigint | undefined {
  const isNumeric = typeof value === "bigint" || Number.isInteger(value);
  const integer = isNumeric ? BigInt(value as number) : typeof value === "string" ? parseWord(value) : undefined;
  return integer !== undefined && integer >= 0n && integer < modulus ? integer : undefined;
}

export function readList<Item>(list: unknown, read: (item: unknown) => Item | undefined): Item[] | undefined {
  if (!Array.isArray(list)) return undefined;
  const items = Array.from(list, (item) => read(item));
  return items.includes(undefined) ? undefined : (items as Item[]);
}

export function readSignals(signals: unknown): string[] | undefined {
  return readList(signals, (signal) => readInteger(signal, FIELD_ORDER))?.map(toWord);
}

function reduce(value: Fp2): Fp2 {
  return value.map((part) => ((part % BASE_FIELD_ORDER) + BASE_FIELD_ORDER) % BASE_FIELD_ORDER) as Fp2;
}

/** snarkjs's points are Jacobian: [x, y, z] stands for (x / z², y / z³), or for infinity when z is 0. */
function toAffine(coordinates: Fp2[] | undefined): [x: Fp2, y: Fp2] | undefined {
  const [x, y, [im, re] = [0n, 1n], extra] = coordinates ?? [];
  if (!x || !y || extra) return undefined;
  const norm = (im * im + re * re) % BASE_FIELD_ORDER;
  const scale = norm === 0n ? 0n : invert(norm, BASE_FIELD_ORDER);
  // For z = 0 this is 0, which gives the zeros that stand for infinity.
  const inverse = reduce([-im * scale, re * scale]);
  const square = mulFp2(inverse, inverse);
  return [reduce(mulFp2(x, square)), reduce(mulFp2(y, mulFp2(square, inverse)))];
}

export function readG1(point: unknown): string[] | undefined {
  const parts = readList(point, (coordinate) => readInteger(coordinate, BASE_FIELD_ORDER));
  return toAffine(parts?.map((re) => [0n, re]))?.map(([, re]) => toWord(re));
}

export function readG2(point: unknown): string[] | undefined {
  const coordinates = readList(point, (coordinate) => {
    const parts = readList(coordinate, (part) => readInteger(part, BASE_FIELD_ORDER));
    return parts?.length === 2 ? (parts.reverse() as Fp2) : undefined;
  });
  return toAffine(coordinates)?.flat().map(toWord);
}

/** Reads a proof's points A, B and C as eight words. */
export function readProofPoints(proof: unknown): string[] | undefined {
  const { pi_a, pi_b, pi_c } = Object(proof) as Record<string, unknown>;
  const [a, b, c] = [readG1(pi_a), readG2(pi_b), readG1(pi_c)];
  return a && b && c && [...a, ...b, ...c];
}
