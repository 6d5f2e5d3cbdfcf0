// What this machine offers the native core: a CPU kernel, threads and memory.

import { kernel as nativeKernel, resources as nativeResources, type Resources } from "@msig/core-native";
import { callNativeSync } from "./call.ts";

export type Kernel = "ifma" | "avx2" | "neon" | "scalar";

/**
 * The field arithmetic that this process proves with: the fastest that the CPU supports, or what `MSIG_KERNEL` names.
 */
export function kernel(): Kernel {
  return callNativeSync(nativeKernel);
}

/** The threads and memory that this process may use. In a container these can be less than the machine has. */
export function resources(): Resources {
  return callNativeSync(nativeResources);
}

/** The default budget for a loaded key's precomputed tables: 1 GiB, or a quarter of the memory if that is less. */
export function defaultTableBytes(): number {
  return Math.min(2 ** 30, resources().totalBytes / 4);
}
