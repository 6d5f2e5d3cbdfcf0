// `npm run bench -- [--rounds N] [--rapidsnark PATH [--rapidsnark-version V]]`: runs every contestant in turn, round
// after round, and rewrites the measured parts of docs/performance.md.

import { availableParallelism, cpus } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { kernel, temporaryFolder } from "@msig/ts-api/internal";
import { chart } from "./chart.ts";
import { contestants } from "./contestants.ts";
import { fillPage } from "./page.ts";
import { prepare } from "./prepare.ts";
import { ROOT } from "./process.ts";
import { tables } from "./report.ts";
import { Samples } from "./samples.ts";

const { values } = parseArgs({
  options: {
    rounds: { type: "string", default: "3" },
    rapidsnark: { type: "string" },
    "rapidsnark-version": { type: "string", default: "of an unnamed version" },
  },
});
const rounds = Number(values.rounds);
if (!(Number.isInteger(rounds) && rounds > 0)) throw new Error(`--rounds is ${values.rounds}. Give 1 or more.`);
const rapidsnark = values.rapidsnark && resolve(values.rapidsnark);
if (rapidsnark && !Bun.which(rapidsnark)) throw new Error(`${rapidsnark} is no program. Give rapidsnark's \`prover\`.`);

const samples = new Samples();
using scratch = temporaryFolder();
console.error("Building the contestants, and running the setups");
const turns = contestants(await prepare(scratch.path, samples), rapidsnark);
for (let round = 1; round <= rounds; round++) {
  for (const [name, turn] of turns) {
    const skipped = `skipped: it needs ${name === "rapidsnark" ? "--rapidsnark PATH" : "Go"}`;
    console.error(`Round ${round} of ${rounds}: ${name}${turn ? "" : `, ${skipped}`}`);
    if (turn) samples.add(name, await turn());
  }
}

// A virtual machine often hides the model's name, and generations differ twofold in IFMA.
const cpuinfo = await Bun.file("/proc/cpuinfo")
  .text()
  .catch(() => "");
const [, family, model] = /cpu family\s*: (\d+)\nmodel\s*: (\d+)/.exec(cpuinfo) ?? [];
const cpu = `${cpus()[0]?.model.trim()}${family ? ` (family ${family}, model ${model})` : ""}`;
const machine = [
  `Medians of ${rounds} rounds on ${availableParallelism()} cores of ${cpu}, kernel \`${kernel()}\`.`,
  rapidsnark ? `rapidsnark is ${values["rapidsnark-version"]}.` : "rapidsnark was not run.",
].join("\n");
await fillPage("docs/performance.md", { machine, ...tables(samples) });
await Bun.write(join(ROOT, "docs/performance.svg"), chart(samples));
