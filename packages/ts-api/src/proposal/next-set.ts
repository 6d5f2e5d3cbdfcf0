// The next set that a rotation's proposal states. Only its root is signed, so the set can be trusted only after
// `parseProposal` has recomputed that root from it.

import { toWord } from "../encoding.ts";
import { LIMITS } from "../limits.ts";
import type { Validator, ValidatorSet } from "../set/set.ts";
import { SUITES } from "../suite.ts";
import { StrictJson } from "./strict.ts";
import { checkVersion, UNNAMED } from "./typed-data.ts";

export function readStatedSet(json: StrictJson): ValidatorSet & { validators: (Validator & { source: string })[] } {
  checkVersion(json.only(["version", "suite", "capacity", "root", "validators"]));
  const validators = json
    .get("validators")
    .list(LIMITS.validators)
    .map((entry) => ({
      publicKey: entry.only(["publicKey", "weight", "name"]).get("publicKey").hex(32),
      weight: entry.get("weight").integer(),
      name: entry.get("name").value === undefined ? undefined : entry.get("name").text(),
      source: entry.source,
    }));
  const [root, capacity] = [toWord(json.get("root").integer()), Number(json.get("capacity").integer())];
  return { suite: json.get("suite").oneOf(SUITES), capacity, root, validators };
}

/** Drops the validators' names, which no root commits to. */
export function withoutNames(set: ValidatorSet): ValidatorSet {
  return { ...set, validators: set.validators.map(({ publicKey, weight }) => ({ publicKey, weight })) };
}

/** Reads the next set from a proposal file's content, without its names. Its keys and root are not checked. */
export function readNextSet(proposal: unknown): ValidatorSet | undefined {
  const json = new StrictJson(proposal, UNNAMED).get("nextSet");
  return json.value === undefined ? undefined : withoutNames(readStatedSet(json));
}
