// Whether the database's disk takes writes. While it does not, posts are refused, and proving and sending pause.

import type { Problems } from "@msig/ts-api/daemon/problems";
import { pause } from "@msig/ts-api/daemon/wait";
import { type Database, isDiskFault } from "./database.ts";

/** Work stops below this, which leaves the room that deleting messages needs. */
const RESERVE_BYTES = 2 * 2 ** 20;
/** The write that shows that a disk works again. A disk can refuse writes and still report free space. */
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

  /** Looks at the free space, and tries a disk that has failed again. */
  check(): void {
    const db = this.#db;
    // So that the log has even a failure that has passed.
    this.report();
    if (db.fault !== undefined) db.probe(PROBE_BYTES);
    this.#isLow = (db.size().freeBytes ?? Infinity) < RESERVE_BYTES;
    this.report();
  }

  report(): void {
    const state = this.#isLow ? "is full" : `is full or failing (${this.#db.fault})`;
    this.#problems.report("disk", this.isFull() ? `The database's disk ${state}. ${PAUSED}` : undefined);
  }

  /** Like `Database.write`, but it waits out a full disk. Undefined if `signal` aborts meanwhile. */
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
