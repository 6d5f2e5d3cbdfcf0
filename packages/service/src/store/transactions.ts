// The `transactions` table, which has one row for each message, and `attempts`, which has every hash signed for it.
// When a method's promise resolves, its change is on disk and `onChange` has been called. A result of false means that
// nothing changed, as when the row no longer had the expected status.

import type { SignedTransaction } from "@msig/chain/wallet/transaction";
import type { Hex } from "@msig/ts-api";
import type { TransactionProgress } from "@msig/ts-api/client";
import type { Verification } from "./checkpoints.ts";
import type { Database } from "./database.ts";

export const TRANSACTION_STATUSES = ["waiting", "sent", "executed", "refused"] as const;

/** A message that waits for a transaction. */
export interface Waiting {
  m: Hex;
  /** The message's row id. */
  message: number;
  /** The row id of its newest proof. */
  proof: number;
  /** The length of its stored proposal, or 0. It grows when a rotation's next set is posted. */
  proposalLength: number;
  /** How often a delivery has been stalled because its handler reverts. Its back-off doubles each time. */
  stalls: number;
}

/** The one nonce that a message's transactions share, so that at most one of them can be mined. */
interface NonceBinding {
  chainId: string;
  sender: string;
  nonce: number;
  /** A block at which the nonce was still free. */
  freeAt: number;
  /** For a proposal, the account whose next nonce it uses. */
  account: string | null;
  /** For a delivery: the id of its event. */
  eventId: string | null;
}

/** A message whose transaction is signed and not yet final. */
export interface Sent extends NonceBinding, SignedTransaction {
  m: Hex;
  /** How many earlier transactions of the message reverted in their block, or had to be cancelled. */
  reverts: number;
  /** Why the message will be refused once the cancellation of its nonce is final. Null if it will not be. */
  refusal: string | null;
}

type Columns = Record<string, string | number | null>;

/** The column values of a message that is bound to no nonce. */
const UNBOUND = {
  hash: null,
  raw: null,
  chain_id: null,
  sender: null,
  nonce: null,
  free_at: null,
  account: null,
  refusal: null,
};
const retryAfter = (pauseMs: number): Columns => ({ retry_at: Date.now() + pauseMs, pause_ms: pauseMs });
const BY_ANOTHER = "Another transaction has delivered its event.";
const NEWEST_PROOF = "SELECT max(proofs.id) FROM proofs JOIN messages ON messages.id = message WHERE m = ?";

/**
 * Queues a transaction for each new proof. The trigger is temporary, and ends with the connection, so a proof that is
 * stored while the service has no wallet is never sent.
 */
const ENQUEUE_TRIGGER = `
  CREATE TEMP TRIGGER enlist AFTER INSERT ON main.proofs BEGIN
    INSERT INTO transactions (m, status)
      SELECT m, 'waiting' FROM messages JOIN contents ON contents.message = messages.id
      WHERE messages.id = NEW.message AND coalesce(proposal ->> 'primaryType', '') NOT IN ('Attest', 'Approve')
    ON CONFLICT (m) DO UPDATE SET status = 'waiting', reason = NULL, reverts = 0 WHERE status = 'refused';
  END`;

/**
 * The statements that queue deliveries to an inbox. The inbox accepts an event only once, so these can safely also
 * queue an attestation that was proved earlier, or whose proposal is posted after its proof.
 */
function enqueueAttestations(inbox: string): string[] {
  if (!/^0x[0-9a-f]{40}$/.test(inbox)) throw new TypeError(`${inbox} is no address in lower case.`);
  const insert = (condition: string): string => `
    INSERT INTO transactions (m, status)
      SELECT m, 'waiting' FROM messages WHERE ${condition} AND inbox = '${inbox}' AND NOT closed
        AND EXISTS (SELECT 1 FROM proofs WHERE message = messages.id)`;
  const again = "ON CONFLICT (m) DO UPDATE SET status = 'waiting', reason = NULL, reverts = 0 WHERE status = 'refused'";
  return [
    `${insert("status = 'proved'")} ON CONFLICT DO NOTHING`,
    `CREATE TEMP TRIGGER enlist_proved AFTER INSERT ON main.proofs BEGIN ${insert("id = NEW.message")} ${again}; END`,
    `CREATE TEMP TRIGGER enlist_late AFTER UPDATE OF inbox ON main.messages BEGIN ${insert("id = NEW.id")} ${again}; END`,
  ];
}

const WAITING = `
  SELECT m, id AS message, (SELECT max(id) FROM proofs WHERE message = messages.id) AS proof,
         coalesce(length(proposal), 0) AS proposalLength, stalls
  FROM transactions t CROSS JOIN messages USING (m) JOIN contents ON contents.message = messages.id
  WHERE t.status = 'waiting'`;

export class Transactions {
  readonly #db: Database;
  readonly #onChange: (m: Hex) => void;

  constructor(db: Database, onChange: (m: Hex) => void) {
    this.#db = db;
    this.#onChange = onChange;
  }

  progress(m: Hex): TransactionProgress | undefined {
    const sql = "SELECT status, hash, block_number AS blockNumber, gas_used AS gasUsed, reason FROM transactions";
    const row = this.#db.get<object>(`${sql} WHERE m = ?`, m);
    return row && (Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)) as never);
  }

  count(status: TransactionProgress["status"]): number {
    return this.#db.get<{ n: number }>("SELECT n FROM counts WHERE status = ?", status)?.n ?? 0;
  }

  /** From now on, the commit that stores a proof also makes its message wait for a transaction. */
  async enqueueNewProofs(inbox?: string): Promise<void> {
    const statements = [ENQUEUE_TRIGGER, ...(inbox === undefined ? [] : enqueueAttestations(inbox.toLowerCase()))];
    await this.#db.write(() => statements.map((sql) => this.#db.run(sql)));
  }

  /** The messages that wait for a transaction, oldest first, without the deliveries that are stalled or closed. */
  waiting(): Waiting[] {
    return this.#db.all(`${WAITING} AND retry_at IS NULL AND NOT closed ORDER BY t.rowid`);
  }

  /**
   * The stalled deliveries that are due, most overdue first. A retry time more than one whole pause away means that the
   * clock was set back, and counts as due.
   */
  stalled(limit: number): Waiting[] {
    const due = `SELECT m FROM transactions t CROSS JOIN messages USING (m)
                 WHERE t.status = 'waiting' AND retry_at NOT BETWEEN ?1 + 1 AND ?1 + pause_ms AND NOT closed
                 ORDER BY retry_at LIMIT ?2`;
    return this.#db.all(`${WAITING} AND t.m IN (${due}) ORDER BY retry_at`, Date.now(), limit);
  }

  /** Backs a delivery off, and puts it behind all others. The back-off is stored, so it outlasts a restart. */
  async stall({ m, stalls }: Waiting, pauseMs: number): Promise<void> {
    await this.#db.write(() => this.#set(m, "waiting", { stalls: stalls + 1, ...retryAfter(pauseMs) }));
  }

  isDeliveryOut(eventId: string): boolean {
    return this.#db.get("SELECT 1 FROM transactions WHERE event_id = ? AND +status = 'sent'", eventId) !== undefined;
  }

  /** The sent messages in nonce order, each with its newest transaction. */
  sent(): Sent[] {
    return this.#db.all(
      `SELECT m, hash, raw, chain_id AS chainId, sender, nonce, free_at AS freeAt, account, reverts, refusal,
              event_id AS eventId
       FROM transactions WHERE status = 'sent' ORDER BY nonce`,
    );
  }

  hasWork(): boolean {
    return this.#db.get("SELECT 1 FROM transactions WHERE status IN ('waiting', 'sent')") !== undefined;
  }

  /** The hash of every transaction that was signed at the message's present nonce, newest first. */
  attempts(m: Hex): { hash: string; cancels: 0 | 1 }[] {
    return this.#db.all("SELECT hash, cancels FROM attempts WHERE m = ? AND open ORDER BY rowid DESC", m);
  }

  /**
   * Binds a waiting message to a nonce, and stores its signed transaction. Returns false if the message has expired
   * since it was planned. The transaction must then not be sent.
   */
  markSent(
    m: Hex,
    { chainId, freeAt, eventId, sender, nonce, account }: NonceBinding,
    { hash, raw }: SignedTransaction,
  ): Promise<boolean> {
    const binding = { chain_id: chainId, sender, nonce, free_at: freeAt, account, event_id: eventId, retry_at: null };
    return this.#change(m, () => {
      const begun = this.#set(m, "waiting", { status: "sent", hash, raw, reason: null, ...binding });
      return begun && this.#addHash(m, hash);
    });
  }

  /** Stores a replacement at the same nonce. `cancel` marks one that only uses the nonce up. */
  replace(m: Hex, { hash, raw }: SignedTransaction, cancel?: { refusal: string | null }): Promise<boolean> {
    const columns = { hash, raw, reason: null, refusal: cancel?.refusal ?? null };
    return this.#change(m, () => this.#set(m, "sent", columns) && this.#addHash(m, hash, cancel !== undefined));
  }

  /** Records as the message's own a transaction that was signed elsewhere, with the same nonce and the same call. */
  adopt(m: Hex, hash: string): Promise<boolean> {
    return this.#change(m, () => this.#addHash(m, hash));
  }

  markExecuted(m: Hex, hash: string, blockNumber: number, gasUsed: number): Promise<boolean> {
    const columns = { status: "executed", hash, raw: null, reason: null, block_number: blockNumber, gas_used: gasUsed };
    return this.#markExecuted(m, "sent", columns);
  }

  /**
   * Call it only once a final block shows that the event is delivered, and no transaction of this message can still be
   * mined.
   */
  markDeliveredByAnother(m: Hex, from: "waiting" | "sent", eventId: string): Promise<boolean> {
    return this.#markExecuted(m, from, { status: "executed", reason: BY_ANOTHER, event_id: eventId, ...UNBOUND });
  }

  /**
   * Marks as executed a message that a final block shows as verified, by a transaction that the restored database
   * lacks.
   */
  markVerifiedEarlier({ m, hash, blockNumber }: Verification): Promise<boolean> {
    const reason = "The contract had verified it, which the restored database did not show.";
    return this.#markExecuted(m, "waiting", { status: "executed", hash, block_number: blockNumber, reason });
  }

  /**
   * Refuses a closed attestation. It still becomes executed if another attestation of the same event is executed here.
   */
  refuseDelivery(m: Hex, eventId: string | null, reason: string): Promise<boolean> {
    return this.#change(m, () => this.#set(m, "waiting", { status: "refused", reason, event_id: eventId }));
  }

  /**
   * Unbinds the message from its nonce. Call it only once a final block shows that no transaction at that nonce can
   * still execute it. With `pauseMs`, the delivery is also stalled for that long.
   */
  releaseNonce(
    m: Hex,
    status: "waiting" | "refused",
    reason: string,
    reverts: number,
    pauseMs?: number,
  ): Promise<boolean> {
    return this.#change(m, () => {
      this.#db.run("UPDATE attempts SET open = 0 WHERE m = ?", m);
      const stall = pauseMs === undefined ? undefined : { stalls: 1, ...retryAfter(pauseMs) };
      return this.#set(m, "sent", { status, reason, reverts, ...UNBOUND, ...stall });
    });
  }

  /** Refuses a waiting message, unless it has got a newer proof since it was read. */
  refuse({ m, proof }: Waiting, reason: string): Promise<boolean> {
    const isNewest = (): boolean => this.#db.get(`SELECT 1 WHERE (${NEWEST_PROOF}) = ?`, m, proof) !== undefined;
    return this.#change(m, () => isNewest() && this.#set(m, "waiting", { status: "refused", reason }));
  }

  /** Removes the row of a waiting message that turns out to need no transaction. */
  remove(m: Hex): Promise<boolean> {
    const sql = "DELETE FROM transactions WHERE m = ? AND status = 'waiting'";
    return this.#change(m, () => this.#db.run(sql, m) > 0);
  }

  /** Sets or clears the reason that the API gives for the transaction's status. */
  async setReason(m: Hex, status: "waiting" | "sent", reason: string | undefined): Promise<void> {
    if (this.progress(m)?.reason === reason) return;
    await this.#change(m, () => this.#set(m, status, { reason: reason ?? null }));
  }

  /** Marks the message as executed, and with it any refused attestations of the same event for the same inbox. */
  async #markExecuted(m: Hex, from: "waiting" | "sent", columns: Columns): Promise<boolean> {
    const inboxOf = (row: string): string => `(SELECT inbox, inbox_chain FROM messages WHERE messages.m = ${row})`;
    const siblings = `UPDATE transactions SET status = 'executed', reason = ?2
      WHERE event_id = (SELECT event_id FROM transactions WHERE m = ?1) AND +status = 'refused'
        AND ${inboxOf("transactions.m")} = ${inboxOf("?1")} RETURNING m`;
    const changed = await this.#db.write(() =>
      this.#set(m, from, columns) ? [{ m }, ...this.#db.all<{ m: Hex }>(siblings, m, BY_ANOTHER)] : [],
    );
    for (const row of changed) this.#onChange(row.m);
    return changed.length > 0;
  }

  #addHash(m: Hex, hash: string, cancels = false): true {
    this.#db.run(
      "INSERT OR REPLACE INTO attempts (m, hash, open, cancels) VALUES (?, ?, 1, ?)",
      m,
      hash,
      Number(cancels),
    );
    return true;
  }

  /** Updates the message's row if its status is still `from`. Returns whether it did. */
  #set(m: Hex, from: "waiting" | "sent", columns: Columns): boolean {
    const assignments = Object.keys(columns).map((name) => `${name} = ?`);
    const sql = `UPDATE transactions SET ${assignments} WHERE m = ? AND status = ?`;
    return this.#db.run(sql, ...Object.values(columns), m, from) > 0;
  }

  async #change(m: Hex, change: () => boolean): Promise<boolean> {
    if (!(await this.#db.write(change))) return false;
    this.#onChange(m);
    return true;
  }
}
