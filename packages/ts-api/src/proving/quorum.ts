// What a caller asks to have proved, and the report of which signatures counted.

import type { Hex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import type { Message } from "../message.ts";

export interface SignatureEntry {
  publicKey: string;
  signature: string;
  /** What the signer says it signed, and in which suite. They only help to explain a signature that fails. */
  messageHex?: string;
  suite?: string;
  /** What reports call this entry, such as `alice.jsonl line 2`. By default its place in the list. */
  source?: string;
}

export interface QuorumRequest {
  message: Message;
  /** In any order. Each is checked, and a validator counts once. */
  signatures: readonly SignatureEntry[];
  /** The weight to publish, if less than the signers' total. */
  claim?: bigint;
}

export interface ProofRequest extends QuorumRequest {
  /** A weight, or text such as `"2/3"` as `parseThreshold` takes it. With less weight than this, nothing is proved. */
  threshold?: bigint | string;
  /** Publish the threshold in place of the signers' total, which can tell who they are. */
  claimThreshold?: boolean;
}

/** A signature that was left out. */
export interface Rejection {
  source: string;
  /** A clause, such as "its key is not in the set". */
  reason: string;
  publicKey?: Hex;
  slot?: number;
  name?: string;
}

export interface Attendance {
  /** The slots whose signatures count, in order. */
  signers: number[];
  rejected: Rejection[];
}

/** Not one signature was valid. */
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

/** The valid signatures do not reach the threshold. */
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
