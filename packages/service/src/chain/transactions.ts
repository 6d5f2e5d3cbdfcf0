// The `transactions` and `attempts` tables. Each change is on the disk, and announced, when its promise resolves.

import type { SignedTransaction } from "@msig/chain";
import type { Hex } from "@msig/ts-api";
import type { State } from "../state.ts";

export interface Waiting {
  m: Hex;
  /** The message's id, and that of its newest proof. */
  message: number;
  proof: number;
  hasProposal: 0 | 1;
}

/** The one nonce that a message's transactions share, so that at most one of them can be mined. */
export interface Slot {
  chainId: string;
  sender: string;
  nonce: number;
  /** A block at which the nonce was still free. */
  freeAt: number;
  /** For a proposal: the account whose turn it takes. */
  account: string | null;
}

export interface Sent extends Slot, SignedTransaction {
  m: Hex;
  /** How many earlier transactions of the message reverted in their block. */
  reverts: number;
}

type Columns = Record<string, string | number | null>;

const NO_SLOT = { hash: null, raw: null, chain_id: null, sender: null, nonce: null, free_at: null, account: null };
const NEWEST_PROOF = "SELECT max(proofs.id) FROM proofs JOIN messages ON messages.id = message WHERE m = ?";

/** It lasts as long as the connection, so only a proof that is stored while there is a wallet is paid for. */
const ENLIST = `
  CREATE TEMP TRIGGER enlist AFTER INSERT ON main.proofs BEGIN
    INSERT INTO transactions (m, status)
      SELECT m, 'waiting' FROM messages JOIN contents ON contents.message = messages.id
      WHERE messages.id = NEW.message AND coalesce(proposal ->> 'primaryType', '') NOT IN ('Attest', 'Approve')
    ON CONFLICT (m) DO UPDATE SET status = 'waiting', reason = NULL, reverts = 0 WHERE status = 'refused';
  END`;

export class Transactions {
  readonly #state: State;

  constructor(state: State) {
    this.#state = state;
  }

  /** From now on, the commit that stores a proof also makes its message wait for a transaction. */
  async enlistNewProofs(): Promise<void> {
    await this.#state.db.write(() => this.#state.db.run(ENLIST));
  }

  /** Oldest first. */
  waiting(): Waiting[] {
    return this.#state.db.all(
      `SELECT m, id AS message, (SELECT max(id) FROM proofs WHERE message = messages.id) AS proof,
              proposal IS NOT NULL AS hasProposal
       FROM transactions t JOIN messages USING (m) JOIN contents ON contents.message = messages.id
       WHERE t.status = 'waiting' ORDER BY t.rowid`,
    );
  }

  /** In nonce order, each with its newest transaction. */
  sent(): Sent[] {
    return this.#state.db.all(
      `SELECT m, hash, raw, chain_id AS chainId, sender, nonce, free_at AS freeAt, account, reverts
       FROM transactions WHERE status = 'sent' ORDER BY nonce`,
    );
  }

  hasWork(): boolean {
    return this.#state.db.get("SELECT 1 FROM transactions WHERE status IN ('waiting', 'sent')") !== undefined;
  }

  /** Every hash in the slot, newest first. */
  hashes(m: Hex): string[] {
    const sql = "SELECT hash FROM attempts WHERE m = ? AND open ORDER BY rowid DESC";
    return this.#state.db.all<{ hash: string }>(sql, m).map(({ hash }) => hash);
  }

  /** Returns false if the message has expired since it was planned. The transaction must then not be sent. */
  begin(m: Hex, { chainId, sender, nonce, freeAt, account }: Slot, { hash, raw }: SignedTransaction): Promise<boolean> {
    const slot = { chain_id: chainId, sender, nonce, free_at: freeAt, account };
    return this.#change(m, () => {
      const begun = this.#set(m, "waiting", { status: "sent", hash, raw, reason: null, ...slot });
      return begun && this.#addHash(m, hash);
    });
  }

  replace(m: Hex, { hash, raw }: SignedTransaction): Promise<boolean> {
    return this.#change(m, () => this.#set(m, "sent", { hash, raw, reason: null }) && this.#addHash(m, hash));
  }

  /** Takes as the message's a transaction that someone else signed in its slot, with the same call. */
  adopt(m: Hex, hash: string): Promise<boolean> {
    return this.#change(m, () => this.#addHash(m, hash));
  }

  execute(m: Hex, hash: string, blockNumber: number, gasUsed: number): Promise<boolean> {
    const columns = { status: "executed", hash, raw: null, reason: null, block_number: blockNumber, gas_used: gasUsed };
    return this.#change(m, () => this.#set(m, "sent", columns));
  }

  /** Only once a final block shows that no transaction in the slot can execute. */
  release(m: Hex, status: "waiting" | "refused", reason: string, reverts: number): Promise<boolean> {
    return this.#change(m, () => {
      this.#state.db.run("UPDATE attempts SET open = 0 WHERE m = ?", m);
      return this.#set(m, "sent", { status, reason, reverts, ...NO_SLOT });
    });
  }

  /** Does nothing if a newer proof has come in the meantime. */
  refuse({ m, proof }: Waiting, reason: string): Promise<boolean> {
    const isNewest = (): boolean => this.#state.db.get(`SELECT 1 WHERE (${NEWEST_PROOF}) = ?`, m, proof) !== undefined;
    return this.#change(m, () => isNewest() && this.#set(m, "waiting", { status: "refused", reason }));
  }

  /** For a message that turns out to need no transaction. */
  forget(m: Hex): Promise<boolean> {
    const sql = "DELETE FROM transactions WHERE m = ? AND status = 'waiting'";
    return this.#change(m, () => this.#state.db.run(sql, m) > 0);
  }

  /** Says why it waits, or no longer says so. */
  async explain(m: Hex, status: "waiting" | "sent", reason: string | undefined): Promise<void> {
    if (this.#state.transaction(m)?.reason === reason) return;
    await this.#change(m, () => this.#set(m, status, { reason: reason ?? null }));
  }

  #addHash(m: Hex, hash: string): true {
    this.#state.db.run("INSERT OR REPLACE INTO attempts VALUES (?, ?, 1)", m, hash);
    return true;
  }

  #set(m: Hex, from: "waiting" | "sent", columns: Columns): boolean {
    const assignments = Object.keys(columns).map((name) => `${name} = ?`);
    const sql = `UPDATE transactions SET ${assignments} WHERE m = ? AND status = ?`;
    return this.#state.db.run(sql, ...Object.values(columns), m, from) > 0;
  }

  async #change(m: Hex, change: () => boolean): Promise<boolean> {
    const state = this.#state;
    if (!(await state.db.write(change))) return false;
    state.log.info({ m, ...state.transaction(m) }, "transaction");
    state.emit("changed", m);
    return true;
  }
}
