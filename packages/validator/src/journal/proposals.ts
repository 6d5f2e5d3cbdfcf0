import type { Database } from "bun:sqlite";
import { proposalJson } from "@msig/ts-api/proposal/proposal";
import { parseTypedData } from "@msig/ts-api/proposal/typed-data";
import type { Hex, Proposal } from "@msig/ts-api/signer";

/** An earlier proposal, as a policy receives it. A rotation has no `nextSet` here. */
export interface SignedProposal {
  proposal: Proposal;
  /** Milliseconds since 1970, by this machine's clock. */
  signedAt: number;
}

/** The proposals that this key has signed under a policy. */
export class Proposals {
  readonly #db: Database;
  /** A cache of the parsed rows. It cannot go stale, because rows are never changed or deleted. */
  readonly #parsed: SignedProposal[] = [];
  #lastRow = 0;

  constructor(db: Database) {
    this.#db = db;
  }

  has(m: Hex): boolean {
    return this.#db.query("SELECT 1 FROM proposals WHERE m = ?").get(m) !== null;
  }

  /** Every signed proposal, oldest first. */
  all(): readonly SignedProposal[] {
    type Row = { row: number; proposal: string; signedAt: number };
    const sql = "SELECT rowid AS row, proposal, signed_at AS signedAt FROM proposals WHERE rowid > ? ORDER BY rowid";
    for (const { row, proposal, signedAt } of this.#db.query(sql).all(this.#lastRow) as Row[]) {
      this.#parsed.push({ proposal: parseTypedData(JSON.parse(proposal)), signedAt });
      this.#lastRow = row;
    }
    return this.#parsed;
  }

  /** `m` is the hash of the proposal's message. The row is on disk when this returns. */
  record(m: Hex, proposal: Proposal): void {
    const json = JSON.stringify({ ...proposalJson(proposal), nextSet: undefined });
    this.#db.query("INSERT INTO proposals VALUES (?, ?, ?)").run(m, json, Date.now());
  }
}
