// Timing helpers for daemons: sleeps, periodic tasks, and limits on promises that may never settle, such as a command
// to a Redis that is down.

import { addAbortListener } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "./log.ts";

/** Sleeps for `ms`. If `signal` aborts, it resolves early and does not reject. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => undefined);
}

/** Runs `work` at once and then after each pause, until `signal` aborts. A failure is logged, and the loop goes on. */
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

/** Settles as `work` does, or rejects `graceMs` after `signal` aborts. The work itself is not cancelled. */
export async function orAbort<Value>(work: Promise<Value>, signal: AbortSignal, graceMs = 0): Promise<Value> {
  const { promise: aborted, reject } = Promise.withResolvers<never>();
  let timer: NodeJS.Timeout | undefined;
  using _ = addAbortListener(signal, () => {
    timer = setTimeout(() => reject(signal.reason), graceMs);
  });
  return await Promise.race([work, aborted]).finally(() => clearTimeout(timer));
}

/** Settles as `work` does, or resolves to undefined after `ms`. The work itself is not cancelled. */
export function withTimeout<Value>(ms: number, work: Promise<Value>): Promise<Value | undefined> {
  const { promise: late, resolve } = Promise.withResolvers<undefined>();
  const timer = setTimeout(resolve, ms);
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Like `Promise.all(items.map(work))`, but with at most `concurrency` calls in flight. */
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
