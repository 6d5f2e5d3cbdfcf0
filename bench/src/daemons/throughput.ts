// `throughput.ts MESSAGES`: 64 validators post their signatures to `msig serve` over loopback, each as fast as it is
// answered. It prints its measures as JSON, and fails if a signature or a proof is lost.

import { join } from "node:path";
import { hashMessage, readSet, readVerifyingKey, verifyProof } from "@msig/ts-api";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { type BenchResult, median } from "@msig/ts-api/test-committee/bench";
import { SMALL } from "../contestants/arena.ts";
import { runJson } from "../measure/process.ts";
import type { Measures } from "../measure/samples.ts";
import { scrape, series, serve, setUpCommittee, spread } from "./service.ts";

const PROBE_MS = 250;

const messages = Array.from({ length: Number(process.argv[2]) }, (_, index) => `Message ${index}`);
using scratch = temporaryFolder();
const dir = scratch.path;
const signatures = (await setUpCommittee(dir)).map((key) => messages.map((message) => key.sign(message)));

/** What `msig bench` measures, without its setup. */
async function proverAloneMs(): Promise<number[]> {
  const command = [process.execPath, join(import.meta.dir, "../resident.ts"), dir, String(SMALL.signers), "40"];
  return (await runJson<BenchResult>(command)).runsMs;
}

async function underLoad(): Promise<Measures> {
  await using service = await serve(dir);
  const start = performance.now();
  const perSecond = (count: number): number => (1000 * count) / (performance.now() - start);
  const posts = messages.length * SMALL.validators;
  const postsPerSecond = Promise.all(
    signatures.map(async (own) => {
      for (const signed of own) await service.client.postSignature(signed);
    }),
  ).then(() => perSecond(posts));

  const [answersMs, megabytes]: [number[], number[]] = [[], []];
  for (;;) {
    const asked = performance.now();
    const read = await scrape(service.url);
    answersMs.push(performance.now() - asked);
    megabytes.push(read("msig_resident_memory_bytes") / 1e6);
    if (read('msig_messages{status="failed"}') > 0) throw new Error("The service failed to prove a message.");
    if (read("msig_proof_seconds_count") >= messages.length) break;
    await Bun.sleep(PROBE_MS);
  }
  const rates = { postsPerSecond: await postsPerSecond, proofsPerSecond: perSecond(messages.length) };

  const [verifyingKey, { root }] = [await readVerifyingKey(dir), await readSet(dir)];
  for (const message of messages) {
    const { signers, proof } = await service.client.message(hashMessage(message));
    const expected = { verifyingKey, root, message, threshold: BigInt(SMALL.signers) };
    if (signers !== SMALL.validators) throw new Error(`"${message}" has only ${signers} signatures.`);
    if (!proof || !(await verifyProof(proof, expected)).valid) throw new Error(`"${message}" has no valid proof.`);
  }
  const quarter = megabytes.length / 4;
  const peaks = [0, 1, 2, 3].map((index) => Math.max(...megabytes.slice(index * quarter, (index + 1) * quarter)));
  return { posts, messages: messages.length, ...rates, ...spread("metrics", answersMs), ...series("peakMb", peaks) };
}

const before = await proverAloneMs();
const measures = await underLoad();
console.log(JSON.stringify({ ...measures, alonePerSecond: 1000 / median([...before, ...(await proverAloneMs())]) }));
