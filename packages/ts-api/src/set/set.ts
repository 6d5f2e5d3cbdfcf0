import type { Hex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Suite } from "../suite.ts";

export interface Validator {
  publicKey: Hex;
  weight: bigint;
  /** A label for display. The root does not commit to it. */
  name?: string;
}

/** A committee's validators, and the root that commits to them. Make one with `createSet` or `readSet`. */
export interface ValidatorSet {
  suite: Suite;
  /** The number of slots in the circuit. Those past the last validator are padding. */
  capacity: number;
  root: Hex;
  /** A validator's slot is its index in this list. */
  validators: Validator[];
}

const MAX_CAPACITY = LIMITS.validators;

/** Returns the sum of the validators' weights. */
export function totalWeight(set: ValidatorSet): bigint {
  return set.validators.reduce((sum, { weight }) => sum + weight, 0n);
}

/**
 * Returns the capacity for `count` validators: `wanted`, or by default the next power of two. Throws if the capacity is
 * too small, or the suite does not allow it.
 */
export function chooseCapacity(suite: Suite, count: number, wanted?: number): number {
  const refuse = (summary: string, hint: string): MsigError => new MsigError("INVALID_SET", summary, { hint });
  if (!Number.isInteger(count) || count < 1 || count > MAX_CAPACITY) {
    throw refuse(`A set cannot have ${count} validators.`, `Give from 1 to ${MAX_CAPACITY}.`);
  }
  const powerOfTwo = (least: number): number => 2 ** Math.max(1, Math.ceil(Math.log2(least)));
  const capacity = wanted ?? powerOfTwo(count);
  if (!Number.isInteger(capacity) || capacity < 2 || capacity > MAX_CAPACITY) {
    throw refuse(`A set cannot have a capacity of ${capacity}.`, `Choose one from 2 to ${MAX_CAPACITY}.`);
  }
  if (capacity < count) {
    throw refuse(`${count} validators do not fit a capacity of ${capacity}.`, `Choose ${count} or more.`);
  }
  if (suite === "mimc" && capacity !== powerOfTwo(capacity)) {
    throw refuse(`A mimc set's capacity is a power of two, not ${capacity}.`, `Choose ${powerOfTwo(capacity)}.`);
  }
  return capacity;
}
