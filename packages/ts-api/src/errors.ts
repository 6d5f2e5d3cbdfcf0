import type { NativeErrorCode } from "@msig/core-native";
import { visible } from "./visible.ts";

/** Why a call failed. Codes are stable; the wording of messages is not. */
export type ErrorCode =
  | NativeErrorCode
  | "INVALID_KEY"
  | "INVALID_MESSAGE"
  | "INVALID_PROPOSAL"
  /** The bytes to sign are an EIP-712 envelope, which holds only hashes, so the signer cannot see what it approves. */
  | "BLIND_SIGNING"
  | "WRONG_PASSWORD"
  /** The input exceeds a limit on size or count. */
  | "TOO_LARGE"
  | "FILE_NOT_FOUND"
  /** The call would replace a key or a secret. */
  | "FILE_EXISTS"
  /** A program that msig runs, such as snarkjs, is missing or failed. */
  | "TOOL_FAILED"
  /** The native core is missing, or does not load. */
  | "NOT_BUILT";

export interface ErrorDetails {
  /** What the user can do about the error, as a sentence. */
  hint?: string;
  cause?: unknown;
  /** Machine-readable details. Where there is a `reason` field, it tells apart errors that share a code. */
  data?: Record<string, unknown>;
}

/**
 * What to do about an error: a hint, or a hint with `data` from which a caller such as the CLI words its own advice.
 */
export type NextStep = string | Pick<ErrorDetails, "hint" | "data">;

export function detailsOf(step: NextStep | undefined): ErrorDetails {
  return typeof step === "object" ? step : { hint: step };
}

/**
 * The class of every error that msig throws on purpose. No error contains a secret. Other packages add their own codes
 * through the type parameter.
 */
export class MsigError<Code extends string = ErrorCode> extends Error {
  override name = "MsigError";
  readonly code: Code;
  /** What went wrong, naming the file or value. `message` is this followed by `hint`. */
  readonly summary: string;
  /** What the user can do about the error. */
  readonly hint: string | undefined;
  /** Machine-readable details. Where there is a `reason` field, it tells apart errors that share a code. */
  readonly data: Record<string, unknown> | undefined;

  constructor(code: NoInfer<Code>, summary: string, details: ErrorDetails = {}) {
    const { hint, cause, data } = details;
    super(hint ? `${summary} ${hint}` : summary, cause === undefined ? undefined : { cause });
    this.code = code;
    this.summary = summary;
    this.hint = hint;
    this.data = data;
  }
}

/** Quotes input for an error message. A long value is left out, as it may be a secret given in the wrong place. */
export function quote(value: string): string {
  return value.length <= 40 ? visible(JSON.stringify(value)) : `(${value.length} characters, not shown)`;
}

export function unknownVersion(source: string, version: number | bigint, code: ErrorCode = "INVALID_FILE"): MsigError {
  return new MsigError(code, `${source} has format version ${version}, which this msig cannot read.`, {
    hint: "Upgrade msig.",
  });
}

export function badArgument(summary: string, hint: string): MsigError {
  return new MsigError("INVALID_ARGUMENT", summary, { hint });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new MsigError("ABORTED", "The work was stopped.", { cause: signal.reason });
}
