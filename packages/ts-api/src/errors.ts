import type { NativeErrorCode } from "@msig/core-native";
import { visible } from "./visible.ts";

/** Why a call failed. Codes are stable; the wording of messages is not. */
export type ErrorCode =
  | NativeErrorCode
  | "INVALID_KEY"
  | "INVALID_MESSAGE"
  | "INVALID_PROPOSAL"
  /** A raw message is an EIP-712 envelope, whose meaning its signer cannot see. */
  | "BLIND_SIGNING"
  | "WRONG_PASSWORD"
  /** Input is over one of the limits. */
  | "TOO_LARGE"
  | "FILE_NOT_FOUND"
  /** The call would replace a key or a secret. */
  | "FILE_EXISTS"
  /** A program that msig runs, such as snarkjs, is missing or failed. */
  | "TOOL_FAILED"
  /** The native core is missing, or does not load. */
  | "NOT_BUILT";

export interface ErrorDetails {
  /** The next step, as a sentence. */
  hint?: string;
  cause?: unknown;
  /** Facts for a program. `reason`, where there is one, tells apart errors of one code. */
  data?: Record<string, unknown>;
}

/** A hint, alone or with the data that lets a caller give advice of its own. */
export type NextStep = string | Pick<ErrorDetails, "hint" | "data">;

export function detailsOf(step: NextStep | undefined): ErrorDetails {
  return typeof step === "object" ? step : { hint: step };
}

/** Every error that msig throws on purpose. None holds a secret. Other packages extend it with codes of their own. */
export class MsigError<Code extends string = ErrorCode> extends Error {
  override name = "MsigError";
  readonly code: Code;
  /** What went wrong, naming the file or value. `message` is this followed by `hint`. */
  readonly summary: string;
  readonly hint: string | undefined;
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

/** Shows input in a message, unless it is long enough to be a secret that was put in the wrong place. */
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
