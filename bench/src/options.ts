// The benchmark's command line.

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { bin } from "./contestants/arena.ts";
import { PARTS, type Part, type Settings } from "./contestants/lineup.ts";
import { ROOT } from "./measure/process.ts";

const USAGE = `npm run bench -- [options]

A whole run rewrites the measured figures of the docs. MSIG_KERNEL chooses msig's kernel.

  --only PARTS       Of ${PARTS.join(", ")}, with commas. Prints their tables, and leaves the docs alone
  --measure NAMES    Only these contestants, with commas. Prints their medians, and leaves the docs alone
  --rounds N         3 by default
  --messages N       For the service's throughput, from 10 to 1000. 500 by default
  --snarkrs PATH     The snarkrs program. --snarkrs-version TEXT names it in the docs
  --rapidsnark PATH  rapidsnark's prover. --rapidsnark-version TEXT names it in the docs
  --baseline DIR     A built checkout of an earlier release, for the targets that compare with one
  --work DIR         Keeps keys for the next run, and each run's raw samples. target/bench by default
  --from FILE        Measures nothing, and reports a run again from its raw samples`;

export interface Options extends Settings {
  only?: Part[];
  measure?: string[];
  rounds: number;
  versions: Record<string, string>;
  work: string;
  from?: string;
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
      messages: { type: "string", default: "500" },
      snarkrs: { type: "string" },
      "snarkrs-version": { type: "string", default: "of an unnamed version" },
      rapidsnark: { type: "string" },
      "rapidsnark-version": { type: "string", default: "of an unnamed version" },
      baseline: { type: "string" },
      work: { type: "string", default: join(ROOT, "target/bench") },
      from: { type: "string" },
      help: { type: "boolean" },
    },
  });
  if (values.help) {
    console.log(USAGE);
    process.exit(0);
  }
  const rounds = Number(values.rounds);
  if (!(Number.isInteger(rounds) && rounds > 0)) throw new Error(`--rounds is ${values.rounds}. Give 1 or more.`);
  const messages = Number(values.messages);
  if (!(Number.isInteger(messages) && messages >= 10 && messages <= 1000))
    throw new Error(`--messages is ${values.messages}. Give from 10 to 1000.`);
  return {
    messages,
    only: values.only?.split(",").map(part),
    measure: values.measure?.split(","),
    rounds,
    peers: {
      snarkrs: program(values.snarkrs, "the `snarkrs` that cargo installs"),
      rapidsnark: program(values.rapidsnark, "rapidsnark's `prover`"),
      baseline: values.baseline && checkout(values.baseline),
    },
    versions: {
      ...(values.snarkrs && { snarkrs: values["snarkrs-version"] }),
      ...(values.rapidsnark && { rapidsnark: values["rapidsnark-version"] }),
    },
    work: resolve(values.work),
    from: values.from,
  };
}
