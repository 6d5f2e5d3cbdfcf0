// Deletes the messages whose time is over, and gives their space back.

import { setImmediate as nextTurn } from "node:timers/promises";
import { repeat } from "@msig/ts-api/daemon/wait";
import type { State } from "../state.ts";
import { isDiskFault } from "../store/database.ts";
import type { MessageRow } from "../store/messages.ts";

const PRUNE_MS = 10_000;
/** Deleting more at once would hold up requests. */
const BATCH = 100;
/** A step of the wall clock up to this is an ordinary correction. */
const TOLERANCE_MS = 2000;

export class Expiry {
  readonly #state: State;
  #last = { time: Date.now(), monotonic: performance.now() };
  /** When the wall clock was first seen ahead, on the steady clock. */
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
      // A full disk may take a small deletion where it refuses a large one.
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

  /** The wall clock, without its jumps forward. One that has lasted for the longest lifetime is believed. */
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
