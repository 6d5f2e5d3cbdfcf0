// How fast `msig serve` answers with 1,000 and with 100,000 stored messages. It prints each route's median as JSON.

import { Database } from "bun:sqlite";
import { join } from "node:path";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { median } from "@msig/ts-api/test-committee/bench";
import { proofMs, type Service, serve, setUpCommittee } from "./service.ts";

const COUNTS = [1000, 100_000];
const ASKS = 41;
const LISTS = ["", "?status=collecting", "?transaction=executed", "?transaction=refused", "?before=500"];
const ROUTES = ["/", ...LISTS.map((query) => `/v1/messages${query}`), "/v1/status", "/v1/validators", "/metrics"];

/** Copies the one proved message, with its signatures and proof, and gives each copy an executed transaction. */
function multiply(database: string, count: number): void {
  using db = new Database(database);
  const numbers = `(WITH RECURSIVE n (i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < ${count}) SELECT i FROM n)`;
  const copy = (name: string, changes: Record<string, string>): unknown => {
    const columns = db.query(`SELECT name FROM pragma_table_info('${name}')`).values().flat() as string[];
    return db.run(
      `INSERT INTO ${name} SELECT ${columns.map((it) => changes[it] ?? it)} FROM ${numbers} CROSS JOIN ${name}`,
    );
  };
  db.run("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF");
  copy("messages", { id: "i", m: "printf('0x%064x', i)" });
  copy("contents", { message: "i" });
  copy("signatures", { message: "i" });
  copy("proofs", { id: "i", message: "i" });
  db.run("INSERT INTO transactions (m, status) SELECT m, 'executed' FROM messages");
}

using scratch = temporaryFolder();
const secretKeys = await setUpCommittee(scratch.path);
await using services = new AsyncDisposableStack();
const urls = new Map<number, string>();
for (const count of COUNTS) {
  const database = join(scratch.path, `${count}.sqlite`);
  const start = (): Promise<Service> => serve(scratch.path, "--database", database, "--memory", "0");
  {
    await using first = await start();
    await proofMs(first, secretKeys, "stored");
  }
  multiply(database, count);
  urls.set(count, services.use(await start()).url);
}

const times: Record<string, number[]> = {};
for (const route of ROUTES) {
  for (let ask = 0; ask < ASKS; ask++) {
    for (const [count, url] of urls) {
      const start = performance.now();
      const answer = await fetch(url + route);
      await answer.arrayBuffer();
      if (!answer.ok) throw new Error(`${route} answered ${answer.status}.`);
      const name = `${count}.${route}`;
      times[name] = [...(times[name] ?? []), performance.now() - start];
    }
  }
}
console.log(JSON.stringify(Object.fromEntries(Object.entries(times).map(([name, each]) => [name, median(each)]))));
