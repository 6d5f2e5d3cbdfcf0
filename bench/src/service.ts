// `npm run bench:service -- [--messages N]`: 64 validators post their signatures to `msig serve` over loopback, each
// as fast as it is answered. It rewrites the measured part of docs/service.md, and fails if a signature or proof is lost.

import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { hashMessage, readVerifyingKey, setup, verifyProof } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { kernel } from "@msig/ts-api/native/host";
import { type BenchResult, median } from "@msig/ts-api/test-committee/bench";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { fillPage } from "./page.ts";
import { SMALL } from "./prepare.ts";
import { MSIG, runJson } from "./process.ts";
import { figure, table, verdict } from "./report.ts";

const TARGET = 0.7;
const PROBE_MS = 250;

const count = Number(parseArgs({ options: { messages: { type: "string", default: "500" } } }).values.messages);
if (!(Number.isInteger(count) && count >= 10 && count <= 1000)) throw new Error("Give --messages from 10 to 1000.");
const messages = Array.from({ length: count }, (_, index) => `Message ${index}`);

using scratch = temporaryFolder();
const dir = scratch.path;
console.error("Running the setup, and signing");
const { set, secretKeys } = await createTestCommittee(dir, SMALL);
await setup(dir);
const signatures = secretKeys.map((key) => messages.map((message) => key.sign(message)));

/** What `msig bench` measures, without its setup. */
async function proverAloneMs(): Promise<number[]> {
  const command = [process.execPath, join(import.meta.dir, "resident.ts"), dir, String(SMALL.signers), "40"];
  return (await runJson<BenchResult>(command)).runsMs;
}

console.error("Timing the prover alone, then the service, then the prover again");
const before = await proverAloneMs();
const flags = ["--dir", dir, "--threshold", String(SMALL.signers), "--port", "0", "--log-level", "warn", "--json"];
const server = Bun.spawn([MSIG, "serve", ...flags]);
process.on("exit", () => server.kill());
const { url } = JSON.parse(new TextDecoder().decode((await server.stdout.getReader().read()).value));
const client = new ServiceClient(url);

const start = performance.now();
let postedMs: number | undefined;
const posting = Promise.all(
  signatures.map(async (own) => {
    for (const signed of own) await client.postSignature(signed);
  }),
).then(() => {
  postedMs = performance.now() - start;
});

const probes: { ms: number; megabytes: number }[] = [];
for (let proved = 0; proved < count; await Bun.sleep(proved < count ? PROBE_MS : 0)) {
  const asked = performance.now();
  const metrics = await (await fetch(`${url}/metrics`)).text();
  const read = (name: string): number =>
    Number(
      metrics
        .split("\n")
        .find((line) => line.startsWith(`${name} `))
        ?.slice(name.length),
    );
  probes.push({ ms: performance.now() - asked, megabytes: read("msig_resident_memory_bytes") / 1e6 });
  proved = read("msig_proof_seconds_count");
  if (read('msig_messages{status="failed"}') > 0) throw new Error("The service failed to prove a message.");
}
await posting;
const perSecond = (1000 * count) / (performance.now() - start);

const verifyingKey = await readVerifyingKey(dir);
for (const message of messages) {
  const { signers, proof } = await client.message(hashMessage(message));
  const expected = { verifyingKey, root: set.root, message, threshold: BigInt(SMALL.signers) };
  if (signers !== SMALL.validators) throw new Error(`"${message}" has only ${signers} signatures.`);
  if (!proof || !(await verifyProof(proof, expected)).valid) throw new Error(`"${message}" has no valid proof.`);
}
server.kill();
await server.exited;

const alone = 1000 / median([...before, ...(await proverAloneMs())]);
const share = perSecond / alone;
const quarter = (index: number): string => {
  const part = probes.slice((index * probes.length) / 4, ((index + 1) * probes.length) / 4);
  return figure(Math.max(...part.map(({ megabytes }) => megabytes)));
};
const answers = probes.map(({ ms }) => ms);
const posts = count * SMALL.validators;
const rows = [
  ["Signatures stored, and proofs verified", `all ${figure(posts)}, and all ${count}`],
  ["Proofs a second, from the first post to the last proof", figure(perSecond)],
  ["The prover alone, as `msig bench` times it", figure(alone)],
  ["The first as a share of the second", `${figure(100 * share)}% (target 70%, ${verdict(share, share >= TARGET)})`],
  ["Signatures taken a second, while proving", figure((1000 * posts) / (postedMs ?? Number.NaN))],
  ["`/metrics` meanwhile, median and slowest", `${figure(median(answers))} and ${figure(Math.max(...answers))} ms`],
  ["Peak memory in each quarter of the run", `${[0, 1, 2, 3].map(quarter).join(", ")} MB`],
];
const machine = `${availableParallelism()} cores with the kernel \`${kernel()}\``;
const sizing = [1, 10, 50].map((rate) => [String(rate), String(Math.ceil(rate / (TARGET * perSecond)))]);
await fillPage("docs/service.md", {
  service: table([`on ${machine}`, "result"], rows),
  devices: table(["messages a second", "such machines"], sizing),
});
