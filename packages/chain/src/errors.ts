import type { ErrorCode } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";

export type ChainErrorCode =
  | ErrorCode
  | "INVALID_VERIFYING_KEY"
  | "INVALID_PROOF"
  /** The node cannot be reached, or refused a request. */
  | "RPC_FAILED"
  /** The signer refused, cannot be reached, or signed something other than what it was given. */
  | "SIGNER_FAILED"
  /** The chain or the address is not the one that was deployed to. */
  | "WRONG_CONTRACT"
  | "INSUFFICIENT_FUNDS"
  | "REVERTED"
  /** The node rejected the transaction, or another one took its nonce. It will not be mined. */
  | "REJECTED"
  /** A transaction may have reached the chain, and no receipt came. */
  | "UNCONFIRMED"
  /** The proof is for another root than the contract's. */
  | "WRONG_SET"
  /** The proof is for a proposal that was not given. */
  | "NO_PROPOSAL"
  /** The proposal has run. */
  | "ALREADY_DONE"
  /** The proposal's nonce is behind the contract's. `data.ran` is false if another used it, and undefined if unknown. */
  | "NONCE_USED"
  /** The proposal's epoch is behind the contract's. `data.ran` is as for `NONCE_USED`. */
  | "ROTATED"
  | "EXPIRED"
  /** The proposal's epoch or nonce is ahead of the contract's. */
  | "NOT_YET"
  /** One of the proposal's calls reverts. */
  | "CALL_FAILED"
  | "OUT_OF_GAS";

const RETRYABLE: ChainErrorCode[] = [
  "RPC_FAILED",
  "SIGNER_FAILED",
  "ABORTED",
  "INSUFFICIENT_FUNDS",
  "REJECTED",
  "UNCONFIRMED",
  "NOT_YET",
  "CALL_FAILED",
  "OUT_OF_GAS",
];

/**
 * No `ChainError` holds a private key, or more of a URL than its host. ethers' errors can, so one is never the `cause`.
 */
export class ChainError extends MsigError<ChainErrorCode> {
  override name = "ChainError";
  /** Whether the same proof may be accepted later. If not, another proof or another proposal is needed. */
  readonly retryable: boolean = RETRYABLE.includes(this.code);
}

export function invalid(summary: string, hint?: string, data?: Record<string, unknown>): ChainError {
  return new ChainError("INVALID_ARGUMENT", summary, { hint, data });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new ChainError("ABORTED", "The work was stopped.");
}
