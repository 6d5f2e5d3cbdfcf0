import { parseHex, toHex } from "../encoding.ts";
import { MsigError, quote } from "../errors.ts";
import { visible } from "../visible.ts";
import type { ValidatorSet } from "./set.ts";

/** The distinct slots that `text` names, of a set of `count`: numbers and ranges, between commas or white space. */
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

/** The slot of one validator: a number is a slot, and text is a public key, or else a slot or a name. */
export function findSlot({ validators }: ValidatorSet, wanted: number | string): number {
  const text = String(wanted);
  const key = parseHex(text);
  const byKey = key?.length === 32 ? validators.map(({ publicKey }) => publicKey).indexOf(toHex(key)) : -1;
  if (byKey >= 0) return byKey;
  const number = /^\d+$/.test(text) ? Number(text) : undefined;
  // A name can be typed as it is shown. One that looks like a key must not answer for a key that is not in the set.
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
