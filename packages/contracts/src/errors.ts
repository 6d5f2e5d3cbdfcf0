import type { ErrorCode } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/internal";

export type ContractsErrorCode =
  | ErrorCode
  | "INVALID_VERIFYING_KEY"
  | "INVALID_PROOF"
  /** The node cannot be reached, or refused a request. */
  | "RPC_FAILED"
  /** The chain or the address is not the one that was deployed to. */
  | "WRONG_CONTRACT"
  | "INSUFFICIENT_FUNDS"
  | "REVERTED"
  /** A transaction may have reached the chain, and no receipt came. */
  | "UNCONFIRMED"
  /** The proof is for another root than the contract's. */
  | "WRONG_SET"
  /** The proof is for a proposal that was not given. */
  | "NO_PROPOSAL"
  /** The proposal has run. */
  | "ALREADY_DONE"
  /** The proposal's nonce is behind the contract's, and the node's logs do not show that it was this one that ran. */
  | "NONCE_USED"
  /** The proposal's epoch is behind the contract's. */
  | "ROTATED"
  | "EXPIRED"
  /** The proposal's epoch or nonce is ahead of the contract's. */
  | "NOT_YET"
  /** One of the proposal's calls reverts. */
  | "CALL_FAILED"
  | "OUT_OF_GAS";

const RETRYABLE: ContractsErrorCode[] = [
  "RPC_FAILED",
  "ABORTED",
  "INSUFFICIENT_FUNDS",
  "UNCONFIRMED",
  "NOT_YET",
  "CALL_FAILED",
  "OUT_OF_GAS",
];

/** None holds a private key or more of an RPC URL than its host, so none has an ethers error as its cause. */
export class ContractsError extends MsigError<ContractsErrorCode> {
  override name = "ContractsError";
  /** Whether the same proof may pass later. Otherwise it takes another proof, or another proposal. */
  readonly retryable: boolean = RETRYABLE.includes(this.code);
}

export function invalid(summary: string, hint?: string): ContractsError {
  return new ContractsError("INVALID_ARGUMENT", summary, { hint });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new ContractsError("ABORTED", "The work was stopped.");
}
