// BabyJubJub in gnark's form, -x² + y² = 1 + d·x²·y². circomlib's form, which noble ships, has other x values.
// Points are encoded as gnark-crypto does it: the sign bit marks x > (r − 1)/2, where RFC 8032 marks odd x.

import { type EdwardsPoint, type EdwardsPointCons, edwards } from "@noble/curves/abstract/edwards.js";
import { FpIsSquare, type IField } from "@noble/curves/abstract/modular.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { type Coordinates, FIELD_ORDER } from "../encoding.ts";

const D = 12181644023421730124874158521699555681764249180949974110617291017600649128846n;
const SIGN_BIT = 1n << 255n;

/** ℓ, the order of the generator. */
export const GROUP_ORDER = 2736030358979909402780800718157159386076813972158567259200215660948447373041n;

export type Point = EdwardsPoint;
export const Point: EdwardsPointCons = edwards({
  p: FIELD_ORDER,
  n: GROUP_ORDER,
  h: 8n,
  a: FIELD_ORDER - 1n,
  d: D,
  Gx: 9671717474070082183213120605117400219616337014328744928644933853176787189663n,
  Gy: 16950150798460657717958625567821834550301663161624707787222815936182638968203n,
});

export const Fp: IField<bigint> = Point.Fp;

function isNegative(x: bigint): boolean {
  return x > FIELD_ORDER / 2n;
}

function xSquared(y: bigint): bigint {
  return Fp.div(Fp.sub(Fp.sqr(y), 1n), Fp.add(Fp.mul(D, Fp.sqr(y)), 1n));
}

export function isOnCurve({ x, y }: Coordinates): boolean {
  return Fp.isValid(x) && Fp.isValid(y) && Fp.sqr(x) === xSquared(y);
}

export function encodePoint({ x, y }: Coordinates): Uint8Array {
  return numberToBytesLE(isNegative(x) ? y | SIGN_BIT : y, 32);
}

/** Decodes a point. Returns undefined unless the bytes are the canonical encoding of a point on the curve. */
export function decodePoint(bytes: Uint8Array | undefined): Point | undefined {
  if (bytes?.length !== 32) return undefined;
  const word = bytesToNumberLE(bytes);
  const [y, negative] = [word % SIGN_BIT, word >= SIGN_BIT];
  if (!Fp.isValid(y)) return undefined;
  const square = xSquared(y);
  if (square === 0n) return negative ? undefined : Point.fromAffine({ x: 0n, y });
  if (!FpIsSquare(Fp, square)) return undefined;
  const x = Fp.sqrt(square);
  return Point.fromAffine({ x: isNegative(x) === negative ? x : Fp.neg(x), y });
}

/** Decodes a public key. Returns undefined unless the bytes encode a point of order exactly ℓ. */
export function decodePublicKey(bytes: Uint8Array | undefined): Point | undefined {
  const point = decodePoint(bytes);
  return point && !point.is0() && point.isTorsionFree() ? point : undefined;
}
