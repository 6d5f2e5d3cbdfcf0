import type { Hex, Participation, Validator } from "@msig/ts-api/client";
import { shortHex, visible } from "./format.ts";

/** The set that the service follows. Names come only from here: those in a proposal are not signed. */
export interface Roster {
  root: Hex;
  validators: Validator[];
  /** The start and end of the key, for a validator that has no name or is not in the set. */
  nameOf(publicKey: Hex): string;
}

export function rosterOf(root: Hex, { validators }: Participation): Roster {
  const names = new Map(validators.map(({ publicKey, name }) => [publicKey, name]));
  return {
    root,
    validators: validators.map(({ publicKey, weight }) => ({ publicKey, weight: BigInt(weight) })),
    nameOf: (publicKey) => visible(names.get(publicKey) || shortHex(publicKey)),
  };
}
