// The columns of the `messages` table that track attestations of events. Call the methods that change rows inside
// `Database.write`.

import type { Hex } from "@msig/ts-api";
import type { Database } from "./database.ts";
import type { Attestation } from "./proposals.ts";

/** The contract that events are delivered to. */
export interface Inbox {
  /** The contract's address, in lower case. */
  address: string;
  chainId: string;
  /** The contract's epoch at a final block. */
  epoch: bigint;
}

export interface AttestationRow {
  id: number;
  m: Hex;
}

const OF_INBOX = "inbox = ?1 AND inbox_chain = ?2";

export class Attestations {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  /** Marks a message as the attestation of an event, by storing its inbox, chain and epoch. */
  record(id: number, { domain, message }: Attestation): void {
    const sql = "UPDATE messages SET inbox = lower(?), inbox_chain = ?, epoch = CAST(? AS INTEGER) WHERE id = ?";
    this.#db.run(sql, domain.verifyingContract, String(domain.chainId), String(message.epoch), id);
  }

  /**
   * Marks an attestation as needing no proof, which takes it out of the proving queue and the quota of open messages.
   * Its transaction is `waiting` until the chain shows whether the event was delivered.
   */
  close({ id, m }: AttestationRow): void {
    const status = "CASE status WHEN 'proved' THEN status ELSE 'collecting' END";
    this.#db.run(`UPDATE messages SET closed = 1, status = ${status}, error = NULL WHERE id = ?`, id);
    this.#db.run("INSERT OR IGNORE INTO transactions (m, status) VALUES (?, 'waiting')", m);
  }

  /** Closes the attestations of former epochs that are not executed, and returns them. */
  closeFormer({ address, chainId, epoch }: Inbox): AttestationRow[] {
    const rows = this.#db.all<AttestationRow>(
      `SELECT id, m FROM messages WHERE ${OF_INBOX} AND NOT closed AND epoch < CAST(?3 AS INTEGER)
         AND NOT EXISTS (SELECT 1 FROM transactions t WHERE t.m = messages.m AND t.status = 'executed')`,
      address,
      chainId,
      String(epoch),
    );
    for (const row of rows) this.close(row);
    return rows;
  }

  /**
   * Notes that a settled attestation was posted again, so that its delivery is checked again. It does nothing for any
   * other message.
   */
  noteRepost(id: number): void {
    this.#db.run("UPDATE messages SET reposts = reposts + 1 WHERE id = ? AND inbox IS NOT NULL", id);
  }

  /** The attestations that were posted again while they were executed or closed. */
  reposted({ address, chainId }: Inbox, limit: number): (AttestationRow & { reposts: number })[] {
    const sql = `SELECT id, m, reposts FROM messages INDEXED BY reposted_attestations
                 WHERE ${OF_INBOX} AND reposts > 0 LIMIT ?3`;
    return this.#db.all(sql, address, chainId, limit);
  }

  /** Subtracts the reposts that have been checked. Any that came during the check stay counted. */
  clearReposts(id: number, reposts: number): void {
    this.#db.run("UPDATE messages SET reposts = reposts - ? WHERE id = ?", reposts, id);
  }

  /**
   * Reopens an attestation whose delivery has left the chain. Its transaction is `waiting` again at once if it has a
   * proof, and otherwise when it gets one.
   */
  reopen({ id, m }: AttestationRow): void {
    this.#db.run("UPDATE messages SET closed = 0 WHERE id = ?", id);
    this.#db.run("DELETE FROM transactions WHERE m = ? AND status != 'sent'", m);
    const wait =
      "INSERT OR IGNORE INTO transactions (m, status) SELECT ?, 'waiting' FROM proofs WHERE message = ? LIMIT 1";
    this.#db.run(wait, m, id);
  }

  /** The closed attestations that are neither executed nor refused yet. */
  unsettled({ address, chainId }: Inbox, limit: number): AttestationRow[] {
    const sql = `SELECT id, m FROM transactions t CROSS JOIN messages USING (m)
                 WHERE t.status = 'waiting' AND closed AND ${OF_INBOX} LIMIT ?3`;
    return this.#db.all(sql, address, chainId, limit);
  }

  /** The open attestations without a quorum whose id is above `after`, oldest first. */
  collecting({ address, chainId }: Inbox, after: number, limit: number): AttestationRow[] {
    const sql = `SELECT id, m FROM messages INDEXED BY open_attestations
                 WHERE ${OF_INBOX} AND NOT closed AND status = 'collecting' AND id > ?3 ORDER BY id LIMIT ?4`;
    return this.#db.all(sql, address, chainId, after, limit);
  }
}
