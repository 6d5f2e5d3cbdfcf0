// `bun bench/src/service-load.ts [flood] [stored]`: `msig serve` while one validator floods it, and with 100,000 stored
// messages. It rewrites those tables of docs/service.md, and fails if the flood gets past its quota.

import { Database } from "bun:sqlite";
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type SecretKey, setup } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { median } from "@msig/ts-api/test-committee/bench";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { fillPage } from "./page.ts";
import { SMALL } from "./prepare.ts";
import { MSIG } from "./process.ts";
import { figure, table, verdict } from "./report.ts";

const MIB = 2 ** 20;
/** Small enough for the flood to meet it before its first messages expire. */
const QUOTA_MIB = 16;
const FLOOD_MESSAGES = 2 * QUOTA_MIB;
const FLOOD_CONNECTIONS = 8;
const PROOFS = 15;
const ASKS = 41;
const OPEN_FOR_S = 35;

interface Running extends AsyncDisposable {
  url: string;
  client: ServiceClient;
}

/** The flooding validator's own process. It posts the lines of a file over and over, and prints each answer's status. */
async function floodFrom(url: string, file: string): Promise<never> {
  const bodies = readFileSync(file, "utf8")
    .split("\n")
    .map((line) => Buffer.from(line));
  let next = 0;
  const connection = async (): Promise<never> => {
    for (;;) {
      const answer = await fetch(`${url}/v1/signatures`, { method: "POST", body: bodies[next++ % bodies.length] });
      await answer.arrayBuffer();
      console.log(String(answer.status));
    }
  };
  return Promise.race(Array.from({ length: FLOOD_CONNECTIONS }, connection));
}

const args = process.argv.slice(2);
if (args[0] === "--flood-from") await floodFrom(args[1] as string, args[2] as string);

using scratch = temporaryFolder();
const dir = scratch.path;
const { secretKeys } = await createTestCommittee(dir, SMALL);
await setup(dir);

async function serve(database: string, ...more: string[]): Promise<Running> {
  const flags = ["--dir", dir, "--threshold", String(SMALL.signers), "--port", "0", "--log-level", "error", "--json"];
  const child = Bun.spawn([MSIG, "serve", ...flags, "--database", join(dir, database), ...more]);
  const { url } = JSON.parse(new TextDecoder().decode((await child.stdout.getReader().read()).value));
  return { url, client: new ServiceClient(url), [Symbol.asyncDispose]: async () => child[Symbol.asyncDispose]() };
}

/** From the post of its signatures to its proof, polled every 10 ms. */
async function proofMs({ client }: Running, message: string): Promise<number> {
  const signatures = secretKeys.slice(-SMALL.signers).map((key) => key.sign(message));
  const start = performance.now();
  const { m } = await client.postBundle({ message, signatures });
  while ((await client.message(m)).status !== "proved") await Bun.sleep(10);
  return performance.now() - start;
}

async function flood(): Promise<string> {
  const file = join(dir, "flood.jsonl");
  const largest = (): string => JSON.stringify((secretKeys[0] as SecretKey).sign(randomBytes(MIB)));
  writeFileSync(file, Array.from({ length: FLOOD_MESSAGES }, largest).join("\n"));
  await using service = await serve("flood.sqlite", "--open-for", `${OPEN_FOR_S}s`, "--max-bytes", `${QUOTA_MIB}M`);
  const { url, client } = service;
  const memory = async (): Promise<number> =>
    Number(/^msig_resident_memory_bytes (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text())?.[1]) / MIB;
  const sizes = async (): Promise<[number, number]> => [(await client.status()).database.bytes / MIB, await memory()];

  const usual: number[] = [];
  for (let n = 0; n < PROOFS; n++) usual.push(await proofMs(service, `usual ${n}`));
  const before = await sizes();
  await using flooder = Bun.spawn([process.execPath, import.meta.path, "--flood-from", url, file]);
  const answers = flooder.stdout.text();
  while ((await client.status()).messages.collecting === 0) await Bun.sleep(10);
  const flooded: number[] = [];
  let peak = before;
  for (let refusedFor = 0; refusedFor < PROOFS; ) {
    flooded.push(await proofMs(service, `flooded ${flooded.length}`));
    const [disk, resident] = await sizes();
    peak = [Math.max(peak[0], disk), Math.max(peak[1], resident)];
    if ((await client.status()).problems.length > 0) refusedFor++;
    if (flooded.length > 6 * PROOFS) throw new Error("The flood has met no quota.");
  }
  flooder.kill();
  const { quotaBytes } = await client.status();
  if ((await client.validators()).validators.some(({ storedBytes }) => storedBytes > quotaBytes))
    throw new Error("The flood got past its quota.");
  while ((await client.status()).messages.collecting > 0) await Bun.sleep(1000);
  await Bun.sleep(2000);
  const after = await sizes();

  const statuses = (await answers).trim().split("\n");
  const ratio = median(flooded) / median(usual);
  const times = (values: number[]): string => `${figure(median(values))} and ${figure(Math.max(...values))} ms`;
  const course = (at: 0 | 1): string => `${[before, peak, after].map((both) => figure(both[at])).join(", ")} MiB`;
  return table(
    ["a flood", "result"],
    [
      [
        "The flood's posts, and those refused with 429",
        `${statuses.length}, and ${statuses.filter((it) => it === "429").length}`,
      ],
      [`Another's post to its proof, usually: median and slowest of ${usual.length}`, times(usual)],
      [`The same in the flood, of ${flooded.length}`, times(flooded)],
      ["The ratio of the medians", `${figure(ratio)} (target 2, ${verdict(2 / ratio, ratio <= 2)})`],
      [`The database with its log: before, at most, and after expiry. The quota is ${quotaBytes / MIB} MiB`, course(0)],
      ["The service's memory, likewise", course(1)],
    ],
  );
}

/** Copies the one proved message, with its signatures and proof, and gives each copy an executed transaction. */
function multiply(database: string, count: number): void {
  using db = new Database(join(dir, database));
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

async function stored(): Promise<string> {
  const counts = [1000, 100_000];
  await using services = new AsyncDisposableStack();
  const urls: string[] = [];
  for (const count of counts) {
    {
      await using first = await serve(`${count}.sqlite`, "--memory", "0");
      await proofMs(first, "stored");
    }
    multiply(`${count}.sqlite`, count);
    urls.push(services.use(await serve(`${count}.sqlite`, "--memory", "0")).url);
  }
  const lists = ["", "?status=collecting", "?transaction=executed", "?transaction=refused", "?before=500"];
  const rows: string[][] = [];
  for (const path of [
    "/",
    ...lists.map((query) => `/v1/messages${query}`),
    "/v1/status",
    "/v1/validators",
    "/metrics",
  ]) {
    const times = urls.map((): number[] => []);
    for (let ask = 0; ask < ASKS; ask++) {
      for (const [at, url] of urls.entries()) {
        const start = performance.now();
        const answer = await fetch(url + path);
        await answer.arrayBuffer();
        if (!answer.ok) throw new Error(`${path} answered ${answer.status}.`);
        times[at]?.push(performance.now() - start);
      }
    }
    rows.push([`\`${path}\``, ...times.map((values) => figure(median(values)))]);
  }
  return table(["median, in ms", ...counts.map((count) => `${figure(count)} messages`)], rows);
}

for (const [name, measure] of Object.entries({ flood, stored })) {
  if (args.length === 0 || args.includes(name)) await fillPage("docs/service.md", { [name]: await measure() });
}
