import type { Contribution } from "@msig/core-native";
import type { FirstPhase } from "./first-phase.ts";

/** What a key records of its ceremony. */
export interface CeremonyHistory {
  /** 128 hex digits that stand for the ceremony's first key, as snarkjs prints them. */
  circuitHash: string;
  /** In the order in which they were made. */
  contributions: Contribution[];
}

export interface Ceremony extends CeremonyHistory {
  /** BLAKE2b-512 of the `.ptau`, in hex. */
  ptauHash: string;
  firstPhase: FirstPhase;
}
