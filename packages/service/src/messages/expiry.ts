// Deletes the messages whose lifetime is over, and returns their space to the file system.

import { setImmediate as nextTurn } from "node:timers/promises";
import { repeat } from "@msig/ts-api/daemon/wait";
import type { State } from "../state.ts";
import { isDiskFault } from "../store/database.ts";
import type { MessageRow } from "../store/messages.ts";

const PRUNE_MS = 10_000;
/** How many messages one write deletes. More would block requests. */
const BATCH = 100;
/** The wall clock may step forward by this much without counting as a jump. */
const TOLERANCE_MS = 2000;

export class Expiry {
  readonly #state: State;
  #last = { time: Date.now(), monotonic: performance.now() };
  /** When the wall clock was first seen to have jumped, on the monotonic clock. Undefined while it is not ahead. */
  #aheadSince: number | undefined;

  constructor(state: State) {
    this.#state = state;
  }

  run(signal: AbortSignal): Promise<void> {
    const { limits, log } = this.#state;
    return repeat(Math.min(PRUNE_MS, limits.openMs, limits.retentionMs), signal, log, () => this.prune(signal));
  }

  async prune(signal: AbortSignal): Promise<void> {
    const { db, messages, limits } = this.#state;
    const now = this.#now();
    const lifetimes = [
      ["open", limits.openMs],
      ["finished", limits.retentionMs],
    ] as const;
    for (const [kind, lifeMs] of lifetimes) {
      // A full disk may accept a small deletion after refusing a large one, so a failure shrinks the batch.
      for (let limit = BATCH; limit > 0 && !signal.aborted; ) {
        try {
          const rows = await db.write(() => messages.expire(kind, { now, lifeMs }, limit));
          for (const row of rows) this.#announce(row);
          if (rows.length < limit) break;
        } catch (error) {
          if (!isDiskFault(error)) throw error;
          limit = Math.floor(limit / 10);
        }
      }
    }
    while (!signal.aborted && db.shrink()) await nextTurn();
  }

  #announce({ m, kind, status, signers, opened_by, transaction_status }: MessageRow): void {
    const fields = { m, kind, status, signers, openedBy: opened_by, transaction: transaction_status ?? undefined };
    const isUnfinished = status !== "proved" || transaction_status === "waiting";
    this.#state.log[isUnfinished ? "warn" : "info"](fields, "expired");
    this.#state.emit("expired", m);
  }

  /**
   * The wall clock's time without its forward jumps, so that a wrong clock deletes nothing. A jump is accepted once it
   * has lasted as long as the longer lifetime.
   */
  #now(): number {
    const { limits, log } = this.#state;
    const [wall, monotonic] = [Date.now(), performance.now()];
    const expected = Math.round(this.#last.time + monotonic - this.#last.monotonic);
    const isAccepted = monotonic - (this.#aheadSince ?? monotonic) > Math.max(limits.openMs, limits.retentionMs);
    const isAhead = wall > expected + TOLERANCE_MS && !isAccepted;
    if (isAhead && this.#aheadSince === undefined)
      log.warn({ aheadMs: wall - expected }, "the clock has jumped forward, which expires no message");
    this.#aheadSince = isAhead ? (this.#aheadSince ?? monotonic) : undefined;
    this.#last = { time: isAhead ? expected : wall, monotonic };
    return this.#last.time;
  }
}
