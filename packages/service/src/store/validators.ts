// For each validator, the time of its last signature and the bytes that count against its quota. Call the methods that
// change rows inside `Database.write`.

import type { Hex } from "@msig/ts-api";
import type { Database } from "./database.ts";

/**
 * The bytes charged for each message besides its content: its rows, its index entries and the unused part of its last
 * page.
 */
export const MESSAGE_OVERHEAD = 4096;

/** The disk space that this many bytes of content take, including SQLite's pointers between pages. */
export function costOf(bytes: number): number {
  return bytes + Math.ceil(bytes / 256);
}

export interface Usage {
  lastSignedAt?: number;
  storedBytes: number;
}

export class Validators {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  usage(publicKey: Hex): Usage {
    type Row = { last_signed_at: number | null; stored_bytes: number };
    const row = this.#db.get<Row>("SELECT * FROM validators WHERE public_key = ?", publicKey);
    return { lastSignedAt: row?.last_signed_at ?? undefined, storedBytes: row?.stored_bytes ?? 0 };
  }

  /** The public keys that are charged for more than this many bytes. */
  above(bytes: number): Hex[] {
    const sql = "SELECT public_key FROM validators WHERE stored_bytes > max(?, 0)";
    return this.#db.all<{ public_key: Hex }>(sql, bytes).map((row) => row.public_key);
  }

  noteSignature(publicKey: Hex): void {
    const sql = `INSERT INTO validators (public_key, last_signed_at) VALUES (?1, ?2)
                 ON CONFLICT DO UPDATE SET last_signed_at = ?2`;
    this.#db.run(sql, publicKey, Date.now());
  }

  /** Charges bytes to a validator's quota, until the message has a quorum or is deleted. */
  charge(message: number, publicKey: Hex, bytes: number): void {
    this.#db.run("INSERT INTO charges VALUES (?, ?, ?)", message, publicKey, bytes);
  }
}
