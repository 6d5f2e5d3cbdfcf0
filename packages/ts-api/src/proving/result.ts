import type { QuorumProof } from "../formats/proof.ts";
import type { Attendance } from "./quorum.ts";

export interface StageTime {
  stage: string;
  ms: number;
  /** The field products that an MSM or the NTTs cannot do without; 0 for other stages, where they are not counted. */
  products: number;
}

export interface ProofResult extends Attendance {
  proof: QuorumProof;
  /** The weight that the proof publishes. */
  signedWeight: bigint;
  /** The weight of the signatures that count, which is more when less is claimed. */
  validWeight: bigint;
  /** The weight that the request's threshold came to. */
  threshold?: bigint;
  stages: StageTime[];
}
