// The one place where progress, cancellation and errors cross to and from the native core.

import {
  CancelToken,
  kernel as nativeKernel,
  resources as nativeResources,
  type Resources,
  takeWarnings,
  type Watch,
} from "@msig/core-native";
import { detailsOf, type ErrorCode, MsigError, type NextStep, throwIfAborted } from "../errors.ts";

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

export function warn({ onWarning }: WorkOptions, sentence: string): void {
  if (onWarning) onWarning(sentence);
  else process.emitWarning(sentence, "MsigWarning");
}

function translate(cause: unknown, { hints, file }: NativeCall): MsigError {
  if (cause instanceof MsigError) return cause;
  const { code, message } = cause as { code?: string; message: string };
  // Node-API's own codes, such as `StringExpected`, mean that an argument has the wrong type.
  const ours = (code && /^[A-Z_]+$/.test(code) ? code : code ? "INVALID_ARGUMENT" : "INTERNAL") as ErrorCode;
  const aboutFile = file && ours !== "NOT_BUILT" && ours !== "DEVICE_UNAVAILABLE";
  const summary = `${aboutFile ? `${file}: ` : ""}${message.replace(/\.?$/, ".")}`;
  return new MsigError(ours, summary, { ...detailsOf(hints?.[ours]), cause });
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
    throw translate(cause, call);
  } finally {
    signal?.removeEventListener("abort", cancel);
    for (const sentence of takeWarnings()) warn(call, sentence);
  }
}

function askNative<Answer>(ask: () => Answer): Answer {
  try {
    return ask();
  } catch (cause) {
    throw translate(cause, {});
  }
}

export type Kernel = "ifma" | "avx2" | "neon" | "scalar";

/** The arithmetic that this process proves with: the fastest that the CPU has, unless `MSIG_KERNEL` names another. */
export function kernel(): Kernel {
  return askNative(nativeKernel);
}

/** The threads and the memory that this process may use, which in a container are less than the machine has. */
export function resources(): Resources {
  return askNative(nativeResources);
}
