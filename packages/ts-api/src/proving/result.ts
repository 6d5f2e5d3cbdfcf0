import type { QuorumProof } from "../formats/proof.ts";
import type { Attendance } from "./quorum.ts";

export interface StageTime {
  stage: string;
  ms: number;
  /**
   * The minimum number of field multiplications for an MSM or NTT stage. It is 0 for other stages, which are not
   * counted.
   */
  products: number;
}

export interface ProofResult extends Attendance {
  proof: QuorumProof;
  /** The weight that the proof publishes. */
  signedWeight: bigint;
  /** The total weight of the valid signatures. It exceeds `signedWeight` when the request claimed less. */
  validWeight: bigint;
  /** The request's threshold as an absolute weight, if it had one. */
  threshold?: bigint;
  /** How long each stage of the proof took. */
  stages: StageTime[];
}
