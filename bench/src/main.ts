// `npm run bench`: runs each part's contestants in turn, round after round, and prints the tables and the targets.
// A whole run also rewrites every measured figure of the docs. `--help` lists the options.

import { join } from "node:path";
import { Arena } from "./contestants/arena.ts";
import { lineup, PARTS, type Part } from "./contestants/lineup.ts";
import type { Turn } from "./contestants/turns.ts";
import { describeMachine } from "./measure/machine.ts";
import { loadResults, type Results, saveResults } from "./measure/results.ts";
import { Samples } from "./measure/samples.ts";
import { readOptions } from "./options.ts";
import { checkPages, printMedians, printReport, publish } from "./report/publish.ts";
import { missesRequiredTarget } from "./report/targets.ts";

const options = readOptions();
const { only, measure, rounds } = options;
if (options.from) {
  const results = await loadResults(options.from);
  printReport(results);
  await publish(results);
  process.exit(0);
}

const arena = new Arena(options.work);
const parts = (only ?? PARTS).map((part) => ({ part, contestants: lineup(part, arena, options) }));
const isWhole = !only && !measure;

// Whatever can be refused is refused before anything is built or timed.
const known = new Set(parts.flatMap(({ contestants }) => contestants.map(([name]) => name)));
const unknown = measure?.find((name) => !known.has(name));
if (unknown !== undefined) throw new Error(`--measure names ${unknown}. Give some of ${[...known].join(", ")}.`);
if (isWhole) await checkPages();

const results: Results = {
  machine: await describeMachine(),
  versions: options.versions,
  rounds,
  parts: [],
  skipped: {},
  samples: new Samples(),
};
const plans: { part: Part; turns: [string, Turn][] }[] = [];
for (const { part, contestants } of parts) {
  const turns: [string, Turn][] = [];
  for (const [name, entry] of contestants.filter(([name]) => !measure || measure.includes(name))) {
    if (typeof entry === "string") {
      results.skipped[name] = entry;
      console.error(`${part}: ${name} is skipped: ${entry}`);
    } else turns.push([name, await entry()]);
  }
  plans.push({ part, turns });
}

const raw = join(options.work, `samples-${new Date().toISOString().replaceAll(":", "")}.json`);
console.error(`Saving raw samples in ${raw}`);
for (const { part, turns } of plans) {
  for (let round = 1; round <= rounds; round++) {
    for (const [name, turn] of turns) {
      console.error(`${part}, round ${round} of ${rounds}: ${name}`);
      for (const measures of await turn()) results.samples.add(name, measures);
      await saveResults(raw, results);
    }
  }
  if (!measure) results.parts.push(part);
  await saveResults(raw, results);
}

if (measure) printMedians(results);
else printReport(results);
if (isWhole) await publish(results);
if (missesRequiredTarget(results)) process.exitCode = 1;
