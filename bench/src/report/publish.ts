// Takes a run's results to the terminal and to the docs.

import { join } from "node:path";
import { PARTS, type Part } from "../contestants/lineup.ts";
import { ROOT } from "../measure/process.ts";
import type { Results } from "../measure/results.ts";
import { catchingUp, flood, largeDatabase, machinesNeeded, throughput } from "./daemon-tables.ts";
import { figure, table } from "./format.ts";
import { checkPage, fillBlock } from "./page.ts";
import { ceremony, gains, headline, kernels, machine, prepared, sameKey, scale, stages } from "./prover-tables.ts";
import { targets } from "./targets.ts";

type Blocks = Record<string, (results: Results) => string>;

const PERFORMANCE = "docs/performance.md";

/** The page that each part's tables stand on, and the tables under the names of their blocks. */
const TABLES: Record<Part, [page: string, blocks: Blocks]> = {
  proving: [PERFORMANCE, { gains, prepared, scale, stages, kernels }],
  groth16: [PERFORMANCE, { sameKey }],
  ceremony: [PERFORMANCE, { ceremony }],
  service: ["docs/service.md", { throughput, machinesNeeded, flood, largeDatabase }],
  validator: ["docs/validator.md", { catchingUp }],
};

export const PAGES: [page: string, blocks: Blocks][] = [
  ["README.md", { headline }],
  [PERFORMANCE, { machine }],
  ...Object.values(TABLES),
];

export async function checkPages(root: string = ROOT): Promise<void> {
  for (const [page, blocks] of PAGES) await checkPage(join(root, page), Object.keys(blocks));
}

/** Rewrites every measured figure of the docs. It takes only a whole run, so that no page mixes two. */
export async function publish(results: Results, root: string = ROOT): Promise<void> {
  const missing = PARTS.filter((part) => !results.parts.includes(part));
  if (missing.length > 0) throw new Error(`That run lacks ${missing.join(", ")}. Only a whole run rewrites the docs.`);
  await checkPages(root);
  for (const [page, blocks] of PAGES) {
    for (const [name, write] of Object.entries(blocks)) await fillBlock(join(root, page), name, write(results));
  }
  const { chart } = await import("./chart.ts");
  await Bun.write(join(root, "docs/performance.svg"), chart(results.samples));
}

export function printReport(results: Results): void {
  const finished = PARTS.filter((part) => results.parts.includes(part));
  const tables = [machine, ...finished.flatMap((part) => Object.values(TABLES[part][1])), targets];
  console.log(tables.map((write) => write(results)).join("\n\n"));
}

export function printMedians({ samples }: Results): void {
  const rows = samples.under("").map((name) => [name, figure(samples.median(name))]);
  console.log(table(["sample", "median"], rows));
}
