// The tables of the service's database, and the migrations from its earlier versions.

import type { Database as Sqlite } from "bun:sqlite";
import type { Schema } from "@msig/ts-api/daemon/sqlite";
import { parseProposalJson, proposalColumns } from "./proposals.ts";
import { costOf, MESSAGE_OVERHEAD } from "./validators.ts";

/** Triggers that keep `counts` equal to the table's rows of each status. */
function counted(table: string): string {
  const add = (row: string, n: number): string => `UPDATE counts SET n = n + ${n} WHERE status = ${row}.status;`;
  return `UPDATE counts SET n = n + (SELECT count(*) FROM ${table} WHERE status = counts.status);
   CREATE TRIGGER count_new_${table} AFTER INSERT ON ${table} BEGIN ${add("NEW", 1)} END;
   CREATE TRIGGER count_changed_${table} AFTER UPDATE OF status ON ${table} BEGIN ${add("OLD", -1)} ${add("NEW", 1)} END;
   CREATE TRIGGER count_deleted_${table} AFTER DELETE ON ${table} BEGIN ${add("OLD", -1)} END;`;
}

/**
 * `MIGRATIONS[v]` takes a database from version `v` to the next. A released migration never changes, not even in its
 * comments, since SQLite stores the text of each table. The row types in this folder describe the columns.
 */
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
   CREATE INDEX attestations_by_epoch ON messages (inbox, inbox_chain, epoch) WHERE inbox IS NOT NULL AND NOT closed;
   CREATE INDEX open_attestations ON messages (inbox, inbox_chain)
     WHERE inbox IS NOT NULL AND NOT closed AND status = 'collecting';
   DROP INDEX open_messages;
   CREATE INDEX open_messages ON messages (opened_by) WHERE status = 'collecting' AND NOT closed;

   -- For a delivery: the event's id, how often its handler has reverted in a simulation, when to try it again, and after what pause.
   ALTER TABLE transactions ADD COLUMN event_id TEXT;
   ALTER TABLE transactions ADD COLUMN stalls INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE transactions ADD COLUMN retry_at INTEGER;
   ALTER TABLE transactions ADD COLUMN pause_ms INTEGER NOT NULL DEFAULT 0;
   CREATE INDEX transactions_by_event ON transactions (event_id) WHERE event_id IS NOT NULL;
   -- The inbox remembers a delivery, so one that this service did not make goes with its message.
   DROP TRIGGER expire_transaction;
   CREATE TRIGGER expire_transaction AFTER DELETE ON messages BEGIN
     DELETE FROM transactions
       WHERE m = OLD.m AND (status IN ('waiting', 'refused') OR (status = 'executed' AND hash IS NULL));
   END;
   -- How often a settled attestation has been posted again since the inbox was last asked about it.
   ALTER TABLE messages ADD COLUMN reposts INTEGER NOT NULL DEFAULT 0;
   CREATE INDEX reposted_attestations ON messages (inbox, inbox_chain) WHERE reposts > 0;

   -- Of its proposal: one line for lists, and the deadline in milliseconds.
   ALTER TABLE messages ADD COLUMN description TEXT;
   ALTER TABLE messages ADD COLUMN deadline INTEGER;
   -- It is listed last, since its only signer has opened many that nobody else has signed.
   ALTER TABLE messages ADD COLUMN crowded INTEGER NOT NULL DEFAULT 0;
   CREATE INDEX lone_messages ON messages (opened_by) WHERE status = 'collecting' AND signers <= 1 AND NOT crowded;

   -- A copy of its transaction's status, so that one index serves a filtered list.
   ALTER TABLE messages ADD COLUMN transaction_status TEXT;
   UPDATE messages SET transaction_status = t.status FROM transactions t WHERE t.m = messages.m;
   CREATE TRIGGER copy_earlier_status AFTER INSERT ON messages BEGIN
     UPDATE messages SET transaction_status = t.status FROM transactions t WHERE t.m = NEW.m AND id = NEW.id;
   END;
   CREATE TRIGGER copy_new_status AFTER INSERT ON transactions BEGIN
     UPDATE messages SET transaction_status = NEW.status WHERE m = NEW.m;
   END;
   CREATE TRIGGER copy_changed_status AFTER UPDATE OF status ON transactions BEGIN
     UPDATE messages SET transaction_status = NEW.status WHERE m = NEW.m;
   END;
   CREATE TRIGGER clear_status AFTER DELETE ON transactions BEGIN
     UPDATE messages SET transaction_status = NULL WHERE m = OLD.m;
   END;
   CREATE INDEX messages_by_kind ON messages (status, kind, crowded);
   CREATE INDEX messages_by_transaction ON messages (transaction_status, status, kind, crowded)
     WHERE transaction_status IS NOT NULL;
   CREATE INDEX awaiting_quorum ON messages (changed_at) WHERE status = 'collecting' AND NOT closed;
   CREATE INDEX awaiting_transaction ON messages (changed_at)
     WHERE transaction_status IN ('waiting', 'sent') AND NOT closed;
   CREATE INDEX with_quorum ON messages (id) WHERE status != 'collecting';

   -- How many messages and transactions have each status. Counting them would read them all.
   CREATE TABLE counts (status TEXT PRIMARY KEY, n INTEGER NOT NULL DEFAULT 0) STRICT, WITHOUT ROWID;
   INSERT INTO counts (status)
     VALUES ('collecting'), ('queued'), ('proved'), ('failed'), ('waiting'), ('sent'), ('executed'), ('refused');
   ${counted("messages")}
   ${counted("transactions")}

   CREATE TABLE validators (
     public_key TEXT PRIMARY KEY,
     last_signed_at INTEGER,
     -- The sum of its charges.
     stored_bytes INTEGER NOT NULL DEFAULT 0
   ) STRICT, WITHOUT ROWID;
   -- Version 1 kept no time of a signature, which is no earlier than its message.
   INSERT INTO validators (public_key, last_signed_at)
     SELECT public_key, max(created_at) FROM signatures JOIN messages ON id = message GROUP BY 1;

   -- What each validator has had stored for a message that has never had a quorum.
   CREATE TABLE charges (
     message INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
     public_key TEXT NOT NULL,
     bytes INTEGER NOT NULL
   ) STRICT;
   CREATE INDEX charges_by_message ON charges (message);
   CREATE TRIGGER charge AFTER INSERT ON charges BEGIN
     INSERT INTO validators (public_key, stored_bytes) VALUES (NEW.public_key, NEW.bytes)
       ON CONFLICT DO UPDATE SET stored_bytes = stored_bytes + NEW.bytes;
   END;
   CREATE TRIGGER refund AFTER DELETE ON charges BEGIN
     UPDATE validators SET stored_bytes = stored_bytes - OLD.bytes WHERE public_key = OLD.public_key;
   END;

   -- For each chain, a block up to which this database knows all that the service sent.
   CREATE TABLE checkpoints (chain_id TEXT PRIMARY KEY, block_number INTEGER NOT NULL) STRICT;
   -- The messages that the contract was found to have verified, after a restore.
   CREATE TABLE verified (m TEXT PRIMARY KEY, hash TEXT NOT NULL, block_number INTEGER NOT NULL) STRICT;`,
];

/**
 * Fills in what SQL alone cannot when a version 1 file is migrated: each proposal's description and deadline, and the
 * charge to the first signer of each message without a quorum.
 */
function backfill(db: Sqlite, version: number): void {
  if (version !== 1) return;
  const column = (sql: string, ...values: number[]): unknown[] =>
    db
      .query(sql)
      .values(...values)
      .flat();
  for (const id of column("SELECT id FROM messages WHERE kind != 'plain'") as number[]) {
    const [text] = column("SELECT proposal FROM contents WHERE message = ?", id);
    const { description, deadline } = proposalColumns(parseProposalJson(JSON.parse(text as string)));
    db.run("UPDATE messages SET description = ?, deadline = ? WHERE id = ?", [description, deadline, id]);
  }
  const open = `SELECT id, opened_by, messages.bytes + coalesce(octet_length(proposal), 0)
                FROM messages JOIN contents ON message = id
                WHERE status = 'collecting' AND NOT EXISTS (SELECT 1 FROM proofs WHERE message = messages.id)`;
  for (const [id, publicKey, bytes] of db.query(open).values() as [number, string, number][])
    db.run("INSERT INTO charges VALUES (?, ?, ?)", [id, publicKey, MESSAGE_OVERHEAD + costOf(bytes)]);
}

export const SCHEMA: Schema = {
  what: "database",
  inUse: { reason: "databaseInUse" },
  applicationId: 0,
  migrations: MIGRATIONS,
  backfill,
  isReadable: true,
};
