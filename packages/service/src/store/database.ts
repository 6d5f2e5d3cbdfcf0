// The service's SQLite file. It has one owning process, and batches concurrent writes into one commit.

import type { SQLQueryBindings, Database as Sqlite } from "bun:sqlite";
import { realpathSync, statfsSync, statSync } from "node:fs";
import { openSqlite } from "@msig/ts-api/daemon/sqlite";
import { SCHEMA } from "./schema.ts";

/** The size that the write-ahead log is cut back to. */
const WAL_BYTES = 4 * 2 ** 20;
/** How many free pages one call of `shrink` returns to the file system. More would block requests. */
const SHRINK_PAGES = 1024;
/** What `PRAGMA auto_vacuum` reads in incremental mode. */
const INCREMENTAL = 2;

/** Whether a write failed because of the disk, and not because of what was written. */
export function isDiskFault(error: unknown): boolean {
  return /^SQLITE_(FULL|IOERR|READONLY|CANTOPEN)/.test(String(Object(error).code));
}

interface QueuedWrite {
  change(): unknown;
  resolve(result: never): void;
  reject(error: unknown): void;
}

export class Database implements Disposable {
  readonly #sqlite: Sqlite;
  readonly #path: string;
  #queued: QueuedWrite[] = [];
  /** SQLite's message for the last write that the disk refused. It stays set until `probe` succeeds. */
  fault: string | undefined;

  /**
   * Opens and migrates the file. The process holds its lock until it disposes of this or dies, so two services never
   * share a database.
   */
  constructor(path: string) {
    this.#sqlite = openSqlite(path, SCHEMA);
    this.#path = realpathSync(path);
    this.#sqlite.run(`PRAGMA journal_size_limit = ${WAL_BYTES}`);
    if (this.#pragma("auto_vacuum") === INCREMENTAL) return;
    // Incremental vacuuming works only after one full VACUUM. If the disk has no room for that, the next start tries
    // again.
    this.#tryRun("PRAGMA auto_vacuum = INCREMENTAL; VACUUM");
    this.#truncateWal();
  }

  /**
   * The database's size with its write-ahead log, and the disk's free space, unless the file system does not report
   * that.
   */
  size(): { bytes: number; freeBytes?: number } {
    const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    const bytes = sizeOf(this.#path) + sizeOf(`${this.#path}-wal`);
    try {
      const { blocks, bavail, bsize } = statfsSync(this.#path);
      return { bytes, freeBytes: blocks > 0 ? bavail * bsize : undefined };
    } catch {
      return { bytes };
    }
  }

  /** Gives some free pages back to the file system. Returns whether another call would give more. */
  shrink(): boolean {
    const before = this.#pragma("freelist_count");
    if (before === 0) return false;
    this.#tryRun(`PRAGMA incremental_vacuum(${SHRINK_PAGES})`);
    this.#truncateWal();
    const after = this.#pragma("freelist_count");
    return after > 0 && after < before;
  }

  /** Writes and deletes this many bytes, and clears `fault` if the disk accepts both. */
  probe(bytes: number): void {
    this.#truncateWal();
    const write = `CREATE TABLE IF NOT EXISTS probe (bytes BLOB); INSERT INTO probe VALUES (zeroblob(${bytes}))`;
    if (this.#tryRun(write) && this.#tryRun("DROP TABLE probe")) this.fault = undefined;
    this.#truncateWal();
  }

  #truncateWal(): void {
    this.#tryRun("PRAGMA wal_checkpoint(TRUNCATE)");
  }

  /** Runs a statement. Returns false if the disk refused it, and throws for any other failure. */
  #tryRun(sql: string): boolean {
    try {
      this.#sqlite.run(sql);
      return true;
    } catch (error) {
      if (!isDiskFault(error)) throw error;
      return false;
    }
  }

  #pragma(name: string): number {
    return this.#sqlite.query(`PRAGMA ${name}`).values()[0]?.[0] as number;
  }

  all<Row>(sql: string, ...values: SQLQueryBindings[]): Row[] {
    return this.#sqlite.query(sql).all(...values) as Row[];
  }

  get<Row>(sql: string, ...values: SQLQueryBindings[]): Row | undefined {
    return (this.#sqlite.query(sql).get(...values) as Row | null) ?? undefined;
  }

  /** Runs a statement, and returns how many rows it changed. Call it only inside `write`. */
  run(sql: string, ...values: SQLQueryBindings[]): number {
    return this.#sqlite.query(sql).run(...values).changes;
  }

  /**
   * Runs `change` atomically, and resolves once it is on disk. All changes of one turn of the event loop share a
   * commit, and so one fsync. Each has a savepoint, so one that throws is rolled back alone.
   */
  write<Result>(change: () => Result): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#queued.push({ change, resolve, reject }) === 1) setImmediate(() => this.#commit());
    });
  }

  #commit(): void {
    const batch = this.#queued;
    if (batch.length === 0) return;
    this.#queued = [];
    const attempt = ({ change, resolve, reject }: QueuedWrite): (() => void) => {
      try {
        const result = this.#sqlite.transaction(change)();
        return () => resolve(result as never);
      } catch (error) {
        // A full disk can roll back the whole batch, and not only this change.
        if (isDiskFault(error) || !this.#sqlite.inTransaction) throw error;
        return () => reject(error);
      }
    };
    try {
      for (const settle of this.#sqlite.transaction(() => batch.map(attempt))()) settle();
    } catch (error) {
      if (isDiskFault(error)) this.fault = (error as Error).message;
      for (const { reject } of batch) reject(error);
    }
  }

  [Symbol.dispose](): void {
    this.#commit();
    this.#sqlite.close();
  }
}
