// The events that were found final, and how far the source chain has been read.

import type { Database } from "bun:sqlite";
import { toHex } from "@msig/ts-api/encoding";
import type { Hex } from "@msig/ts-api/signer";

/** After a halt, reading starts again from the newest of these that is still on the chain. */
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

  /** Newest first. */
  checkpoints(limit: number = KEPT_CHECKPOINTS): Checkpoint[] {
    return this.#db
      .query("SELECT number, hash FROM checkpoints ORDER BY number DESC LIMIT ?")
      .all(limit) as Checkpoint[];
  }

  /** Records all events up to a block, whole or not at all. Returns those whose id has another payload already. */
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

  /** Forgets the blocks after `number`. Their open events are not posted again unless they are found again. */
  rewind(number: number): void {
    this.#db.transaction(() => {
      this.#db.query("DELETE FROM checkpoints WHERE number > ?").run(number);
      this.#db.query("UPDATE events SET status = 'orphaned' WHERE status = 'open' AND block > ?").run(number);
    })();
  }

  /** Undefined unless the event is open. */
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
