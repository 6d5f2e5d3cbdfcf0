// Loads a set into the native core as a `Committee`. That checks every key and the root, far faster than `createSet`.

import { Committee } from "@msig/core-native";
import { parseHex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { readUncheckedSet } from "../formats/validators.ts";
import { callNative } from "../native/call.ts";
import type { ValidatorSet } from "./set.ts";

/** A checked set, with the native object that verifies its signatures. */
export interface OpenSet {
  set: ValidatorSet;
  committee: Committee;
}

/** Checks and loads the set `given`, or else the folder's `validators.json`. */
export async function openSet(dir: string, given?: ValidatorSet): Promise<OpenSet> {
  const set = given ?? (await readUncheckedSet(dir));
  const file = given ? undefined : folderFile(dir, "validators");
  const hint = given
    ? "Make the set with createSet()."
    : "Do not edit it by hand: make it with `msig set create FILE`.";
  const members = {
    suite: set.suite,
    capacity: set.capacity,
    publicKeys: set.validators.map(({ publicKey }) => parseHex(publicKey) ?? new Uint8Array()),
    weights: set.validators.map(({ weight }) => weight.toString()),
  };
  const hints = { INVALID_SET: hint, INVALID_ARGUMENT: hint };
  const committee = await callNative(() => Committee.open(members), { file, hints });
  if (committee.root !== set.root) {
    const summary = `${file ?? "The set"} states the root ${set.root}, but its validators give ${committee.root}.`;
    throw new MsigError("INVALID_SET", summary, { hint });
  }
  return { set, committee };
}

/** Reads a folder's `validators.json`, and checks its keys, weights and root. */
export async function readSet(dir: string): Promise<ValidatorSet> {
  return (await openSet(dir)).set;
}
