// Whether the database's disk takes writes. While it does not, posts are refused, and proving and sending pause.

import type { Problems } from "@msig/ts-api/daemon/problems";
import { pause } from "@msig/ts-api/daemon/wait";
import { type Database, isDiskFault } from "./database.ts";

/** The disk counts as full with less free space than this, which leaves the room that deleting messages needs. */
const RESERVE_BYTES = 2 * 2 ** 20;
/**
 * The size of the test write that shows a disk to work again. Free space is no proof: a disk can report it and still
 * refuse writes.
 */
const PROBE_BYTES = 2 ** 19;
const RETRY_MS = 250;
const PAUSED = "Posts are refused, and proving and sending are paused, until it has room.";

export class Disk {
  readonly #db: Database;
  readonly #problems: Problems;
  #isLow = false;

  constructor(db: Database, problems: Problems) {
    this.#db = db;
    this.#problems = problems;
  }

  isFull(): boolean {
    return this.#isLow || this.#db.fault !== undefined;
  }

  /** Reads the free space, and tests a disk that has refused a write. */
  check(): void {
    const db = this.#db;
    // Report before the test write too, so that even a fault which has already passed is logged.
    this.report();
    if (db.fault !== undefined) db.probe(PROBE_BYTES);
    this.#isLow = (db.size().freeBytes ?? Infinity) < RESERVE_BYTES;
    this.report();
  }

  report(): void {
    const state = this.#isLow ? "is full" : `is full or failing (${this.#db.fault})`;
    this.#problems.report("disk", this.isFull() ? `The database's disk ${state}. ${PAUSED}` : undefined);
  }

  /**
   * Like `Database.write`, but it retries until a full disk has room. Returns undefined if `signal` aborts meanwhile.
   */
  async writeWhenPossible<Result>(change: () => Result, signal: AbortSignal): Promise<Result | undefined> {
    do {
      try {
        return await this.#db.write(change);
      } catch (error) {
        if (!isDiskFault(error)) throw error;
      }
      do await pause(RETRY_MS, signal);
      while (this.isFull() && !signal.aborted);
    } while (!signal.aborted);
    return undefined;
  }
}
