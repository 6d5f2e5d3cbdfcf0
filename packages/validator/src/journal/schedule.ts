// When each open event's delivery is next checked, and when it is next posted to each service. Each such task is a row,
// whose `worker` is a service's index or `DELIVERY_CHECK`. The table is a temporary one in SQLite, so a backlog does
// not grow the process's memory, and after a restart every open event is simply due again.

import type { Database } from "bun:sqlite";
import type { Hex } from "@msig/ts-api/signer";
import type { Checkpoint } from "./events.ts";

/** The `worker` of the tasks that ask the destination whether an event is delivered. */
export const DELIVERY_CHECK = -1;

const TABLES = `
  CREATE TEMP TABLE tasks (
    event INTEGER NOT NULL,
    worker INTEGER NOT NULL,
    due REAL NOT NULL DEFAULT 0,
    tries INTEGER NOT NULL DEFAULT 0,
    -- For a post: the service has taken it in this epoch.
    taken INTEGER NOT NULL DEFAULT 0,
    -- For a check: the block at which it was first seen delivered.
    seen_number INTEGER,
    seen_hash TEXT,
    PRIMARY KEY (event, worker)
  ) WITHOUT ROWID;
  CREATE INDEX temp.tasks_by_due ON tasks (worker, due, event);
  INSERT INTO tasks (event, worker) SELECT seq, ${DELIVERY_CHECK} FROM events WHERE status = 'open';
  CREATE TEMP TRIGGER opened AFTER INSERT ON main.events BEGIN
    INSERT INTO tasks (event, worker) VALUES (NEW.seq, ${DELIVERY_CHECK});
  END;
  CREATE TEMP TRIGGER changed AFTER UPDATE OF status ON main.events WHEN OLD.status != NEW.status BEGIN
    DELETE FROM tasks WHERE event = NEW.seq;
    INSERT INTO tasks (event, worker) SELECT NEW.seq, ${DELIVERY_CHECK} WHERE NEW.status = 'open';
  END;`;

export interface Task {
  /** The event's row in the journal. */
  seq: number;
  id: Hex;
  tries: number;
  /** The destination's block at which the event was first seen as delivered. */
  seen?: Checkpoint;
}

export class Schedule {
  readonly #db: Database;
  readonly #services: number;

  constructor(db: Database, services: number) {
    this.#db = db;
    this.#services = services;
    db.run(TABLES);
  }

  /** A worker's due tasks. Those that were never tried come first, oldest event first. */
  due(worker: number, limit: number): Task[] {
    const sql = `SELECT seq, id, tries, seen_number AS number, seen_hash AS hash FROM tasks JOIN events ON seq = event
                 WHERE worker = ? AND due <= ? ORDER BY due, event LIMIT ?`;
    const rows = this.#db.query(sql).all(worker, performance.now(), limit) as (Task & Partial<Checkpoint>)[];
    return rows.map(({ number, hash, ...task }) =>
      hash ? { ...task, seen: { number: number as number, hash } } : task,
    );
  }

  /**
   * Makes the task due again in `ms`. `taken` records that the service accepted the signature. With `counts: false` the
   * attempt is not added to `tries`, and so does not lengthen the back-off.
   */
  postpone(worker: number, seq: number, ms: number, { taken = false, counts = true } = {}): void {
    const sql = "UPDATE tasks SET due = ?, tries = tries + ?, taken = taken OR ? WHERE event = ? AND worker = ?";
    this.#db.query(sql).run(performance.now() + ms, counts, taken, seq, worker);
  }

  /** For an event that is not delivered: makes sure that each service has a task to post it. */
  startPosting(seq: number): void {
    const sql = `INSERT OR IGNORE INTO tasks (event, worker) SELECT event, ? FROM tasks WHERE event = ? AND worker = ${DELIVERY_CHECK}`;
    for (let service = 0; service < this.#services; service++) this.#db.query(sql).run(service, seq);
    this.#markSeen(seq, undefined);
  }

  /**
   * For an event that is delivered as of block `seen`: drops its posts. The check stays, since that block may not be
   * final.
   */
  stopPosting(seq: number, seen: Checkpoint): void {
    this.#db.query(`DELETE FROM tasks WHERE event = ? AND worker != ${DELIVERY_CHECK}`).run(seq);
    this.#markSeen(seq, seen);
  }

  isTakenByAll(seq: number): boolean {
    const row = this.#db.query("SELECT total(taken) AS n FROM tasks WHERE event = ?").get(seq) as { n: number };
    return row.n === this.#services;
  }

  /** Makes every post due at once. Call it after a rotation, which voids all earlier signatures. */
  postAllAgain(): void {
    this.#db.run(`UPDATE tasks SET due = 0, tries = 0, taken = 0 WHERE worker != ${DELIVERY_CHECK}`);
  }

  #markSeen(seq: number, seen: Checkpoint | undefined): void {
    const sql = `UPDATE tasks SET seen_number = ?, seen_hash = ? WHERE event = ? AND worker = ${DELIVERY_CHECK}`;
    this.#db.query(sql).run(seen?.number ?? null, seen?.hash ?? null, seq);
  }
}
