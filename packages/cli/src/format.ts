import type { KeyOrigin, ValidatorSet } from "@msig/ts-api";
import { quoteName, totalWeight } from "@msig/ts-api/internal";
import type { Report } from "./action.ts";

/** Indented lines of a label and a value, with the values aligned. */
export function table(rows: Record<string, string | number | bigint>): string[] {
  const width = Math.max(...Object.keys(rows).map((label) => label.length));
  return Object.entries(rows).map(([label, value]) => `  ${label.padEnd(width)}  ${value}`);
}

export function milliseconds(ms: number): string {
  return `${ms.toFixed(1)} ms`;
}

/** Quoted, since a contributor could make its name look like more lines. */
export function contributorName(name: string | undefined): string {
  return name ? quoteName(name) : "no name";
}

export const KEY_ORIGINS: Record<KeyOrigin, string> = {
  development: "development (whoever ran the setup could forge proofs)",
  unverified: "unverified (not checked against a ceremony's .ptau, so whoever made it might forge proofs)",
  ceremony: "ceremony (verified by snarkjs)",
};

export function setReport(set: ValidatorSet, files: string[]): Report {
  const { root, suite, capacity } = set;
  const [validators, weight] = [set.validators.length, totalWeight(set)];
  return {
    json: { root, suite, capacity, validators, totalWeight: weight, files },
    lines: [`Wrote ${files.join(", ")}`, ...table({ root, suite, capacity, validators, "total weight": weight })],
  };
}
