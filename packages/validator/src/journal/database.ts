// The journal is the validator's SQLite file. Whatever is to be signed is on disk there before its signature exists.

import type { Database } from "bun:sqlite";
import { openSqlite } from "@msig/ts-api/daemon/sqlite";
import { MsigError } from "@msig/ts-api/errors";

/** "msvj" in ASCII. SQLite's application id tells a journal from the service's database. */
const APPLICATION_ID = 0x6d73766a;

/** `MIGRATIONS[v]` upgrades a journal from version `v` to the next. A migration never changes once it is released. */
const MIGRATIONS = [
  `-- What the journal is for, and any halt.
   CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID;

   -- Blocks that were taken as final. Every block up to the newest has been read.
   CREATE TABLE checkpoints (number INTEGER PRIMARY KEY, hash TEXT NOT NULL) STRICT;

   -- No row is ever deleted, and no payload changed. An orphaned event's block has left the chain.
   CREATE TABLE events (
     seq INTEGER PRIMARY KEY,
     id TEXT NOT NULL UNIQUE,
     payload BLOB NOT NULL,
     block INTEGER NOT NULL,
     status TEXT NOT NULL CHECK (status IN ('open', 'done', 'orphaned'))
   ) STRICT;
   CREATE INDEX open_events ON events (seq) WHERE status = 'open';

   -- Each that the policy said yes to.
   CREATE TABLE proposals (m TEXT PRIMARY KEY, proposal TEXT NOT NULL, signed_at INTEGER NOT NULL) STRICT;`,
];

/** Opens or creates a journal. The process holds an exclusive lock on it until it closes it or exits. */
export function openJournal(path: string): Database {
  return openSqlite(path, {
    what: "journal",
    inUse: { reason: "journalInUse" },
    applicationId: APPLICATION_ID,
    migrations: MIGRATIONS,
  });
}

/** The journal's named values: what it is bound to, where it starts, and any halt. */
export class Settings {
  readonly #db: Database;
  readonly #path: string;

  constructor(db: Database, path: string) {
    this.#db = db;
    this.#path = path;
  }

  get(name: string): string | undefined {
    return (this.#db.query("SELECT value FROM settings WHERE name = ?").get(name) as { value: string } | null)?.value;
  }

  set(name: string, value: string | undefined): void {
    if (value === undefined) this.#db.query("DELETE FROM settings WHERE name = ?").run(name);
    else this.#db.query("INSERT OR REPLACE INTO settings VALUES (?, ?)").run(name, value);
  }

  /**
   * Stores the value for good, and throws if another one is stored. This binds a journal to one key, chain, contract
   * and event, since its records mean nothing for any other.
   */
  pin(name: string, value: string): void {
    this.checkPin(name, value);
    if (this.get(name) === undefined) this.set(name, value);
  }

  /**
   * Throws if another value is pinned. It stores nothing, so a value that a later check refuses can still be corrected.
   */
  checkPin(name: string, value: string): void {
    const pinned = this.get(name);
    if (pinned !== undefined && pinned !== value) {
      throw new MsigError(
        "INVALID_ARGUMENT",
        `${this.#path} is the journal for the ${name} ${pinned}, and not ${value}.`,
        {
          hint: "Check the settings and the nodes. Another key, chain, contract, event or filter needs a journal of its own.",
        },
      );
    }
  }
}
