import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "./log.ts";

/** Waits, but not past the abort of `signal`. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => undefined);
}

/** Runs `work` now and then after each pause, until `signal` aborts. A failure is logged, and does not end it. */
export async function repeat(pauseMs: number, signal: AbortSignal, log: Logger, work: () => unknown): Promise<void> {
  while (!signal.aborted) {
    try {
      await work();
    } catch (err) {
      log.error({ err }, "a periodic task failed");
    }
    await pause(pauseMs, signal);
  }
}
