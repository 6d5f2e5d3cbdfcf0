import type { Contribution } from "@msig/core-native";
import type { FirstPhase } from "./first-phase.ts";

/** The record of its ceremony that a `.zkey` carries. */
export interface CeremonyHistory {
  /** The hash of the ceremony's first key, as the 128 hex digits that snarkjs prints. */
  circuitHash: string;
  /** The contributions, oldest first. */
  contributions: Contribution[];
}

/** A key's history, with the `.ptau` that its ceremony started from. */
export interface Ceremony extends CeremonyHistory {
  /** BLAKE2b-512 of the `.ptau`, in hex. */
  ptauHash: string;
  firstPhase: FirstPhase;
}
