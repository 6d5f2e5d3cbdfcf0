// What `messages` holds of attestations of events. Methods that change a row are for use inside `Database.write`.

import type { Hex } from "@msig/ts-api";
import type { Attestation } from "../proposals.ts";
import type { Database } from "./database.ts";

/** The contract that events are delivered to. */
export interface Inbox {
  /** In lower case. */
  address: string;
  chainId: string;
  /** Its epoch in a final block. */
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

  record(id: number, { domain, message }: Attestation): void {
    const sql = "UPDATE messages SET inbox = lower(?), inbox_chain = ?, epoch = CAST(? AS INTEGER) WHERE id = ?";
    this.#db.run(sql, domain.verifyingContract, String(domain.chainId), String(message.epoch), id);
  }

  /** Takes it out of the queue and the quotas. Its transaction waits until the chain shows whether it was delivered. */
  close({ id, m }: AttestationRow): void {
    const status = "CASE status WHEN 'proved' THEN status ELSE 'collecting' END";
    this.#db.run(`UPDATE messages SET closed = 1, status = ${status}, error = NULL WHERE id = ?`, id);
    this.#db.run("INSERT OR IGNORE INTO transactions (m, status) VALUES (?, 'waiting')", m);
  }

  /** Closes those of former epochs, and returns them. An executed one needs no closing. */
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

  /** Those that are closed, and neither executed nor refused yet. */
  unsettled({ address, chainId }: Inbox, limit: number): AttestationRow[] {
    const sql = `SELECT id, m FROM transactions t CROSS JOIN messages USING (m)
                 WHERE t.status = 'waiting' AND closed AND ${OF_INBOX} LIMIT ?3`;
    return this.#db.all(sql, address, chainId, limit);
  }

  /** Those without a quorum whose id is above `after`, oldest first. */
  collecting({ address, chainId }: Inbox, after: number, limit: number): AttestationRow[] {
    const sql = `SELECT id, m FROM messages INDEXED BY open_attestations
                 WHERE ${OF_INBOX} AND NOT closed AND status = 'collecting' AND id > ?3 ORDER BY id LIMIT ?4`;
    return this.#db.all(sql, address, chainId, after, limit);
  }
}
