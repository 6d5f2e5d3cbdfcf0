// A SQLite file that one process owns, whose commits outlast a loss of power, and whose schema is migrated when it opens.

import { Database } from "bun:sqlite";
import { closeSync, openSync, readSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { MsigError, unknownVersion } from "../errors.ts";
import { outputTarget, statOf } from "../files/output/target.ts";

/** On macOS a plain `fsync` leaves the data in the drive's cache. */
const DURABLE = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON";

/** The files that this process has opened. Closing another descriptor of one would drop SQLite's lock on it. */
const opened = new Set<string>();

export interface Schema {
  /** What errors call the file. */
  what: string;
  /** The data of the error when another process holds it. */
  inUse: { reason: string };
  /** SQLite's mark of whose file it is. */
  applicationId: number;
  /** `migrations[v]` takes the file from version `v` to the next. */
  migrations: string[];
  /** Finishes, in the same transaction, what SQL alone cannot do for a file of an earlier version. */
  backfill?(db: Database, version: number): void;
  /** Other processes may read it while its owner runs. It still cannot be opened while any other has it open. */
  isReadable?: boolean;
}

export function openFailure(path: string, { what, inUse }: Schema, cause: unknown): MsigError {
  if (cause instanceof MsigError) return cause;
  if ((cause as { code?: string }).code === "SQLITE_BUSY") {
    const hint = `Stop the other process, or name another ${what}.`;
    return new MsigError("IO", `${path} is in use by another process.`, { hint, data: inUse });
  }
  return new MsigError("INVALID_FILE", `Cannot open the ${what} ${path}: ${(cause as Error).message}.`, {
    hint: "Check the path, its permissions and the disk. If the file is damaged, restore it or move it away.",
  });
}

/** It shows who signed what. SQLite gives its side files the same mode. */
function createForOwner(path: string): void {
  try {
    writeFileSync(outputTarget(path).path, "", { flag: "wx", mode: 0o600 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}

/** SQLite would apply a log to a file that has been copied over the log's own database, and so corrupt it. */
export function refuseStrayLog(named: string): void {
  const { path } = outputTarget(named);
  if (opened.has(path) || !statOf(`${path}-wal`)?.size) return;
  const [file, header] = [openSync(path, "r"), Buffer.alloc(100)];
  readSync(file, header);
  closeSync(file);
  // This byte is 2 in a file that uses a write-ahead log, and 1 in a backup.
  if (header[18] !== 1) return;
  throw new MsigError("INVALID_FILE", `${path}-wal is the log of another database than ${named}.`, {
    hint: "Move it away, with the -shm file beside it.",
    data: { reason: "strayLog" },
  });
}

function migrate(db: Database, path: string, { what, applicationId, migrations, backfill }: Schema): void {
  const read = (pragma: string): number => db.query(`PRAGMA ${pragma}`).values()[0]?.[0] as number;
  const version = read("user_version");
  const isOurs =
    version === 0 ? !db.query("SELECT 1 FROM sqlite_schema").get() : read("application_id") === applicationId;
  if (!isOurs) throw new MsigError("INVALID_FILE", `${path} is not msig's ${what}.`, { hint: "Name another file." });
  if (version > migrations.length) throw unknownVersion(path, version);
  if (version === migrations.length) return;
  for (const migration of migrations.slice(version)) db.run(migration);
  backfill?.(db, version);
  db.run(`PRAGMA application_id = ${applicationId}; PRAGMA user_version = ${migrations.length}`);
}

/** The process holds the file's lock until it closes it or dies. All migrations are one transaction. */
export function openSqlite(path: string, schema: Schema): Database {
  let db: Database | undefined;
  const connect = (): Database => {
    // In full, since SQLite takes names such as `:memory:` for no file at all.
    db = new Database(resolve(path), { strict: true });
    return db;
  };
  const lockAndMigrate = (connection: Database): void => {
    connection.run(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA foreign_keys = ON; ${DURABLE}`);
    connection.transaction(migrate).exclusive(connection, path, schema);
  };
  try {
    createForOwner(path);
    refuseStrayLog(path);
    const exclusive = connect();
    lockAndMigrate(exclusive);
    opened.add(outputTarget(path).path);
    exclusive.run("PRAGMA journal_mode = WAL");
    if (!schema.isReadable) return exclusive;
    exclusive.close();

    // A connection that first reads a write-ahead log in the normal mode can take the exclusive lock and give it back.
    // It then keeps a shared lock on the file until it closes, which lets readers in and fails every other claim.
    const shared = connect();
    shared.run("SELECT 1 FROM sqlite_schema");
    lockAndMigrate(shared);
    shared.run("PRAGMA locking_mode = NORMAL; BEGIN IMMEDIATE; COMMIT");
    return shared;
  } catch (cause) {
    db?.close();
    throw openFailure(path, schema, cause);
  }
}
