// When each open event is next looked up on the destination, and next posted to each service. It lives in a temporary table,
// so memory does not grow with a backlog, and after a restart every open event is simply due again.

import type { Database } from "bun:sqlite";
import type { Hex } from "@msig/ts-api/signer";
import type { Checkpoint } from "./events.ts";

/** In place of a service's index: the task of asking the destination. */
export const CHECK = -1;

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
  INSERT INTO tasks (event, worker) SELECT seq, ${CHECK} FROM events WHERE status = 'open';
  CREATE TEMP TRIGGER opened AFTER INSERT ON main.events BEGIN
    INSERT INTO tasks (event, worker) VALUES (NEW.seq, ${CHECK});
  END;
  CREATE TEMP TRIGGER changed AFTER UPDATE OF status ON main.events WHEN OLD.status != NEW.status BEGIN
    DELETE FROM tasks WHERE event = NEW.seq;
    INSERT INTO tasks (event, worker) SELECT NEW.seq, ${CHECK} WHERE NEW.status = 'open';
  END;`;

export interface Task {
  seq: number;
  id: Hex;
  tries: number;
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

  /** Those that were never tried come first, oldest event first. */
  due(worker: number, limit: number): Task[] {
    const sql = `SELECT seq, id, tries, seen_number AS number, seen_hash AS hash FROM tasks JOIN events ON seq = event
                 WHERE worker = ? AND due <= ? ORDER BY due, event LIMIT ?`;
    const rows = this.#db.query(sql).all(worker, performance.now(), limit) as (Task & Partial<Checkpoint>)[];
    return rows.map(({ number, hash, ...task }) =>
      hash ? { ...task, seen: { number: number as number, hash } } : task,
    );
  }

  /** A try that `counts` lengthens the next pause. */
  postpone(worker: number, seq: number, ms: number, { taken = false, counts = true } = {}): void {
    const sql = "UPDATE tasks SET due = ?, tries = tries + ?, taken = taken OR ? WHERE event = ? AND worker = ?";
    this.#db.query(sql).run(performance.now() + ms, counts, taken, seq, worker);
  }

  /** The event is not delivered, so each service needs it. */
  startPosting(seq: number): void {
    const sql = `INSERT OR IGNORE INTO tasks (event, worker) SELECT event, ? FROM tasks WHERE event = ? AND worker = ${CHECK}`;
    for (let service = 0; service < this.#services; service++) this.#db.query(sql).run(service, seq);
    this.#markSeen(seq, undefined);
  }

  /** The event is delivered at this block, which is not final yet. */
  stopPosting(seq: number, seen: Checkpoint): void {
    this.#db.query(`DELETE FROM tasks WHERE event = ? AND worker != ${CHECK}`).run(seq);
    this.#markSeen(seq, seen);
  }

  isTakenByAll(seq: number): boolean {
    const row = this.#db.query("SELECT total(taken) AS n FROM tasks WHERE event = ?").get(seq) as { n: number };
    return row.n === this.#services;
  }

  /** A rotation has voided every signature. */
  postAllAgain(): void {
    this.#db.run(`UPDATE tasks SET due = 0, tries = 0, taken = 0 WHERE worker != ${CHECK}`);
  }

  #markSeen(seq: number, seen: Checkpoint | undefined): void {
    const sql = `UPDATE tasks SET seen_number = ?, seen_hash = ? WHERE event = ? AND worker = ${CHECK}`;
    this.#db.query(sql).run(seen?.number ?? null, seen?.hash ?? null, seq);
  }
}
