// Edits the set in a folder. By default its suite and capacity are kept, so its proving key still fits.

import { MsigError } from "../errors.ts";
import { replaceSet } from "../formats/validators.ts";
import { LIMITS } from "../limits.ts";
import { type ListOptions, readKeyList } from "../lists/read.ts";
import { processWarning } from "../warning.ts";
import { readSet } from "./committee.ts";
import { createSet, type ValidatorEntry } from "./create.ts";
import { warnOfEqualNames } from "./names.ts";
import { chooseCapacity, type ValidatorSet } from "./set.ts";
import { findSlot } from "./slots.ts";

interface SetChange {
  before: ValidatorSet;
  after: ValidatorSet;
}

export interface AddOptions extends ListOptions {
  /** A new capacity for the set. Changing the capacity needs a new setup. */
  capacity?: number;
}

/** Applies `change` optimistically: if another process writes the set first, it is applied again to the new set. */
async function changeSet(dir: string, change: (set: ValidatorSet) => ValidatorSet): Promise<SetChange> {
  for (;;) {
    const before = await readSet(dir);
    const after = change(before);
    if (await replaceSet(dir, before, after)) return { before, after };
  }
}

function withAdded(set: ValidatorSet, entries: readonly ValidatorEntry[], wanted?: number): ValidatorSet {
  const { suite, validators } = set;
  const count = validators.length + entries.length;
  if (wanted === undefined && count > set.capacity && count <= LIMITS.validators) {
    const capacity = chooseCapacity(suite, count);
    throw new MsigError("INVALID_SET", `${count} validators do not fit the set's capacity of ${set.capacity}.`, {
      hint: `Set \`capacity\` to ${capacity} to grow it. That needs a new setup, and a new verifier.`,
      data: { reason: "setIsFull", capacity },
    });
  }
  const added = entries.map((entry, at) => ({ ...entry, source: entry.source ?? `New validator ${at}` }));
  const unweighted = added.find(({ weight }) => weight === undefined);
  if (unweighted && validators.some(({ weight }) => weight !== 1n)) {
    throw new MsigError("INVALID_SET", `${unweighted.source} has no weight, though the set's validators do.`, {
      hint: "Give it a `weight`.",
      data: { reason: "weightMissing" },
    });
  }
  return createSet([...validators, ...added], { suite, capacity: wanted ?? set.capacity });
}

/**
 * Appends validators to a folder's set. If `validators` is a string, it is the path of a list of them.
 *
 * @example
 * const { after } = await addValidators("committee", [{ publicKey, weight: 3n, name: "Ada" }]);
 */
export async function addValidators(
  dir: string,
  validators: readonly ValidatorEntry[] | string,
  options: AddOptions = {},
): Promise<SetChange> {
  const entries = typeof validators === "string" ? (await readKeyList(validators, options)).entries : validators;
  const change = await changeSet(dir, (set) => withAdded(set, entries, options.capacity));
  warnOfEqualNames(change.after.validators, options.onWarning ?? processWarning);
  return change;
}

/**
 * Removes validators, each given by its slot, name or public key, from a folder's set. Later validators move to lower
 * slots.
 *
 * @example
 * const { after } = await removeValidators("committee", ["Ada", 3]);
 */
export async function removeValidators(dir: string, validators: readonly (number | string)[]): Promise<SetChange> {
  let keys: string[] | undefined;
  return changeSet(dir, (set) => {
    // Another process may shift the slots between attempts, so the validators are resolved to keys only once.
    keys ??= validators.map((validator) => set.validators[findSlot(set, validator)]?.publicKey ?? "");
    const slots = new Set(keys.map((key) => findSlot(set, key)));
    const kept = set.validators.filter((_, slot) => !slots.has(slot));
    if (kept.length === 0) {
      throw new MsigError("INVALID_SET", "That would leave the set with no validator.", { hint: "Add another first." });
    }
    return createSet(kept, { suite: set.suite, capacity: set.capacity });
  });
}
