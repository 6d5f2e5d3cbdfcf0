import { parseHex, toHex } from "../encoding.ts";
import { MsigError, quote } from "../errors.ts";
import { visible } from "../visible.ts";
import type { ValidatorSet } from "./set.ts";

/** Parses numbers and ranges such as `0 2,4-7` into distinct slots of a set of `count` validators. */
export function parseSlots(text: string, count: number): number[] {
  const refuse = (summary: string): MsigError =>
    new MsigError("INVALID_ARGUMENT", summary, {
      hint: `The set has slots 0 to ${count - 1}: name them as "0 1", "0,1" or "0-${count - 1}".`,
    });
  const slots = new Set<number>();
  for (const item of text.split(/[\s,]+/).filter(Boolean)) {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(item) ?? [];
    const [from, to] = [Number(first), Number(last)];
    if (!(from <= to)) throw refuse(`The signer ${quote(item)} is neither a slot nor a rising range of slots.`);
    if (to >= count) throw refuse(`The signer ${quote(item)} is past the end of the set.`);
    for (let slot = from; slot <= to; slot++) slots.add(slot);
  }
  if (slots.size === 0) throw refuse("No signer is named.");
  return [...slots];
}

/** Finds one validator's slot. A number is a slot. A string is tried as a public key, and then as a slot or a name. */
export function findSlot({ validators }: ValidatorSet, wanted: number | string): number {
  const text = String(wanted);
  const key = parseHex(text);
  const byKey = key?.length === 32 ? validators.map(({ publicKey }) => publicKey).indexOf(toHex(key)) : -1;
  if (byKey >= 0) return byKey;
  const number = /^\d+$/.test(text) ? Number(text) : undefined;
  // A name also matches in its displayed form, with escapes. Text that looks like a key is never matched against names:
  // a validator could otherwise take a key that is not in the set as its name, and be found in its place.
  const shown = typeof wanted === "string" && key?.length !== 32 ? visible(wanted.normalize()) : undefined;
  const named = (name?: string): boolean => name !== undefined && visible(name.normalize()) === shown;
  const [slot, ...others] = validators.flatMap(({ name }, slot) => (slot === number || named(name) ? [slot] : []));
  if (slot === undefined) {
    throw new MsigError("INVALID_ARGUMENT", `The set has no validator ${quote(text)}.`, {
      hint: `Give a slot from 0 to ${validators.length - 1}, a name or a public key.`,
    });
  }
  if (others.length > 0) {
    throw new MsigError("INVALID_ARGUMENT", `${quote(text)} could mean slot ${slot} or slot ${others[0]}.`, {
      hint: "Give the validator's public key.",
    });
  }
  return slot;
}
