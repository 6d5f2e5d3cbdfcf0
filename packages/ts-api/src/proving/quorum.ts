// What a caller asks to have proved, and the report of which signatures counted.

import type { Hex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import type { Message } from "../message.ts";

export interface SignatureEntry {
  publicKey: string;
  signature: string;
  /** The message and suite that the signer says it used. They are not trusted, and only help to explain a rejection. */
  messageHex?: string;
  suite?: string;
  /** How `rejected` refers to this entry, such as `alice.jsonl line 2`. By default it gives the entry's index. */
  source?: string;
}

export interface QuorumRequest {
  message: Message;
  /** The signatures, in any order. Each is verified, and a validator counts at most once. */
  signatures: readonly SignatureEntry[];
  /** The signed weight to publish. It may be less than the signers' total, which is the default. */
  claim?: bigint;
}

export interface ProofRequest extends QuorumRequest {
  /**
   * The least weight to prove: a bigint, or text such as `"2/3"` as `parseThreshold` takes it. If the valid signatures
   * weigh less, the call rejects with a `BelowThresholdError`.
   */
  threshold?: bigint | string;
  /** Publishes the threshold as the signed weight, and not the signers' total, which could reveal who they are. */
  claimThreshold?: boolean;
}

/** A signature that was left out of a proof. */
export interface Rejection {
  source: string;
  /** Why it was left out, as a clause such as "its key is not in the set". */
  reason: string;
  publicKey?: Hex;
  slot?: number;
  name?: string;
}

/** Which signatures counted towards a proof, and which did not. */
export interface Attendance {
  /** The slots whose signatures count, in ascending order. */
  signers: number[];
  rejected: Rejection[];
}

/** Thrown when none of the signatures is valid. `rejected` says why for each. */
export class NoSignersError extends MsigError {
  override name = "NoSignersError";
  readonly rejected: Rejection[];

  constructor(rejected: Rejection[]) {
    super("INSUFFICIENT_WEIGHT", "There is no valid signature on this message from a validator of the set.", {
      hint: "Check that the message, the suite and the set are the ones that the validators signed for.",
    });
    this.rejected = rejected;
  }
}

/** Thrown when the valid signatures do not reach the request's threshold. */
export class BelowThresholdError extends MsigError implements Attendance {
  override name = "BelowThresholdError";
  readonly threshold: bigint;
  readonly signedWeight: bigint;
  readonly missingWeight: bigint;
  readonly signers: number[];
  readonly rejected: Rejection[];

  constructor(threshold: bigint, signedWeight: bigint, { signers, rejected }: Attendance) {
    const missing = threshold - signedWeight;
    const summary = `The signed weight is ${signedWeight} and the threshold is ${threshold}: ${missing} is missing.`;
    super("INSUFFICIENT_WEIGHT", summary, { hint: "Collect more signatures, and prove again." });
    this.threshold = threshold;
    this.signedWeight = signedWeight;
    this.missingWeight = missing;
    this.signers = signers;
    this.rejected = rejected;
  }
}
