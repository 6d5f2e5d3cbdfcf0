// `msig serve` while one validator floods it with large messages. It prints its measures as JSON, and fails if the flood
// gets past its quota.

import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { SecretKey } from "@msig/ts-api";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { proofMs, scrape, series, serve, setUpCommittee, spread } from "./service.ts";

const MIB = 2 ** 20;
/** Small enough for the flood to meet it before its first messages expire. */
const QUOTA_MIB = 16;
const FLOOD_MESSAGES = 2 * QUOTA_MIB;
const FLOOD_CONNECTIONS = 8;
const PROOFS = 15;
const OPEN_FOR_S = 35;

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
const secretKeys = await setUpCommittee(dir);
const file = join(dir, "flood.jsonl");
const largest = (): string => JSON.stringify((secretKeys[0] as SecretKey).sign(randomBytes(MIB)));
writeFileSync(file, Array.from({ length: FLOOD_MESSAGES }, largest).join("\n"));
await using service = await serve(dir, "--open-for", `${OPEN_FOR_S}s`, "--max-bytes", `${QUOTA_MIB}M`);
const { url, client } = service;
const memory = async (): Promise<number> => (await scrape(url))("msig_resident_memory_bytes") / MIB;
const sizes = async (): Promise<[number, number]> => [(await client.status()).database.bytes / MIB, await memory()];

const usual: number[] = [];
for (let n = 0; n < PROOFS; n++) usual.push(await proofMs(service, secretKeys, `usual ${n}`));
const before = await sizes();
await using flooder = Bun.spawn([process.execPath, import.meta.path, "--flood-from", url, file]);
const answers = flooder.stdout.text();
while ((await client.status()).messages.collecting === 0) await Bun.sleep(10);
const flooded: number[] = [];
let peak = before;
for (let refusedFor = 0; refusedFor < PROOFS; ) {
  flooded.push(await proofMs(service, secretKeys, `flooded ${flooded.length}`));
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
const course = (at: 0 | 1): number[] => [before, peak, after].map((both) => both[at]);
const measures = {
  posts: statuses.length,
  refused: statuses.filter((status) => status === "429").length,
  "usual.proofs": usual.length,
  "flooded.proofs": flooded.length,
  ...spread("usual", usual),
  ...spread("flooded", flooded),
  ...series("databaseMib", course(0)),
  ...series("memoryMib", course(1)),
};
console.log(JSON.stringify(measures));
