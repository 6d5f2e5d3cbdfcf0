// The little arithmetic on BN254's coordinates that reading snarkjs's JSON needs. Pairings are left to the native core.

/** The order of BN254's base field, in which its points' coordinates lie. */
export const BASE_FIELD_ORDER = 21888242871839275222246405745257275088696311157297823662689037894645226208583n;

/** An element of Fp[i], the field of G2's coordinates, with the imaginary part first as in the EVM. */
export type Fp2 = [im: bigint, re: bigint];

/** Multiplies in Fp2, without reducing the result. */
export function mulFp2([a, b]: Fp2, [c, d]: Fp2): Fp2 {
  return [a * d + b * c, b * d - a * c];
}

/**
 * Checks the curve equation: y² = x³ + 3 for G1, whose coordinates have one part, or y² = x³ + 3 / (9 + i) for G2. This
 * only detects a damaged file. The native core checks subgroups when it uses a key.
 */
export function isOnCurve(xParts: bigint[], yParts: bigint[]): boolean {
  const [x, y] = [xParts, yParts].map((parts) => [0n, ...parts].slice(-2)) as [Fp2, Fp2];
  const [square, cube] = [mulFp2(y, y), mulFp2(x, mulFp2(x, x))];
  const [im, re] = mulFp2([square[0] - cube[0], square[1] - cube[1]], xParts.length === 1 ? [0n, 1n] : [1n, 9n]);
  return (
    [...x, ...y].every((part) => part < BASE_FIELD_ORDER) &&
    im % BASE_FIELD_ORDER === 0n &&
    (re - 3n) % BASE_FIELD_ORDER === 0n
  );
}
