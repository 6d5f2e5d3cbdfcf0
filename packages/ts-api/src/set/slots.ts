import { MsigError, quote } from "../errors.ts";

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
