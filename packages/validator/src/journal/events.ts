// The journal's record of the source chain: the final events, and checkpoints of how far the chain has been read.

import type { Database } from "bun:sqlite";
import { toHex } from "@msig/ts-api/encoding";
import type { Hex } from "@msig/ts-api/signer";

/** When a halt is cleared, reading resumes from the newest kept checkpoint that is still canonical. */
const KEPT_CHECKPOINTS = 1024;

export interface Checkpoint {
  number: number;
  hash: string;
}

export interface FoundEvent {
  id: Hex;
  payload: Hex;
  block: number;
}

export class Events {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  /** The latest checkpoints, newest first. */
  checkpoints(limit: number = KEPT_CHECKPOINTS): Checkpoint[] {
    return this.#db
      .query("SELECT number, hash FROM checkpoints ORDER BY number DESC LIMIT ?")
      .all(limit) as Checkpoint[];
  }

  /**
   * Records the events up to a checkpoint, in one transaction. An event whose id is already recorded with another
   * payload is a conflict: it is left out, and returned.
   */
  record(events: FoundEvent[], { number, hash }: Checkpoint): FoundEvent[] {
    const insert = this.#db.query(
      `INSERT INTO events (id, payload, block, status) VALUES (?1, ?2, ?3, 'open')
       ON CONFLICT (id) DO UPDATE SET block = ?3, status = iif(status = 'orphaned', 'open', status) WHERE payload = ?2
       RETURNING seq`,
    );
    return this.#db.transaction(() => {
      const conflicts = events.filter(
        ({ id, payload, block }) => !insert.get(id, Buffer.from(payload.slice(2), "hex"), block),
      );
      this.#db.query("INSERT INTO checkpoints VALUES (?, ?)").run(number, hash);
      const oldestKept = "SELECT number FROM checkpoints ORDER BY number DESC LIMIT 1 OFFSET ?";
      this.#db.query(`DELETE FROM checkpoints WHERE number < (${oldestKept})`).run(KEPT_CHECKPOINTS - 1);
      return conflicts;
    })();
  }

  /**
   * Drops the checkpoints after block `number`, and marks the open events of those blocks as orphaned. An orphaned
   * event is not posted again unless it is found again.
   */
  rewind(number: number): void {
    this.#db.transaction(() => {
      this.#db.query("DELETE FROM checkpoints WHERE number > ?").run(number);
      this.#db.query("UPDATE events SET status = 'orphaned' WHERE status = 'open' AND block > ?").run(number);
    })();
  }

  /** The payload of an open event. Undefined for one that is done or orphaned. */
  payload(seq: number): Hex | undefined {
    const row = this.#db.query("SELECT payload FROM events WHERE seq = ? AND status = 'open'").get(seq);
    return row ? toHex((row as { payload: Uint8Array }).payload) : undefined;
  }

  close(seqs: number[]): void {
    const close = this.#db.query("UPDATE events SET status = 'done' WHERE seq = ? AND status = 'open'");
    this.#db.transaction(() => seqs.map((seq) => close.run(seq)))();
  }

  countOpen(): number {
    return (this.#db.query("SELECT count(*) AS n FROM events WHERE status = 'open'").get() as { n: number }).n;
  }
}
