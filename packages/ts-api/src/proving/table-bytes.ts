import { resources } from "../native/call.ts";

/** What a loaded key's precomputed tables may take: 1 GiB, or a quarter of the memory if that is less. */
export function defaultTableBytes(): number {
  return Math.min(2 ** 30, resources().totalBytes / 4);
}
