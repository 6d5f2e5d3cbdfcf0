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

/** An error of this package. It never holds an explorer's API key, or more of the explorer's URL than its host. */
export class ContractsError extends MsigError<ContractsErrorCode> {
  override name = "ContractsError";
}
