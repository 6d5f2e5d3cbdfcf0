// Takes a part's results to the page, and to and from a file of raw samples.

import { resolve } from "node:path";
import { fillPage, printBlocks } from "./page.ts";
import { ROOT } from "./process.ts";
import { blockNames, type Results, tables } from "./report.ts";
import { Samples } from "./samples.ts";

/** Rewrites the part's own blocks. A part that could not run replaces no figure: it only says so in an empty block. */
export async function publish(page: string, results: Results): Promise<void> {
  const { part, rounds, unavailable, samples } = results;
  if (unavailable) return await fillPage(page, tables(results), { keepFilled: true });
  if (rounds === 0 || blockNames(part).length === 0) return printBlocks(tables(results));
  await fillPage(page, tables(results));
  if (part !== "ifma") return;
  const { chart } = await import("./chart.ts");
  await Bun.write(resolve(ROOT, page.replace(/(\.md)?$/, ".svg")), chart(samples));
}

export async function saveResults(path: string, results: Results[]): Promise<void> {
  await Bun.write(path, `${JSON.stringify(results)}\n`);
}

export async function loadResults(path: string): Promise<Results[]> {
  const saved: (Omit<Results, "samples"> & { samples: Record<string, number[]> })[] = await Bun.file(path).json();
  return saved.map((results) => ({ ...results, samples: new Samples(results.samples) }));
}
