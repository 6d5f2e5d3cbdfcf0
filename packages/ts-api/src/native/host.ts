// What this machine offers the native core: a CPU kernel, threads and memory.

import { kernel as nativeKernel, resources as nativeResources, type Resources } from "@msig/core-native";
import { callNativeSync } from "./call.ts";

export type Kernel = "ifma" | "avx2" | "neon" | "scalar";

/** The arithmetic that this process proves with: the fastest that the CPU has, unless `MSIG_KERNEL` names another. */
export function kernel(): Kernel {
  return callNativeSync(nativeKernel);
}

/** The threads and the memory that this process may use, which in a container are less than the machine has. */
export function resources(): Resources {
  return callNativeSync(nativeResources);
}

/** What a loaded key's precomputed tables may take: 1 GiB, or a quarter of the memory if that is less. */
export function defaultTableBytes(): number {
  return Math.min(2 ** 30, resources().totalBytes / 4);
}
