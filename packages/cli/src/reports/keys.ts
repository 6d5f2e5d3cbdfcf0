// The parts of a report that say where a proving key comes from.

import type { Contribution, FirstPhase, KeyOrigin } from "@msig/ts-api";
import { quoteName } from "@msig/ts-api/set/names";

/** Quotes a contributor's name, which could otherwise be made to look like further lines of the report. */
export function contributorName(name: string | undefined): string {
  return name ? quoteName(name) : "no name";
}

/** The lines for one contribution. Its hash is laid out as snarkjs prints it, so that the two are easy to compare. */
export function showContribution({ name, hash, kind }: Contribution, index: number): string[] {
  const title = `Contribution ${index + 1}${kind === "beacon" ? ", a beacon" : ""}: ${contributorName(name)}`;
  return [title, ...(hash.match(/.{32}/g) ?? []).map((line) => ` ${line.replace(/.{8}/g, " $&")}`)];
}

/** Says whether a ceremony's `.ptau` is a known one. `vouched` is true if the user gave its hash with `--ptau-hash`. */
export function describeFirstPhase(firstPhase: FirstPhase, vouched = false): string {
  if (firstPhase === "known") return "known (one of the public .ptau files)";
  return vouched ? "unknown (but you vouch for its .ptau)" : "unknown (whoever made its .ptau might forge proofs)";
}

const KEY_ORIGINS: Record<KeyOrigin, string> = {
  development: "development (whoever ran the setup could forge proofs)",
  unverified: "unverified (not checked against a ceremony's .ptau, so whoever made it might forge proofs)",
  ceremony: "ceremony (verified against the circuit and a .ptau)",
};

/** The table rows that say where a key comes from. Only a ceremony's key gets a row for its first phase. */
export function keyRows(
  { keyOrigin, firstPhase = "unknown" }: { keyOrigin: KeyOrigin; firstPhase?: FirstPhase },
  vouched = false,
): Record<string, string> {
  const key = KEY_ORIGINS[keyOrigin];
  return keyOrigin === "ceremony" ? { key, "first phase": describeFirstPhase(firstPhase, vouched) } : { key };
}
