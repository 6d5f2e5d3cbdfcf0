// `catching-up.ts [BLOCKS EVENTS]`: how fast, and in how much memory, one `msig validator` process catches up. It prints
// its measures as JSON, and fails if an event is missing or a signature is wrong.

import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { writeKeyFile } from "@msig/ts-api";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { parseProposal, proposalMessage, SecretKey, verifySignature } from "@msig/ts-api/signer";
import { firstReport, MSIG } from "../measure/process.ts";
import { scrape, series } from "./service.ts";
import { EMITTER, INBOX, SyntheticChain, TOPIC } from "./synthetic-chain.ts";

const [blocks = 100_000, events = 10_000] = process.argv.slice(2).map(Number);
const LOG_RANGE = 100;
const CHECK_ONE_IN = 100;
const LONGEST_STALL_MS = 60_000;

const chain = new SyntheticChain({ blocks, events, logRange: LOG_RANGE });
const key = SecretKey.generate();
const posts = { all: 0, wrong: 0, lastAt: performance.now() };

/** The service's stand-in. An event counts as delivered once its signature has come. */
function take({ signature, proposal }: { signature: string; proposal: { message: { payload: string } } }): object {
  const id = chain.ids.get(proposal.message.payload);
  let isSound = id !== undefined;
  if (posts.all++ % CHECK_ONE_IN === 0) {
    const message = proposalMessage(parseProposal(proposal));
    isSound &&= verifySignature({ publicKey: key.publicKey, signature, message });
  }
  if (id && isSound) chain.delivered.add(id);
  else posts.wrong++;
  posts.lastAt = performance.now();
  return {};
}

/** The command that keeps a process on the last core that this one may use, where there is such a command. */
function pinning(): string[] {
  if (!Bun.which("taskset")) return [];
  const core = /Cpus_allowed_list:.*?(\d+)$/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1];
  return core ? ["taskset", "-c", core] : [];
}

await using server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  async fetch(request) {
    const body = JSON.parse(await request.text());
    return Response.json(body.jsonrpc ? { id: body.id, ...chain.answer(body.method, body.params) } : take(body));
  },
});
using folder = temporaryFolder();
await writeKeyFile(join(folder.path, "key"), key, "benchmark");
const [url, pin] = [server.url.href, pinning()];
const flags = {
  ...{ key: "key", journal: "journal.sqlite", to: url, contract: INBOX, "rpc-url": url, "source-rpc-url": url },
  ...{ emitter: EMITTER, event: TOPIC, "from-block": 1, port: 0, "log-level": "warn" },
};
const args = Object.entries(flags).flatMap(([name, value]) => [`--${name}`, String(value)]);
await using child = Bun.spawn([...pin, MSIG, "validator", ...args, "--json"], {
  cwd: folder.path,
  env: { ...process.env, MSIG_PASSWORD: "benchmark" },
});
const report = await firstReport(child.stdout);

const start = performance.now();
/** The most resident memory seen in each tenth of the events, in MB. */
const memory: number[] = Array(10).fill(0);
while (chain.delivered.size < events && performance.now() - Math.max(start, posts.lastAt) < LONGEST_STALL_MS) {
  const tenth = Math.floor((10 * chain.delivered.size) / events);
  const megabytes = (await scrape(report.url))("msig_validator_resident_memory_bytes") / 1e6;
  memory[tenth] = Math.max(memory[tenth] as number, megabytes);
  await Bun.sleep(250);
}
const seconds = (posts.lastAt - start) / 1000;
child.kill("SIGTERM");
await child.exited;
const cpuSeconds = Number(child.resourceUsage()?.cpuTime.total) / 1e6;
const missing = events - chain.delivered.size;
if (missing > 0 || posts.wrong > 0)
  throw new Error(`${missing} events are missing, and ${posts.wrong} posts are wrong.`);

// Memory is flat if its peak in the last three tenths is about that in the third to the fifth.
const growth = Math.max(...memory.slice(7)) / Math.max(...memory.slice(2, 5));
const cores = pin.length > 0 ? 1 : availableParallelism();
const { requests } = chain;
console.log(JSON.stringify({ events, seconds, cpuSeconds, requests, cores, growth, ...series("peakMb", memory) }));
