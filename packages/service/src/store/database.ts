// The service's SQLite file: its one owner, its size, and commits that many requests share.

import type { SQLQueryBindings, Database as Sqlite } from "bun:sqlite";
import { realpathSync, statfsSync, statSync } from "node:fs";
import { openSqlite } from "@msig/ts-api/daemon/sqlite";
import { SCHEMA } from "./schema.ts";

/** The size that the write-ahead log is cut back to. */
const WAL_BYTES = 4 * 2 ** 20;
/** How many free pages one step gives back. More would hold up requests. */
const SHRINK_PAGES = 1024;
const INCREMENTAL = 2;

/** Whether the disk did not take a write, whatever the change was. */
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
  /** SQLite's words for a write that the disk did not take. They stay until `probe` succeeds. */
  fault: string | undefined;

  /** The process holds the file's lock until it disposes of this or dies, so two services never share a queue. */
  constructor(path: string) {
    this.#sqlite = openSqlite(path, SCHEMA);
    this.#path = realpathSync(path);
    this.#sqlite.run(`PRAGMA journal_size_limit = ${WAL_BYTES}`);
    if (this.#pragma("auto_vacuum") === INCREMENTAL) return;
    // A file can shrink only once it has been rewritten so. Without the room for that, the next start tries again.
    this.#tryRun("PRAGMA auto_vacuum = INCREMENTAL; VACUUM");
    this.#truncateWal();
  }

  /** With its write-ahead log. `freeBytes` is undefined on a file system that does not say. */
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

  /** Clears `fault` if the disk takes a write of this size, which is deleted again. */
  probe(bytes: number): void {
    this.#truncateWal();
    const write = `CREATE TABLE IF NOT EXISTS probe (bytes BLOB); INSERT INTO probe VALUES (zeroblob(${bytes}))`;
    if (this.#tryRun(write) && this.#tryRun("DROP TABLE probe")) this.fault = undefined;
    this.#truncateWal();
  }

  #truncateWal(): void {
    this.#tryRun("PRAGMA wal_checkpoint(TRUNCATE)");
  }

  /** Returns whether the disk took it. */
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

  /** Only inside `write`. Returns how many rows it changed. */
  run(sql: string, ...values: SQLQueryBindings[]): number {
    return this.#sqlite.query(sql).run(...values).changes;
  }

  /**
   * Makes a change whole or not at all, and resolves once it is on the disk. The changes of one turn of the event loop
   * share a commit, and so one wait for the disk.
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
