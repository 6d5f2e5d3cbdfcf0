// The one place where progress, cancellation and errors cross to and from the native core.

import { CancelToken, type MonitorOptions, takeWarnings } from "@msig/core-native";
import { detailsOf, type ErrorCode, MsigError, type NextStep, throwIfAborted } from "../errors.ts";
import { processWarning } from "../warning.ts";

/** A progress report: `done` of the `total` steps of the named stage are finished. */
export interface Progress {
  stage: string;
  done: number;
  total: number;
}

/** How to follow and cancel a long-running call. */
export interface WorkOptions {
  onProgress?: (progress: Progress) => void;
  /** Cancels the call, which rejects with the code `ABORTED` the next time the work checks for cancellation. */
  signal?: AbortSignal;
  /**
   * Receives each warning, such as of a device that failed and was taken out of use, an unusable `circuit.prepared` or
   * an unknown `.ptau`. By default warnings go to `process.emitWarning`.
   */
  onWarning?: (sentence: string) => void;
}

interface NativeCall extends WorkOptions {
  /** The hint to attach for each error code that this call can fail with. */
  hints?: Partial<Record<ErrorCode, NextStep>>;
  /** The file to name in an error, when the native core was given the file's content and not its path. */
  file?: string;
}

export function warn({ onWarning }: WorkOptions, message: string): void {
  (onWarning ?? processWarning)(message);
}

function toMsigError(cause: unknown, { hints, file }: NativeCall): MsigError {
  if (cause instanceof MsigError) return cause;
  const { code, message } = cause as { code?: string; message: string };
  // Node-API's own codes, such as `StringExpected`, mean that an argument has the wrong type.
  const errorCode = (code && /^[A-Z_]+$/.test(code) ? code : code ? "INVALID_ARGUMENT" : "INTERNAL") as ErrorCode;
  const aboutFile = file && errorCode !== "NOT_BUILT" && errorCode !== "DEVICE_UNAVAILABLE";
  const summary = `${aboutFile ? `${file}: ` : ""}${message.replace(/\.?$/, ".")}`;
  return new MsigError(errorCode, summary, { ...detailsOf(hints?.[errorCode]), cause });
}

/**
 * Runs an asynchronous native function, which is handed the caller's progress callback and a cancel token tied to the
 * caller's signal. A failure becomes an `MsigError`, and the native core's warnings are passed on.
 */
export async function callNative<Result>(
  work: (monitor: MonitorOptions) => Promise<Result>,
  call: NativeCall = {},
): Promise<Result> {
  const { signal, onProgress } = call;
  throwIfAborted(signal);
  let token: CancelToken | undefined;
  const cancel = (): void => token?.cancel();
  try {
    token = signal && new CancelToken();
    signal?.addEventListener("abort", cancel);
    return await work({ onProgress, cancel: token });
  } catch (cause) {
    throw toMsigError(cause, call);
  } finally {
    signal?.removeEventListener("abort", cancel);
    for (const warning of takeWarnings()) warn(call, warning);
  }
}

/** Runs a synchronous native function, and turns its failure into an `MsigError`. */
export function callNativeSync<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    throw toMsigError(cause, {});
  }
}
