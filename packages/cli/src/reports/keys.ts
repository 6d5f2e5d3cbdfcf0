// The parts of a report that say where a proving key comes from.

import type { Contribution, FirstPhase, KeyOrigin } from "@msig/ts-api";
import { quoteName } from "@msig/ts-api/set/names";

/** Quoted, since a contributor could make its name look like more lines. */
export function contributorName(name: string | undefined): string {
  return name ? quoteName(name) : "no name";
}

/** Each hash is laid out as snarkjs prints it. */
export function showContribution({ name, hash, kind }: Contribution, index: number): string[] {
  const title = `Contribution ${index + 1}${kind === "beacon" ? ", a beacon" : ""}: ${contributorName(name)}`;
  return [title, ...(hash.match(/.{32}/g) ?? []).map((line) => ` ${line.replace(/.{8}/g, " $&")}`)];
}

/** `vouched` is true when this command was given the hash of the `.ptau`. */
export function describeFirstPhase(firstPhase: FirstPhase, vouched = false): string {
  if (firstPhase === "known") return "known (one of the public .ptau files)";
  return vouched ? "unknown (but you vouch for its .ptau)" : "unknown (whoever made its .ptau might forge proofs)";
}

const KEY_ORIGINS: Record<KeyOrigin, string> = {
  development: "development (whoever ran the setup could forge proofs)",
  unverified: "unverified (not checked against a ceremony's .ptau, so whoever made it might forge proofs)",
  ceremony: "ceremony (verified against the circuit and a .ptau)",
};

/** The rows of a table that say where a key comes from. Only a ceremony's key has a first phase to speak of. */
export function keyRows(
  { keyOrigin, firstPhase = "unknown" }: { keyOrigin: KeyOrigin; firstPhase?: FirstPhase },
  vouched = false,
): Record<string, string> {
  const key = KEY_ORIGINS[keyOrigin];
  return keyOrigin === "ceremony" ? { key, "first phase": describeFirstPhase(firstPhase, vouched) } : { key };
}
