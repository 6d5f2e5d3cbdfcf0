// What is kept of each validator: its last signature, and the bytes that count against its quota. Methods that change a
// row are for use inside `Database.write`.

import type { Hex } from "@msig/ts-api";
import type { Database } from "./database.ts";

/** A message's rows and index entries, and the part of a page that its content leaves empty. */
export const MESSAGE_OVERHEAD = 4096;

/** What this many bytes of content take on the disk, with the pointers between their pages. */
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

  /** The keys that are charged more than this. */
  above(bytes: number): Hex[] {
    const sql = "SELECT public_key FROM validators WHERE stored_bytes > max(?, 0)";
    return this.#db.all<{ public_key: Hex }>(sql, bytes).map((row) => row.public_key);
  }

  noteSignature(publicKey: Hex): void {
    const sql = `INSERT INTO validators (public_key, last_signed_at) VALUES (?1, ?2)
                 ON CONFLICT DO UPDATE SET last_signed_at = ?2`;
    this.#db.run(sql, publicKey, Date.now());
  }

  /** The charge lasts until the message has a quorum, or is deleted. */
  charge(message: number, publicKey: Hex, bytes: number): void {
    this.#db.run("INSERT INTO charges VALUES (?, ?, ?)", message, publicKey, bytes);
  }
}
