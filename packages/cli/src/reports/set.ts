import type { ValidatorSet } from "@msig/ts-api";
import { totalWeight } from "@msig/ts-api/set/set";
import type { Report } from "../action.ts";
import { table } from "../terminal/format.ts";

/** The report of a set that was written to `files`. */
export function setReport(set: ValidatorSet, files: string[]): Report {
  const { root, suite, capacity } = set;
  const [validators, weight] = [set.validators.length, totalWeight(set)];
  return {
    json: { root, suite, capacity, validators, totalWeight: weight, files },
    lines: [`Wrote ${files.join(", ")}`, ...table({ root, suite, capacity, validators, "total weight": weight })],
  };
}
