// The one place where progress, cancellation and errors cross to and from the native core.

import { CancelToken, takeWarnings, type Watch } from "@msig/core-native";
import { detailsOf, type ErrorCode, MsigError, type NextStep, throwIfAborted } from "../errors.ts";
import { processWarning } from "../warning.ts";

/** `done` of `total` steps of the named stage are finished. */
export interface Progress {
  stage: string;
  done: number;
  total: number;
}

export interface WorkOptions {
  onProgress?: (progress: Progress) => void;
  /** When it aborts, the work rejects with the code `ABORTED` at its next checkpoint. */
  signal?: AbortSignal;
  /** Hears of a device that is set aside, an unusable prepared file or an unknown `.ptau`. By default a process warning. */
  onWarning?: (sentence: string) => void;
}

interface NativeCall extends WorkOptions {
  /** The next step for each code that this call can end with. */
  hints?: Partial<Record<ErrorCode, NextStep>>;
  /** The file that an error is about, when the native core cannot know. */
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

export async function callNative<Result>(
  work: (watch: Watch) => Promise<Result>,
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
