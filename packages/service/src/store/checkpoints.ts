// How far the database knows each chain, whether it comes from a backup, and what was verified since that was made.

import type { Hex } from "@msig/ts-api";
import type { Database } from "./database.ts";

/** The mark is a table, so that a file of any version can take it. It stays until the chain has been searched. */
export const MARK_AS_BACKUP = "CREATE TABLE IF NOT EXISTS backup (mark INTEGER)";

/** A `ProofVerified` log. */
export interface Verification {
  m: Hex;
  hash: string;
  blockNumber: number;
}

export class Checkpoints {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  isRestored(): boolean {
    return this.#db.get("SELECT 1 FROM sqlite_schema WHERE name = 'backup'") !== undefined;
  }

  async clearRestoredMark(): Promise<void> {
    await this.#db.write(() => this.#db.run("DROP TABLE backup"));
  }

  /** 0 for a chain that it has never seen. */
  block(chainId: bigint): number {
    const sql = "SELECT block_number AS block FROM checkpoints WHERE chain_id = ?";
    return this.#db.get<{ block: number }>(sql, String(chainId))?.block ?? 0;
  }

  /** Stores a final block, together with what was found up to it. */
  async advance(chainId: bigint, block: number, found: Verification[] = []): Promise<void> {
    await this.#db.write(() => {
      for (const { m, hash, blockNumber } of found)
        this.#db.run("INSERT OR IGNORE INTO verified VALUES (?, ?, ?)", m, hash, blockNumber);
      this.#db.run("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", String(chainId), block);
    });
  }

  verification(m: Hex): Verification | undefined {
    return this.#db.get("SELECT m, hash, block_number AS blockNumber FROM verified WHERE m = ?", m);
  }
}
