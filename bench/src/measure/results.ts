// What one run of the benchmark found, and its file of raw samples.

import type { Machine } from "./machine.ts";
import { Samples } from "./samples.ts";

export interface Results {
  machine: Machine;
  /** Of the peers that the benchmark does not build, as the command line named them. */
  versions: Record<string, string>;
  rounds: number;
  /** The parts that ran to their end, with all of their contestants. */
  parts: string[];
  /** Why each contestant that did not run could not. */
  skipped: Record<string, string>;
  samples: Samples;
}

export async function saveResults(path: string, results: Results): Promise<void> {
  await Bun.write(path, `${JSON.stringify(results)}\n`);
}

export async function loadResults(path: string): Promise<Results> {
  const saved = await Bun.file(path).json();
  return { ...saved, samples: new Samples(saved.samples) };
}
