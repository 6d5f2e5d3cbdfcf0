import type { ErrorCode } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/internal";

export type ContractsErrorCode =
  | ErrorCode
  | "INVALID_VERIFYING_KEY"
  | "INVALID_PROOF"
  /** forge, anvil or solc is missing or failed. */
  | "TOOL_FAILED"
  /** The node cannot be reached, or refused a request. */
  | "RPC_FAILED"
  /** The chain or the address is not the one that was deployed to. */
  | "WRONG_CONTRACT"
  | "INSUFFICIENT_FUNDS"
  | "REVERTED"
  /** A transaction may have reached the chain, and no receipt came. */
  | "UNCONFIRMED";

/** None holds a private key or more of an RPC URL than its host, so none has an ethers error as its cause. */
export class ContractsError extends MsigError<ContractsErrorCode> {
  override name = "ContractsError";
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new ContractsError("ABORTED", "The work was stopped.");
}
