import type { Hex, Participation, Validator } from "@msig/ts-api/client";
import { shortHex, visible } from "./format.ts";

/**
 * The validator set that the service uses. Names are taken only from here, because those in a proposal are not signed.
 */
export interface Roster {
  root: Hex;
  validators: Validator[];
  /** A validator's name, or its shortened key if it has no name or is not in the set. */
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
