import { appearance, visible } from "../visible.ts";
import type { Validator } from "./set.ts";

/** Quotes a validator's name for display, with its invisible characters escaped. */
export function quoteName(name: string): string {
  return visible(JSON.stringify(name));
}

/** Warns once of each group of validators that a reader could not tell apart by name. */
export function warnOfEqualNames(validators: readonly Validator[], warn: (message: string) => void): void {
  const groups = new Map<string, { slot: number; name: string }[]>();
  for (const [slot, { name }] of validators.entries()) {
    if (!name) continue;
    const look = appearance(name);
    groups.set(look, [...(groups.get(look) ?? []), { slot, name }]);
  }
  for (const group of groups.values()) {
    if (group.length < 2) continue;
    const slots = group.map(({ slot }) => slot);
    const spellings = [...new Set(group.map(({ name }) => quoteName(name)))].join(" and ");
    const which = `Slots ${slots.slice(0, -1).join(", ")} and ${slots.at(-1)}`;
    warn(`${which} have the same name, ${spellings}. Rename them, or tell them apart by their keys.`);
  }
}
