// The tables of docs/service.md and docs/validator.md.

import type { Results } from "../measure/results.ts";
import { count, figure, table } from "./format.ts";

/** Above this share of a prover's time, the wait in the queue grows quickly. */
const MOST_LOAD = 0.7;

interface Measured {
  one(measure: string): number;
  /** The figures whose measures start with `prefix`, in the order of recording. */
  series(prefix: string): string;
  /** `prefix.medianMs` and `prefix.slowestMs`. */
  times(prefix: string): string;
}

function measuredOf({ samples }: Results, contestant: string): Measured {
  const one = (measure: string): number => samples.median(`${contestant}.${measure}`);
  return {
    one,
    series: (prefix) =>
      samples
        .under(`${contestant}.${prefix}.`)
        .map((rest) => figure(one(`${prefix}.${rest}`)))
        .join(", "),
    times: (prefix) => `${figure(one(`${prefix}.medianMs`))} and ${figure(one(`${prefix}.slowestMs`), " ms")}`,
  };
}

export function throughput(results: Results): string {
  const { one, series, times } = measuredOf(results, "throughput");
  const [served, alone] = [one("proofsPerSecond"), one("alonePerSecond")];
  return table(
    ["at full load", "result"],
    [
      ["Signatures stored, and proofs verified", `all ${count(one("posts"))}, and all ${count(one("messages"))}`],
      ["Proofs a second, from the first post to the last proof", figure(served)],
      ["The prover alone, as `msig bench` times it", figure(alone)],
      ["The first as a share of the second", figure((100 * served) / alone, "%")],
      ["Signatures taken a second, while proving", figure(one("postsPerSecond"))],
      ["`/metrics` meanwhile, median and slowest", times("metrics")],
      ["Peak memory in each quarter of the run", `${series("peakMb")} MB`],
    ],
  );
}

export function machinesNeeded(results: Results): string {
  const capacity = MOST_LOAD * measuredOf(results, "throughput").one("proofsPerSecond");
  const rows = [1, 10, 50].map((rate) => [count(rate), count(Math.ceil(rate / capacity))]);
  return table(["messages a second", "such machines"], rows);
}

export function flood(results: Results): string {
  const { one, series, times } = measuredOf(results, "flood");
  return table(
    ["a flood", "result"],
    [
      ["The flood's posts, and those refused with 429", `${count(one("posts"))}, and ${count(one("refused"))}`],
      [`Another's post to its proof, usually: median and slowest of ${count(one("usual.proofs"))}`, times("usual")],
      [`The same in the flood, of ${count(one("flooded.proofs"))}`, times("flooded")],
      ["The database with its log: before, at most, and after expiry", `${series("databaseMib")} MiB`],
      ["The service's memory, likewise", `${series("memoryMib")} MiB`],
    ],
  );
}

export function largeDatabase({ samples }: Results): string {
  const sizes = [1000, 100_000];
  const rows = samples
    .under(`stored.${sizes[0]}.`)
    .map((route) => [`\`${route}\``, ...sizes.map((size) => figure(samples.median(`stored.${size}.${route}`)))]);
  return table(["median, in ms", ...sizes.map((size) => `${count(size)} messages`)], rows);
}

export function catchingUp(results: Results): string {
  const { one, series } = measuredOf(results, "validator");
  const pace = (seconds: string, unit: string): string =>
    `${figure(one(seconds), " s")}, or ${figure(one("events") / one(seconds))} events a ${unit}`;
  return table(
    [one("cores") === 1 ? "on one core" : "on all cores", "result"],
    [
      ["From the start to the last signature", pace("seconds", "second")],
      ["The validator's own CPU time, unlocking its key included", pace("cpuSeconds", "CPU second")],
      ["Peak memory in each tenth of the events", `${series("peakMb")} MB`],
      ["Requests to the node, as source and as destination", count(one("requests"))],
    ],
  );
}
