// The polling loop that drives each part of a validator.

import { Backoff } from "@msig/ts-api/daemon/backoff";
import { pause } from "@msig/ts-api/daemon/wait";
import type { State, Wakeups } from "./state.ts";

/** The longest back-off after failures, in polls. However long an outage lasts, its end is noticed within this many. */
const MAX_BACKOFF_POLLS = 4;

export interface Loop {
  /** The name under which a failed step is listed as a problem, until a step succeeds. */
  part: string;
  /** Does a bounded amount of work. Returns true to be called again at once, and false to wait for the next poll. */
  step(): Promise<boolean>;
  /** An event of the state that ends that wait early. */
  wakeOn?: keyof Wakeups;
}

/** Repeats the loop's step until `signal` aborts. */
export async function runLoop(state: State, { part, step, wakeOn }: Loop, signal: AbortSignal): Promise<void> {
  const { pollMs, problems } = state;
  let woken = new AbortController();
  const wake = (): void => woken.abort();
  if (wakeOn) state.on(wakeOn, wake);
  signal.addEventListener("abort", wake);
  let backoff = new Backoff(pollMs, MAX_BACKOFF_POLLS);
  for (; !signal.aborted; woken = new AbortController()) {
    try {
      const hasMore = await step();
      problems.report(part);
      backoff = new Backoff(pollMs, MAX_BACKOFF_POLLS);
      await pause(hasMore ? 0 : pollMs, woken.signal);
    } catch (error) {
      if (signal.aborted) return;
      problems.report(part, (error as Error).message);
      await pause(backoff.scheduleRetry(), signal);
    }
  }
}
