// `npm run bench`: for each part, runs its contestants in turn, round after round, and rewrites that part's blocks of
// docs/performance.md. `--help` lists the options.

import { availableParallelism } from "node:os";
import { join } from "node:path";
import { type Contestant, contestants } from "./contestants.ts";
import { availableKernels, cpuName } from "./machine.ts";
import { readOptions } from "./options.ts";
import { checkPage } from "./page.ts";
import { defaultParts, isKernel, PARTS, type Part } from "./parts.ts";
import { Arena } from "./prepare.ts";
import { run } from "./process.ts";
import { loadResults, publish, saveResults } from "./publish.ts";
import { blockNames, figure, type Results, table } from "./report.ts";
import { Samples } from "./samples.ts";
import type { Turn } from "./turns.ts";

const options = readOptions();
const { only, measure, rounds, peers, page } = options;
if (options.from) {
  for (const results of await loadResults(options.from)) await publish(page, results);
  process.exit(0);
}

const kernels = await availableKernels();
const machine = { cores: availableParallelism(), cpu: await cpuName() };
const arena = new Arena(options.work);

function whyUnavailable(part: Part): string | undefined {
  if (part === "memory") return process.platform === "linux" ? undefined : "it needs Linux";
  return !isKernel(part) || kernels.includes(part) ? undefined : `the CPU had no \`${part}\``;
}

async function notes(part: Part): Promise<string[]> {
  const { snarkrs, rapidsnark, baseline } = peers;
  const said: string[] = [];
  if (part === "memory" || part === "prepared")
    said.push(`msig runs on \`${kernels[0]}\`, and the baseline on the fastest kernel that it has.`);
  else if (part === "ceremony") said.push(`msig runs on \`${kernels[0]}\`.`);
  if (isKernel(part) || part === "ceremony")
    said.push(snarkrs ? `snarkrs is ${options.snarkrsVersion}.` : "snarkrs was not run.");
  if (isKernel(part)) said.push(rapidsnark ? `rapidsnark is ${options.rapidsnarkVersion}.` : "rapidsnark was not run.");
  if (baseline && part !== "ifma" && part !== "ceremony") {
    const commit = await run(["git", "rev-parse", "--short", "HEAD"], { cwd: baseline }).catch(() => undefined);
    said.push(commit ? `The baseline is commit ${commit.stdout.trim()}.` : "The baseline is no git checkout.");
  }
  return said;
}

function lineUp(part: Part): Contestant[] {
  return contestants(part, arena, peers).filter(([name]) => !measure || measure.includes(name));
}

function printMedians({ part, samples }: Results): void {
  const rows = samples.under("").map((name) => [name, figure(samples.median(name))]);
  if (rows.length > 0) console.log(`${table([part, "median"], rows)}\n`);
}

// Whatever can be refused is refused before anything is built or timed.
for (const part of only ?? []) {
  const why = whyUnavailable(part);
  if (why)
    throw new Error(`--only names ${part}, which cannot run: ${why}. The kernels here are ${kernels.join(", ")}.`);
}
const parts = only ?? defaultParts(kernels).filter((part) => !whyUnavailable(part));
const known = new Set(parts.flatMap((part) => contestants(part, arena, peers).map(([name]) => name)));
const unknown = measure?.find((name) => !known.has(name));
if (unknown !== undefined) throw new Error(`--measure names ${unknown}. Give some of ${[...known].join(", ")}.`);
if (!measure && !options.prepare) await checkPage(page, parts.flatMap(blockNames));

const plans: { results: Results; turns: [string, Turn][] }[] = [];
for (const part of parts) {
  const results: Results = {
    part,
    ...machine,
    rounds: 0,
    notes: await notes(part),
    skipped: {},
    samples: new Samples(),
  };
  const turns: [string, Turn][] = [];
  for (const [name, entry] of lineUp(part)) {
    if (typeof entry === "string") {
      results.skipped[name] = entry;
      console.error(`${part}: ${name} is skipped: ${entry}`);
    } else turns.push([name, await entry()]);
  }
  plans.push({ results, turns });
}
if (options.prepare) process.exit(0);

// A few contestants do not fill a page, so their samples are not kept where `--from` could take them for a whole run.
const raw = measure ? undefined : join(options.work, `samples-${new Date().toISOString().replaceAll(":", "")}.json`);
if (raw) console.error(`Saving raw samples in ${raw}`);
const everything = plans.map(({ results }) => results);
for (const { results, turns } of plans) {
  while (results.rounds < rounds) {
    for (const [name, turn] of turns) {
      console.error(`${results.part}, round ${results.rounds + 1} of ${rounds}: ${name}`);
      for (const measures of await turn()) results.samples.add(name, measures);
      if (raw) await saveResults(raw, everything);
    }
    results.rounds++;
    if (raw) await saveResults(raw, everything);
  }
  if (measure) printMedians(results);
  else await publish(page, results);
}

for (const part of measure ? [] : PARTS) {
  const unavailable = whyUnavailable(part);
  if (!unavailable) continue;
  await publish(page, { part, ...machine, rounds: 0, notes: [], skipped: {}, samples: new Samples(), unavailable });
}
