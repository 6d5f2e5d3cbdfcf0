import { MsigError } from "@msig/ts-api/errors";

export type ContractsErrorCode =
  | "ABORTED"
  | "FILE_EXISTS"
  | "INVALID_ARGUMENT"
  | "INVALID_PROOF"
  | "INVALID_VERIFYING_KEY"
  | "KEY_MISMATCH"
  /** solc, forge, anvil or an explorer is missing or failed. */
  | "TOOL_FAILED";

/** None holds an explorer's API key, or more of its URL than the host. */
export class ContractsError extends MsigError<ContractsErrorCode> {
  override name = "ContractsError";
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new ContractsError("ABORTED", "The work was stopped.");
}
