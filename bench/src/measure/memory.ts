// The peak private memory of a process, on Linux.
//
// Private memory is the anonymous memory of the whole process, runtime included, whether resident or swapped out.
// Pages of mapped files are left out, since the OS can drop them; shared memory cannot be dropped, so it counts.
// Linux keeps no peak of it, so it is read about every millisecond, and a shorter spike can be missed.

import { readFileSync } from "node:fs";
import { type RunOptions, run } from "./process.ts";

/** From the text of `/proc/PID/status`. A process that has ended has none of these lines. */
function sumMb(status: string, ...names: string[]): number {
  const lines = [...status.matchAll(new RegExp(`^(?:${names.join("|")}):\\s*(\\d+) kB$`, "gm"))];
  return lines.reduce((sum, [, kib]) => sum + (Number(kib) * 1024) / 1e6, 0);
}

export function privateMb(status: string): number {
  return sumMb(status, "RssAnon", "RssShmem", "VmSwap");
}

/** The command must do its work in the process that is started, not in a child. `peakMb` counts mapped files too. */
export async function peakMemory(
  command: string[],
  options: RunOptions = {},
): Promise<{ privateMb: number; peakMb: number }> {
  let [peak, peakMb] = [0, 0];
  let timer: Timer | undefined;
  const read = (pid: number): void => {
    try {
      const status = readFileSync(`/proc/${pid}/status`, "latin1");
      peak = Math.max(peak, privateMb(status));
      // `ru_maxrss` would start from this process's own peak, which a child inherits.
      peakMb = Math.max(peakMb, sumMb(status, "VmHWM"));
    } catch {
      // It has ended. If it was never read, that is an error below.
    }
  };
  const onStart = (pid: number): void => {
    timer = setInterval(read, 1, pid);
  };
  await run(command, { ...options, onStart }).finally(() => clearInterval(timer));
  if (peak === 0) throw new Error(`The memory of ${command.join(" ")} could not be read from /proc.`);
  return { privateMb: peak, peakMb };
}
