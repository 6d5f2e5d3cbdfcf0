import { decodePublicKey } from "../crypto/curve.ts";
import { parseHex, toHex, toWord } from "../encoding.ts";
import { MsigError, quote } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { checkSuite, DEFAULT_SUITE, type Suite } from "../suite.ts";
import { type Member, setRoot } from "./root.ts";
import { chooseCapacity, type Validator, type ValidatorSet } from "./set.ts";

/** One validator, as `createSet` takes it. */
export interface ValidatorEntry {
  publicKey: string;
  /** The voting weight, from 1 to below 2⁹⁶. It is 1 by default. */
  weight?: bigint;
  name?: string;
  /** How error messages refer to this entry, such as `keys.csv line 3`. By default they give its slot. */
  source?: string;
}

export interface SetOptions {
  /** `poseidon2` by default. */
  suite?: Suite;
  /** The number of slots in the circuit. By default the smallest power of two that holds the validators. */
  capacity?: number;
}

export function isWeight(weight: unknown): weight is bigint {
  return typeof weight === "bigint" && weight >= 1n && weight < 1n << 96n;
}

function checkWeight(suite: Suite, weight: bigint, source: string): void {
  if (!isWeight(weight)) {
    throw new MsigError("INVALID_SET", `${source} has the weight ${quote(String(weight))}.`, {
      hint: "Give a whole number from 1 to below 2^96 (a bigint in the library).",
    });
  }
  if (suite === "mimc" && weight !== 1n) {
    throw new MsigError("INVALID_SET", `${source} has the weight ${weight}, but every weight is 1 under mimc.`, {
      hint: "Drop the weights, or use the suite poseidon2.",
    });
  }
}

/** A set that has passed every check, but whose root has not been computed yet. */
export interface CheckedSet extends Omit<ValidatorSet, "root"> {
  members: Member[];
}

export function checkSet(entries: readonly ValidatorEntry[], options: SetOptions): CheckedSet {
  const suite = checkSuite(options.suite ?? DEFAULT_SUITE);
  const capacity = chooseCapacity(suite, entries.length, options.capacity);
  const sources = new Map<string, string>();
  const validators: Validator[] = [];
  const members: Member[] = [];
  for (const [slot, { weight = 1n, name, source = `Slot ${slot}`, ...entry }] of entries.entries()) {
    if (name && name.length > LIMITS.nameLength) {
      throw overLimit(`The name in ${source}`, LIMITS.nameLength, "characters", "Shorten it.");
    }
    const bytes = parseHex(String(entry.publicKey));
    const point = decodePublicKey(bytes);
    if (!bytes || !point) {
      const fault = bytes?.length === 32 ? "is not a BabyJubJub point of prime order" : "is not 0x and 64 hex digits";
      throw new MsigError("INVALID_SET", `${source} has a public key that ${fault}.`, {
        hint: /…|\.\.\./.test(String(entry.publicKey))
          ? "It is shortened, as explorers show keys. Copy or export the whole key."
          : "Ask the validator for its public key again.",
      });
    }
    const publicKey = toHex(bytes);
    if (sources.has(publicKey)) {
      throw new MsigError("INVALID_SET", `${sources.get(publicKey)} and ${source} have the same key, ${publicKey}.`, {
        hint: "Remove one of them.",
      });
    }
    checkWeight(suite, weight, source);
    sources.set(publicKey, source);
    validators.push({ publicKey, weight, ...(name ? { name } : {}) });
    members.push({ ...point.toAffine(), weight });
  }
  return { suite, capacity, validators, members };
}

/**
 * Makes a validator set and computes its root. It checks the rules that the circuit relies on but does not enforce: the
 * keys are distinct and of prime order, and the weights are in range.
 *
 * @example
 * const set = createSet([{ publicKey: alice, weight: 3n }, { publicKey: bob }]);
 */
export function createSet(entries: readonly ValidatorEntry[], options: SetOptions = {}): ValidatorSet {
  const { suite, capacity, validators, members } = checkSet(entries, options);
  return { suite, capacity, root: toWord(setRoot(suite, capacity, members)), validators };
}
