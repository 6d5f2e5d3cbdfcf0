// Waiting: for a time, between rounds of work, and for work that may never end, such as a command to a Redis that is down.

import { addAbortListener } from "node:events";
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

/** Rejects `graceMs` after `signal` aborts. The work itself goes on. */
export async function orAbort<Value>(work: Promise<Value>, signal: AbortSignal, graceMs = 0): Promise<Value> {
  const { promise: aborted, reject } = Promise.withResolvers<never>();
  let timer: NodeJS.Timeout | undefined;
  using _ = addAbortListener(signal, () => {
    timer = setTimeout(() => reject(signal.reason), graceMs);
  });
  return await Promise.race([work, aborted]).finally(() => clearTimeout(timer));
}

/** Undefined if the work takes longer. It goes on. */
export function withTimeout<Value>(ms: number, work: Promise<Value>): Promise<Value | undefined> {
  const { promise: late, resolve } = Promise.withResolvers<undefined>();
  const timer = setTimeout(resolve, ms);
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Like `Promise.all` over a `map`, with at most `concurrency` calls under way at once. */
export async function mapConcurrently<Item, Result>(
  items: Item[],
  concurrency: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const runQueue = async (): Promise<void> => {
    for (let at = next++; at < items.length; at = next++) results[at] = await work(items[at] as Item);
  };
  await Promise.all(Array.from({ length: Math.min(concurrency, items.length) }, runQueue));
  return results;
}
