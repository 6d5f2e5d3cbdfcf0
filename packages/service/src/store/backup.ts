// Backs a database up, which works while its service runs, and restores a backup, which needs the service stopped.

import { Database as Sqlite } from "bun:sqlite";
import { chownSync, existsSync, linkSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { openFailure, refuseStrayLog } from "@msig/ts-api/daemon/sqlite";
import { MsigError, unknownVersion } from "@msig/ts-api/errors";
import { fileError } from "@msig/ts-api/files/io";
import { stage } from "@msig/ts-api/files/output/staging";
import { isSameFile, outputTarget, statOf } from "@msig/ts-api/files/output/target";
import { flush, writeOutput } from "@msig/ts-api/files/output/write";
import { MARK_AS_BACKUP } from "./checkpoints.ts";
import { SCHEMA } from "./schema.ts";

const SIDE_FILES = ["-wal", "-shm", "-journal"];
/** How long to wait for a locked database. A service locks the whole file for a moment as it starts and stops. */
const BUSY_MS = 2000;

export interface Copied {
  messages: number;
  bytes: number;
}

function scalar(db: Sqlite, sql: string): unknown {
  return db.query(sql).values()[0]?.[0];
}

function damaged(path: string, detail: unknown): MsigError {
  return new MsigError("INVALID_FILE", `${path} is damaged: ${String(detail).replaceAll("\n", " ")}.`, {
    hint: "Nothing was changed. Use an earlier backup.",
  });
}

/** Opens a service's database of any version, and does not migrate it. */
function openSource(path: string, { readonly }: { readonly: boolean }): Sqlite {
  let db: Sqlite | undefined;
  try {
    statSync(path);
  } catch (cause) {
    throw fileError(cause, "read", path);
  }
  try {
    refuseStrayLog(path);
    db = new Sqlite(resolve(path), readonly ? { readonly } : { readwrite: true });
    db.run(`PRAGMA busy_timeout = ${BUSY_MS}`);
    const version = scalar(db, "PRAGMA user_version") as number;
    const isOurs =
      scalar(db, "PRAGMA application_id") === SCHEMA.applicationId &&
      scalar(db, "SELECT count(*) FROM sqlite_schema WHERE name IN ('messages', 'attempts')") === 2;
    if (!isOurs) throw new MsigError("INVALID_FILE", `${path} is not msig's database.`, { hint: "Name another file." });
    if (version > SCHEMA.migrations.length) throw unknownVersion(path, version);
    return db;
  } catch (cause) {
    db?.close();
    if (Object(cause).code === "SQLITE_CORRUPT") throw damaged(path, (cause as Error).message);
    if (Object(cause).code !== "SQLITE_BUSY") throw openFailure(path, SCHEMA, cause);
    throw new MsigError("IO", `${path} is held by a process that lets nobody read it.`, {
      hint: "Try again once its service has started. One of an earlier version must be stopped.",
    });
  }
}

function checkIntegrity(db: Sqlite, path: string): void {
  let verdict: unknown;
  try {
    verdict = scalar(db, "PRAGMA integrity_check(1)");
    if (verdict === "ok" && scalar(db, "PRAGMA foreign_key_check")) verdict = "a row refers to one that is missing";
  } catch (error) {
    verdict = (error as Error).message;
  }
  if (verdict !== "ok") throw damaged(path, verdict);
}

/** Writes a consistent snapshot of `source` to a new file that only its owner can read, and marks that as a backup. */
function copy(source: Sqlite, path: string): Copied {
  writeFileSync(path, "", { flag: "wx", mode: 0o600 });
  try {
    source.run("VACUUM INTO ?", [path]);
    using db = new Sqlite(path);
    db.run(`PRAGMA journal_mode = MEMORY; ${MARK_AS_BACKUP}`);
    return { messages: scalar(db, "SELECT count(*) FROM messages") as number, bytes: statSync(path).size };
  } catch (cause) {
    const summary = `Cannot copy ${source.filename} into ${dirname(path)}: ${(cause as Error).message}.`;
    throw new MsigError("IO", summary, { hint: "Nothing was changed. Check that the disk has room." });
  }
}

/** Writes a backup to `out` atomically. Throws rather than replace a file. */
export async function backUp(database: string, out: string): Promise<Copied> {
  const [live, target] = [outputTarget(database).path, outputTarget(out)];
  const taken = (what: string): MsigError =>
    new MsigError("FILE_EXISTS", `${out} ${what}.`, { hint: "A backup replaces no file. Name a new one." });
  if (["", ...SIDE_FILES].some((suffix) => target.path === live + suffix)) throw taken("belongs to the database");
  if (target.stats) throw taken("already exists");
  // A read-only connection would leave `-wal` and `-shm` files beside a database that no service has open.
  using source = openSource(database, { readonly: false });
  return await writeOutput(target.path, async (temporary) => copy(source, temporary), { secret: true });
}

/**
 * Locks the database, and moves its write-ahead log into the main file. Returns undefined if it is too damaged for
 * that.
 */
function lockExclusively(path: string): Sqlite | undefined {
  let db: Sqlite | undefined;
  try {
    refuseStrayLog(path);
    db = new Sqlite(path, { readwrite: true });
    db.run("PRAGMA locking_mode = EXCLUSIVE; PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON");
    db.run("BEGIN EXCLUSIVE; COMMIT");
    // Leaving WAL mode checkpoints the log, and otherwise changes only the header. The mode is MEMORY because DELETE
    // would keep a journal file for as long as the lock is held.
    scalar(db, "PRAGMA journal_mode = MEMORY");
    return db;
  } catch (cause) {
    db?.close();
    const { code, data } = Object(cause);
    if (/^SQLITE_(CORRUPT|NOTADB)/.test(code) || data?.reason === "strayLog") return undefined;
    if (code !== "SQLITE_BUSY") throw openFailure(path, SCHEMA, cause);
    throw new MsigError("IO", `${path} is in use by another process.`, { hint: "Stop the service, and then restore." });
  }
}

/**
 * Keeps the old database as a hard link named `kept`, and clears its side files away. A log that still holds commits,
 * as a damaged database's may, moves along with it.
 */
function setAside(path: string, kept: string): void {
  if (existsSync(path)) linkSync(path, kept);
  for (const suffix of SIDE_FILES) {
    const holdsCommits = suffix !== "-shm" && statOf(path + suffix)?.size;
    if (holdsCommits) renameSync(path + suffix, kept + suffix);
    else rmSync(path + suffix, { force: true });
  }
}

/**
 * Puts a backup in the database's place. `replaced` is the path at which the old database is kept. One rename makes the
 * change, so a process that is killed leaves either the old database or the new one.
 */
export async function restore(backup: string, database: string): Promise<Copied & { replaced?: string }> {
  const target = outputTarget(database);
  const { path, stats } = target;
  if (isSameFile(stats, statOf(backup))) {
    throw new MsigError("INVALID_FILE", `${backup} is the database itself.`, { hint: "Name a backup of it." });
  }
  using source = openSource(backup, { readonly: true });
  checkIntegrity(source, backup);
  try {
    using staged = await stage(target);
    const copied = copy(source, staged.path);
    // The service's user must be able to open what root has restored.
    const owner = statSync(stats ? path : dirname(path));
    if (process.getuid?.() === 0) chownSync(staged.path, owner.uid, owner.gid);
    await flush(staged.path, "r");

    const isThere = existsSync(path);
    using _lock = isThere ? lockExclusively(path) : undefined;
    const kept = `${path}.replaced-${new Date().toISOString().replace(/[-:.]/g, "")}`;
    setAside(path, kept);
    // The removal of the old write-ahead log must reach the disk before the new database does. Some file systems cannot
    // flush a folder, so a failure is ignored.
    const flushFolder = (): Promise<void> => flush(dirname(path), "r").catch(() => undefined);
    await flushFolder();
    // Unlike a rename, a link fails if a service has created a database in the meantime.
    (isThere ? renameSync : linkSync)(staged.path, path);
    await flushFolder();
    return { ...copied, replaced: isThere ? kept : undefined };
  } catch (cause) {
    throw cause instanceof MsigError ? cause : fileError(cause, "write", database);
  }
}
