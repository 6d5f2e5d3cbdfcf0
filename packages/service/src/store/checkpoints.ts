// What `chain/recovery.ts` stores: a checkpoint block for each chain, the mark of a restored database, and the messages
// found verified since its backup.

import type { Hex } from "@msig/ts-api";
import type { Database } from "./database.ts";

/**
 * Marks a file as a backup. The mark is a table of its own, so that it fits any schema version. It stays after a
 * restore until the chain has been searched.
 */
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

  /** The chain's checkpoint, or 0 for a chain that the database has never seen. */
  block(chainId: bigint): number {
    const sql = "SELECT block_number AS block FROM checkpoints WHERE chain_id = ?";
    return this.#db.get<{ block: number }>(sql, String(chainId))?.block ?? 0;
  }

  /** Moves the checkpoint to a final block, and stores the verifications found up to it in the same write. */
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
