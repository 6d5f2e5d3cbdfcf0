// Opens a SQLite file for the exclusive use of one process, with commits that survive a power loss, and migrates it.

import { Database } from "bun:sqlite";
import { closeSync, openSync, readSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { MsigError, unknownVersion } from "../errors.ts";
import { outputTarget, statOf } from "../files/output/target.ts";

/** On macOS a plain `fsync` leaves the data in the drive's cache. */
const DURABLE = "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON";

/**
 * The databases that this process has opened. They must not be opened as plain files: under POSIX, closing any
 * descriptor of a file drops all of the process's locks on it, including SQLite's.
 */
const opened = new Set<string>();

export interface Schema {
  /** The file's name in error messages, such as "database". */
  what: string;
  /** The `data` of the error that is thrown when another process has the file open. */
  inUse: { reason: string };
  /** The value of `PRAGMA application_id`, which tells this kind of database from any other. */
  applicationId: number;
  /** `migrations[v]` takes the file from version `v` to the next. */
  migrations: string[];
  /** Runs after the migrations, in their transaction, for changes that SQL cannot make. `version` is the old one. */
  backfill?(db: Database, version: number): void;
  /**
   * Lets other processes read the file while its owner runs. The owner still cannot start while any other process has
   * the file open.
   */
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

/** Creates the file with mode 0600, because it shows who signed what. SQLite gives its side files the same mode. */
function createForOwner(path: string): void {
  try {
    writeFileSync(outputTarget(path).path, "", { flag: "wx", mode: 0o600 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}

/**
 * Throws if a backup was copied over the database while the old write-ahead log is still beside it. SQLite would replay
 * that log onto the backup, and corrupt it.
 */
export function refuseStrayLog(named: string): void {
  const { path } = outputTarget(named);
  if (opened.has(path) || !statOf(`${path}-wal`)?.size) return;
  const [file, header] = [openSync(path, "r"), Buffer.alloc(100)];
  readSync(file, header);
  closeSync(file);
  // Byte 18 of the header is 2 in a database in WAL mode, and 1 in a backup, which can have no log of its own.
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

/**
 * Opens or creates the database, and runs its pending migrations in one transaction. The process holds the file's lock
 * until it closes the database or dies.
 */
export function openSqlite(path: string, schema: Schema): Database {
  let db: Database | undefined;
  const connect = (): Database => {
    // The path is made absolute, because SQLite gives names such as `:memory:` a special meaning.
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

    // To let readers in, reconnect. A connection that first reads a WAL database in the normal locking mode can take
    // the exclusive lock and release it again. It then keeps a shared lock until it closes, which admits readers but
    // makes any other process's attempt at the exclusive lock fail.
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
