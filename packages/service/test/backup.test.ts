// Backups, restores, who may open a database, and the databases of each version.

import { Database as Sqlite } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync, linkSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { run } from "../../cli/test/run.ts";
import { failure, scratchFolders, VECTORS } from "../../ts-api/test/support.ts";
import { backUp, restore } from "../src/store/backup.ts";
import { Checkpoints } from "../src/store/checkpoints.ts";
import { Database } from "../src/store/database.ts";
import { Messages } from "../src/store/messages.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const source = (name) => JSON.stringify(join(import.meta.dir, `../src/store/${name}.ts`));
const script = (code) => run([process.execPath, "-e", code]);
const DIE = 'process.kill(process.pid, "SIGKILL")';

function released(version) {
  const path = join(scratch(), "service.sqlite");
  writeFileSync(path, Bun.gunzipSync(readFileSync(join(VECTORS, `released/${version}/service.sqlite.gz`))));
  return path;
}

/** Every row, in the columns that `like` has. */
function rowsOf(path, like) {
  using db = new Sqlite(path);
  const tables = like
    ? Object.keys(like)
    : db.query("SELECT name FROM sqlite_schema WHERE type = 'table'").values().flat();
  const read = (table) =>
    db.query(`SELECT ${like?.[table][0] ? Object.keys(like[table][0]) : "*"} FROM ${table}`).all();
  return Object.fromEntries(tables.map((table) => [table, read(table)]));
}

/** Leaves a commit in the log alone, as a service that is killed does. */
async function crashed() {
  const path = released(2);
  await script(`const db = new (await import(${source("database")})).Database(${JSON.stringify(path)});
    await db.write(() => db.run("INSERT INTO verified VALUES ('late', '', 0)")); ${DIE}`);
  expect(statSync(`${path}-wal`).size).toBeGreaterThan(0);
  return path;
}
const isLate = (path) => rowsOf(path).verified.some(({ m }) => m === "late");

test.each([1, 2])("a database of version %i opens whole", (version) => {
  const path = released(version);
  const before = rowsOf(path);
  {
    using db = new Database(path);
    const messages = new Messages(db);
    expect(["collecting", "queued", "proved"].map((status) => messages.count(status))).toEqual([1, 1, 2]);
    const [proposal, ...others] = messages.latest(9, { transaction: "executed" });
    expect([proposal.kind, others]).toEqual(["Execute", []]);
    expect([proposal.description, proposal.deadline > 0]).toEqual([expect.stringContaining("ether"), true]);
    expect(db.all("SELECT stored_bytes FROM validators ORDER BY 1").flatMap(Object.values)).toEqual([0, 4101]);
    const pragmas = ["integrity_check", "fullfsync", "checkpoint_fullfsync", "synchronous", "foreign_keys"];
    expect(pragmas.flatMap((name) => Object.values(db.get(`PRAGMA ${name}`)))).toEqual(["ok", 1, 1, 2, 1]);
  }
  expect(rowsOf(path, before)).toEqual(before);
});

test("a process that is killed in mid-migration loses nothing", async () => {
  const path = released(1);
  const before = rowsOf(path);
  // A cache of one page has the unfinished changes reach the disk.
  await script(`const { SCHEMA } = await import(${source("schema")});
    SCHEMA.migrations[1] = "PRAGMA cache_size = 1;" + SCHEMA.migrations[1];
    SCHEMA.backfill = () => ${DIE};
    new (await import(${source("database")})).Database(${JSON.stringify(path)});`);
  expect(statSync(`${path}-wal`).size).toBeGreaterThan(0);
  expect(rowsOf(path)).toEqual(before);
  new Database(path)[Symbol.dispose]();
  expect(rowsOf(path, before)).toEqual(before);
});

test("one owner at a time, under any name, and whichever version came first", async () => {
  const path = released(2);
  /** As the first release opens it. */
  const exclusively = () => {
    const db = new Sqlite(path);
    try {
      db.run("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
    } catch (error) {
      db.close();
      throw error;
    }
    return db;
  };
  {
    using _ = exclusively();
    expect(() => new Database(path)).toThrow("is in use");
  }
  using _ = new Database(path);
  expect(exclusively).toThrow("locked");
  await backUp(path, `${path}.backup`);
  symlinkSync(path, `${path}.soft`);
  linkSync(path, `${path}.hard`);
  const { stdout } = await script(`const { Database } = await import(${source("database")});
    for (const end of ["", ".soft", ".hard"]) try { new Database(${JSON.stringify(path)} + end) } catch (e) { console.log(e.data.reason) }`);
  expect(stdout).toBe("databaseInUse\n".repeat(3));
  expect((await failure(restore(`${path}.backup`, path))).message).toContain("Stop the service");
});

test("a backup is private and marked, holds the log's commits, and replaces nothing", async () => {
  const path = await crashed();
  const out = join(scratch(), "backup");
  expect(await backUp(path, out)).toMatchObject({ messages: 4 });
  expect([statSync(out).mode & 0o777, readdirSync(dirname(out)), isLate(out)]).toEqual([0o600, ["backup"], true]);
  for (const taken of [out, path, `${path}-wal`, `${path}-journal`])
    expect((await failure(backUp(path, taken))).code).toBe("FILE_EXISTS");
  expect((await failure(backUp(`${path}.none`, `${out}2`))).message).toContain(".none");
  expect(readdirSync(dirname(path))).toEqual(["service.sqlite"]);
  using copy = new Database(out);
  using own = new Database(path);
  expect([copy, own].map((db) => new Checkpoints(db).isRestored())).toEqual([true, false]);
});

test("a restore refuses a damaged backup, keeps the old database, and leaves none of its side files", async () => {
  const [path, backup] = [await crashed(), released(1)];
  const bad = join(scratch(), "bad");
  writeFileSync(bad, readFileSync(backup).fill(7, 3 * 4096, 4 * 4096));
  expect((await failure(restore(bad, path))).message).toContain("is damaged");
  expect((await failure(restore(path, path))).message).toContain("itself");

  const { replaced } = await restore(backup, path);
  expect(
    readdirSync(dirname(path))
      .map((name) => join(dirname(path), name))
      .sort(),
  ).toEqual([path, replaced]);
  expect(isLate(replaced)).toBe(true);
  using db = new Database(path);
  expect([new Checkpoints(db).isRestored(), db.all("SELECT * FROM verified")]).toEqual([true, []]);
});

test("a backup that is copied beside an old log is refused, and a restore mends that, or a ruined file", async () => {
  const [path, backup] = [await crashed(), join(scratch(), "backup")];
  await backUp(released(2), backup);
  copyFileSync(backup, path);
  expect(() => new Database(path)).toThrow("-wal is the log of another database");
  await restore(backup, path);
  expect(isLate(path)).toBe(false);
  writeFileSync(path, "ruined".repeat(999));
  expect(readFileSync((await restore(backup, path)).replaced, "utf8")).toStartWith("ruined");
  expect(rowsOf(path).messages).toHaveLength(4);
});

test.each(["linkSync", "renameSync"])(
  "a restore that is killed at its %s leaves the old database whole",
  async (call) => {
    const [path, backup] = [await crashed(), released(2)];
    await script(`require("node:fs").${call} = () => ${DIE};
    await require(${source("backup")}).restore(${JSON.stringify(backup)}, ${JSON.stringify(path)});`);
    expect(isLate(path)).toBe(true);
    await restore(backup, path);
    expect([isLate(path), readdirSync(dirname(path)).filter((name) => name.endsWith(".tmp"))]).toEqual([false, []]);
  },
);
