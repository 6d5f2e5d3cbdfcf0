// Turns a verifying key into the points that the verifier holds, and refuses a key under which proofs can be forged.

import type { VerifyingKey } from "@msig/ts-api";
import type { WeierstrassPoint } from "@noble/curves/abstract/weierstrass.js";
import { bn254 } from "@noble/curves/bn254.js";
import { ContractsError } from "../errors.ts";

type Named<Field> = [name: string, point: WeierstrassPoint<Field>];
type G1 = typeof bn254.G1.Point.BASE;
type G2 = typeof bn254.G2.Point.BASE;

const PUBLIC_INPUTS = 3;

/** The verifier's constants by name, a point at a time. The G2 points are negated, as its pairing takes them. */
export function keyConstants(key: VerifyingKey): Record<string, bigint>[] {
  if (!Array.isArray(key?.ic) || key.ic.length !== PUBLIC_INPUTS + 1) {
    throw invalidKey(`ic must have ${PUBLIC_INPUTS + 1} points, for a circuit with ${PUBLIC_INPUTS} public inputs`);
  }
  const alpha = g1("alpha", key.alpha);
  const ic = key.ic.map((point, i): Named<bigint> => [`ic${i}`, g1(`ic${i}`, point)]);
  const [beta, gamma, delta] = [g2("beta", key.beta), g2("gamma", key.gamma), g2("delta", key.delta)];

  // Two pairings on one G2 point merge into one, which a forger cancels by the choice of A or C. snarkjs starts a key
  // with gamma and delta both at the generator, and only a phase-2 contribution moves delta.
  const noContribution = "A key with no phase-2 contribution looks like this: contribute to it, and import it again.";
  refuseEqualUpToSign(Object.entries({ gamma, delta }), noContribution);
  refuseEqualUpToSign(Object.entries({ delta, "the generator": bn254.G2.Point.BASE }), noContribution);
  refuseEqualUpToSign(Object.entries({ beta, gamma, delta }));
  // Inputs that share a point could be traded against each other.
  refuseEqualUpToSign(ic);

  return [
    g1Constants("ALPHA", alpha),
    g2Constants("NEG_BETA", beta.negate()),
    g2Constants("NEG_GAMMA", gamma.negate()),
    g2Constants("NEG_DELTA", delta.negate()),
    ...ic.map(([name, point]) => g1Constants(name.toUpperCase(), point)),
  ];
}

function g1(name: string, point: unknown): G1 {
  const [x, y] = coordinates(name, point, 2) as [bigint, bigint];
  return inGroup(name, () => bn254.G1.Point.fromAffine({ x, y }));
}

function g2(name: string, point: unknown): G2 {
  const [xIm, xRe, yIm, yRe] = coordinates(name, point, 4) as [bigint, bigint, bigint, bigint];
  return inGroup(name, () => bn254.G2.Point.fromAffine({ x: { c0: xRe, c1: xIm }, y: { c0: yRe, c1: yIm } }));
}

function coordinates(name: string, point: unknown, count: number): bigint[] {
  const isWord = (value: unknown): boolean => typeof value === "string" && /^0x[0-9a-f]{64}$/i.test(value);
  if (!Array.isArray(point) || point.length !== count || !point.every(isWord)) {
    throw invalidKey(`${name} must be ${count} coordinates, each 0x and 64 hex digits`);
  }
  const values = point.map(BigInt);
  if (!values.every((value) => bn254.fields.Fp.isValid(value))) throw invalidKey(`${name} has an unreduced coordinate`);
  if (values.every((value) => value === 0n)) throw invalidKey(`${name} is the point at infinity`);
  return values;
}

function inGroup<Field>(name: string, make: () => WeierstrassPoint<Field>): WeierstrassPoint<Field> {
  try {
    const point = make();
    point.assertValidity();
    return point;
  } catch {
    throw invalidKey(`${name} is off its curve or outside its subgroup`);
  }
}

function refuseEqualUpToSign<Field>(points: Named<Field>[], hint?: string): void {
  for (const [i, [name, point]] of points.entries()) {
    const twin = points.slice(i + 1).find(([, other]) => other.equals(point) || other.equals(point.negate()));
    if (twin) throw invalidKey(`${name} equals ${twin[0]} up to sign, so proofs could be forged`, hint);
  }
}

function g1Constants(name: string, point: G1): Record<string, bigint> {
  const { x, y } = point.toAffine();
  return { [`${name}_X`]: x, [`${name}_Y`]: y };
}

function g2Constants(name: string, point: G2): Record<string, bigint> {
  const { x, y } = point.toAffine();
  return { [`${name}_X_IM`]: x.c1, [`${name}_X_RE`]: x.c0, [`${name}_Y_IM`]: y.c1, [`${name}_Y_RE`]: y.c0 };
}

function invalidKey(reason: string, hint = "Use the verification_key.json that `msig setup` wrote."): ContractsError {
  return new ContractsError("INVALID_VERIFYING_KEY", `The verifying key is refused: ${reason}.`, { hint });
}
