import type { Database } from "bun:sqlite";
import { parseTypedData, proposalJson } from "@msig/ts-api/internal";
import type { Hex, Proposal } from "@msig/ts-api/signer";

/** What a policy is told of the past. A rotation has no `nextSet` here. */
export interface SignedProposal {
  proposal: Proposal;
  /** Milliseconds since 1970, by this machine's clock. */
  signedAt: number;
}

/** The proposals that this key has signed under a policy. */
export class Proposals {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  has(m: Hex): boolean {
    return this.#db.query("SELECT 1 FROM proposals WHERE m = ?").get(m) !== null;
  }

  /** Oldest first. */
  all(): SignedProposal[] {
    const rows = this.#db.query("SELECT proposal, signed_at AS signedAt FROM proposals ORDER BY rowid").all();
    return (rows as { proposal: string; signedAt: number }[]).map(({ proposal, signedAt }) => ({
      proposal: parseTypedData(JSON.parse(proposal)),
      signedAt,
    }));
  }

  /** It is on the disk when this returns. */
  record(m: Hex, proposal: Proposal): void {
    const json = JSON.stringify({ ...proposalJson(proposal), nextSet: undefined });
    this.#db.query("INSERT INTO proposals VALUES (?, ?, ?)").run(m, json, Date.now());
  }
}
