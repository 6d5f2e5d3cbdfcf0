// The service's SQLite file: its schema, its one owner, and commits that many requests share.

import type { SQLQueryBindings, Database as Sqlite } from "bun:sqlite";
import { openSqlite } from "@msig/ts-api/daemon/sqlite";

/** `MIGRATIONS[v]` takes a database from version `v` to the next. A released one never changes. */
export const MIGRATIONS: string[] = [
  `CREATE TABLE messages (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     m TEXT NOT NULL UNIQUE,
     preview TEXT NOT NULL,
     bytes INTEGER NOT NULL,
     opened_by TEXT NOT NULL,
     status TEXT NOT NULL CHECK (status IN ('collecting', 'queued', 'proved', 'failed')),
     root TEXT NOT NULL,
     threshold TEXT NOT NULL,
     weight TEXT NOT NULL,
     signers INTEGER NOT NULL,
     error TEXT,
     created_at INTEGER NOT NULL,
     -- When it took its status.
     changed_at INTEGER NOT NULL
   ) STRICT;
   CREATE INDEX messages_by_status ON messages (status, changed_at);
   CREATE INDEX open_messages ON messages (opened_by) WHERE status = 'collecting';

   -- Apart from the row that each signature rewrites.
   CREATE TABLE contents (
     message INTEGER PRIMARY KEY REFERENCES messages ON DELETE CASCADE,
     bytes BLOB NOT NULL,
     proposal TEXT
   ) STRICT;

   -- By key and not by slot, so that they outlast a change of set.
   CREATE TABLE signatures (
     message INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
     suite TEXT NOT NULL,
     public_key TEXT NOT NULL,
     signature TEXT NOT NULL,
     PRIMARY KEY (message, suite, public_key)
   ) STRICT, WITHOUT ROWID;

   CREATE TABLE proofs (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     message INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
     root TEXT NOT NULL,
     key_hash TEXT NOT NULL,
     proof TEXT NOT NULL,
     worker TEXT NOT NULL,
     total_ms REAL NOT NULL,
     stages TEXT NOT NULL
   ) STRICT;
   CREATE INDEX proofs_by_message ON proofs (message);

   -- An executed one outlasts its message, so that signatures that are posted again cannot cause a second.
   CREATE TABLE transactions (
     m TEXT PRIMARY KEY,
     status TEXT NOT NULL CHECK (status IN ('waiting', 'sent', 'executed', 'refused')),
     hash TEXT,
     block_number INTEGER,
     gas_used INTEGER,
     reason TEXT,
     reverts INTEGER NOT NULL DEFAULT 0,
     -- While it is sent: the newest signed transaction, and the nonce that the message is bound to.
     raw TEXT,
     chain_id TEXT,
     sender TEXT,
     nonce INTEGER,
     free_at INTEGER,
     account TEXT
   ) STRICT;
   CREATE INDEX transactions_by_status ON transactions (status);
   CREATE TRIGGER expire_transaction AFTER DELETE ON messages BEGIN
     DELETE FROM transactions WHERE m = OLD.m AND status IN ('waiting', 'refused');
   END;

   -- Every hash that was signed for a message. Those at its present nonce are open.
   CREATE TABLE attempts (
     m TEXT NOT NULL REFERENCES transactions ON DELETE CASCADE,
     hash TEXT NOT NULL,
     open INTEGER NOT NULL,
     PRIMARY KEY (m, hash)
   ) STRICT;`,

  `-- A transaction that only uses up the nonce, and why the message is refused once one has.
   ALTER TABLE attempts ADD COLUMN cancels INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE transactions ADD COLUMN refusal TEXT;

   -- Its proposal's type.
   ALTER TABLE messages ADD COLUMN kind TEXT NOT NULL DEFAULT 'plain';
   -- Only for an attestation of an event: its contract in lower case, its chain and its epoch.
   ALTER TABLE messages ADD COLUMN inbox TEXT;
   ALTER TABLE messages ADD COLUMN inbox_chain TEXT;
   ALTER TABLE messages ADD COLUMN epoch INTEGER;
   -- It needs no proof any more, and counts against no quota.
   ALTER TABLE messages ADD COLUMN closed INTEGER NOT NULL DEFAULT 0;
   UPDATE messages SET kind = proposal ->> 'primaryType' FROM contents WHERE message = id AND proposal IS NOT NULL;
   -- An event's payload starts with keccak256("msig/v1/event").
   UPDATE messages SET inbox = lower(proposal ->> '$.domain.verifyingContract'),
                       inbox_chain = CAST(proposal ->> '$.domain.chainId' AS TEXT),
                       epoch = CAST(proposal ->> '$.message.epoch' AS INTEGER)
     FROM contents WHERE message = id AND kind = 'Attest'
       AND proposal ->> '$.message.payload' LIKE '0x5b58c1011ed65b6f76f4d87b3cb7a3d40ffa8c7ca66cb4b9b875b9f0947d6fc2%';
   CREATE INDEX messages_by_kind ON messages (status, kind);
   CREATE INDEX attestations_by_epoch ON messages (inbox, inbox_chain, epoch) WHERE inbox IS NOT NULL AND NOT closed;
   CREATE INDEX open_attestations ON messages (inbox, inbox_chain)
     WHERE inbox IS NOT NULL AND NOT closed AND status = 'collecting';
   DROP INDEX open_messages;
   CREATE INDEX open_messages ON messages (opened_by) WHERE status = 'collecting' AND NOT closed;

   -- For a delivery: the event's id, how often its handler has reverted in a simulation, and when to try it again.
   ALTER TABLE transactions ADD COLUMN event_id TEXT;
   ALTER TABLE transactions ADD COLUMN stalls INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE transactions ADD COLUMN retry_at INTEGER;
   CREATE INDEX transactions_by_event ON transactions (event_id) WHERE event_id IS NOT NULL;`,
];

interface Pending {
  change(): unknown;
  resolve(result: never): void;
  reject(error: unknown): void;
}

export class Database implements Disposable {
  readonly #sqlite: Sqlite;
  #pending: Pending[] = [];

  /** The process holds the file's lock until it disposes of this or dies, so two services never share a queue. */
  constructor(path: string) {
    this.#sqlite = openSqlite(path, {
      what: "database",
      inUse: { reason: "databaseInUse" },
      applicationId: 0,
      migrations: MIGRATIONS,
    });
  }

  all<Row>(sql: string, ...values: SQLQueryBindings[]): Row[] {
    return this.#sqlite.query(sql).all(...values) as Row[];
  }

  get<Row>(sql: string, ...values: SQLQueryBindings[]): Row | undefined {
    return (this.#sqlite.query(sql).get(...values) as Row | null) ?? undefined;
  }

  /** Only inside `write`. Returns how many rows it changed. */
  run(sql: string, ...values: SQLQueryBindings[]): number {
    return this.#sqlite.query(sql).run(...values).changes;
  }

  /**
   * Makes a change whole or not at all, and resolves once it is on the disk. The changes of one turn of the event loop
   * share a commit, and so one wait for the disk.
   */
  write<Result>(change: () => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#pending.push({ change, resolve, reject }) === 1) setImmediate(() => this.#commit());
    });
  }

  #commit(): void {
    const batch = this.#pending;
    if (batch.length === 0) return;
    this.#pending = [];
    const attempt = ({ change, resolve, reject }: Pending): (() => void) => {
      try {
        const result = this.#sqlite.transaction(change)();
        return () => resolve(result as never);
      } catch (error) {
        // A full disk can roll back the whole batch, and not only this change.
        if (!this.#sqlite.inTransaction) throw error;
        return () => reject(error);
      }
    };
    try {
      for (const settle of this.#sqlite.transaction(() => batch.map(attempt))()) settle();
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  }

  [Symbol.dispose](): void {
    this.#commit();
    this.#sqlite.close();
  }
}
