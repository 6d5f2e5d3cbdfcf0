// Waiting for work that may never end, such as a command to a Redis that is down.

import { addAbortListener } from "node:events";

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
export function within<Value>(ms: number, work: Promise<Value>): Promise<Value | undefined> {
  const { promise: late, resolve } = Promise.withResolvers<undefined>();
  const timer = setTimeout(resolve, ms);
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
