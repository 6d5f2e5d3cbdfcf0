// The benchmark's command line.

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import type { Peers } from "./contestants.ts";
import { PARTS, type Part } from "./parts.ts";
import { bin } from "./prepare.ts";
import { ROOT } from "./process.ts";

const USAGE = `npm run bench -- [options]

  --only PARTS       Of ${PARTS.join(", ")}, with commas. By default, each vector kernel of this CPU, and all that are no kernel
  --measure NAMES    Only these contestants, with commas. Prints their medians, and leaves the page alone
  --rounds N         3 by default
  --snarkrs PATH     The snarkrs program. --snarkrs-version TEXT names it on the page
  --rapidsnark PATH  rapidsnark's prover. --rapidsnark-version TEXT names it on the page
  --baseline DIR     A built checkout of an earlier release
  --work DIR         Keeps keys for the next run, and each run's raw samples. target/bench by default
  --prepare          Builds the programs and the keys, and measures nothing
  --from FILE        Measures nothing, and rewrites the page from a run's raw samples
  --page FILE        docs/performance.md by default`;

export interface Options {
  only?: Part[];
  measure?: string[];
  rounds: number;
  peers: Peers;
  snarkrsVersion: string;
  rapidsnarkVersion: string;
  work: string;
  prepare: boolean;
  from?: string;
  page: string;
}

function program(path: string | undefined, what: string): string | undefined {
  if (path && !Bun.which(resolve(path))) throw new Error(`${resolve(path)} is no program. Give ${what}.`);
  return path && resolve(path);
}

function checkout(path: string): string {
  const dir = resolve(path);
  const missing = [bin(dir, "msig"), bin(dir, "bun"), join(dir, "bench/src/resident.ts")].find((f) => !existsSync(f));
  if (missing) throw new Error(`${missing} is missing. Give --baseline a checkout of msig, installed and built.`);
  return dir;
}

function part(name: string): Part {
  const found = PARTS.find((part) => part === name);
  if (!found) throw new Error(`--only names ${name}. Give some of ${PARTS.join(", ")}.`);
  return found;
}

export function readOptions(): Options {
  const { values } = parseArgs({
    options: {
      only: { type: "string" },
      measure: { type: "string" },
      rounds: { type: "string", default: "3" },
      snarkrs: { type: "string" },
      "snarkrs-version": { type: "string", default: "of an unnamed version" },
      rapidsnark: { type: "string" },
      "rapidsnark-version": { type: "string", default: "of an unnamed version" },
      baseline: { type: "string" },
      work: { type: "string", default: join(ROOT, "target/bench") },
      prepare: { type: "boolean", default: false },
      from: { type: "string" },
      page: { type: "string", default: join(ROOT, "docs/performance.md") },
      help: { type: "boolean" },
    },
  });
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  const rounds = Number(values.rounds);
  if (!(Number.isInteger(rounds) && rounds > 0)) throw new Error(`--rounds is ${values.rounds}. Give 1 or more.`);
  return {
    only: values.only?.split(",").map(part),
    measure: values.measure?.split(","),
    rounds,
    peers: {
      snarkrs: program(values.snarkrs, "the `snarkrs` that cargo installs"),
      rapidsnark: program(values.rapidsnark, "rapidsnark's `prover`"),
      baseline: values.baseline && checkout(values.baseline),
    },
    snarkrsVersion: values["snarkrs-version"],
    rapidsnarkVersion: values["rapidsnark-version"],
    work: resolve(values.work),
    prepare: values.prepare,
    from: values.from,
    page: resolve(values.page),
  };
}
