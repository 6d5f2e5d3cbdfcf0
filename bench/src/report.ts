// The measured tables of docs/performance.md.

import { isKernel, type Part } from "./parts.ts";
import { LARGE, SMALL } from "./prepare.ts";
import type { Samples } from "./samples.ts";
import {
  AVX2_TARGETS,
  CEREMONY_TARGETS,
  IFMA_IDLE_TARGETS,
  IFMA_TARGETS,
  LAST_SIGNATURE_TARGETS,
  MEMORY_SHARE,
  PREPARED_TARGETS,
  type Target,
} from "./targets.ts";

const MISSING = "not run";

export function figure(value: number, unit = ""): string {
  if (Number.isNaN(value)) return MISSING;
  const decimals = value < 10 ? 2 : value < 100 ? 1 : 0;
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }) + unit;
}

export function table(header: string[], rows: string[][]): string {
  return [header, header.map((_, i) => (i === 0 ? "---" : "--:")), ...rows]
    .map((r) => `| ${r.join(" | ")} |`)
    .join("\n");
}

export function verdict(value: number, met: boolean): string {
  return Number.isNaN(value) ? MISSING : met ? "met" : "**missed**";
}

/** What one part of the benchmark found. Each part runs its own peers, so no ratio mixes two parts or two runs. */
export interface Results {
  part: Part;
  samples: Samples;
  /** Those that were completed. */
  rounds: number;
  cores: number;
  cpu: string;
  /** Sentences on what ran, such as a peer's version. */
  notes: string[];
  /** Why each contestant that did not run could not. */
  skipped: Record<string, string>;
  /** Why the whole part could not run. */
  unavailable?: string;
}

/** "Not run", and why, for a comparison that lacks one of these samples. */
function notRun({ samples, skipped, unavailable }: Results, names: string[]): string | undefined {
  const absent = names.find((name) => Number.isNaN(samples.median(name)));
  if (absent === undefined) return undefined;
  return `${MISSING}: ${unavailable ?? skipped[absent.replace(/\..*/, "")] ?? "the run ended before it"}`;
}

function targets(results: Results, list: Target[]): string {
  const rows = list.map(({ measure, kernel, ours, peer, theirs, ratio: target }) => {
    const [our, their] = [results.samples.median(ours), results.samples.median(theirs)];
    const ratio = their / our;
    const outcome = notRun(results, [ours, theirs]) ?? verdict(ratio, ratio >= (target ?? 0));
    const times = [figure(our, " ms"), peer, figure(their, " ms")];
    return [
      measure,
      ...(kernel ? [`\`${kernel}\``] : []),
      ...times,
      figure(ratio, "×"),
      target ? `${target}×, ${outcome}` : "",
    ];
  });
  return table(
    ["measure", ...(list[0]?.kernel ? ["kernel"] : []), "msig", "peer", "its time", "ratio", "target"],
    rows,
  );
}

function machine({ part, rounds, cores, cpu, notes }: Results): string {
  const kernel = isKernel(part) ? `, kernel \`${part}\`` : "";
  const count = rounds === 1 ? "1 round" : `${rounds} rounds`;
  return [`Medians of ${count} on ${cores} cores of ${cpu}${kernel}.`, ...notes].join("\n");
}

function bothCircuits({ part, samples }: Results): string {
  const provers = [
    [`msig groth16, \`${part}\``, "groth16"],
    ["msig groth16, portable", "portable groth16"],
    ["snarkrs", "snarkrs"],
    ["rapidsnark", "rapidsnark"],
  ];
  const rows = provers.map(([name = "", contestant]) => [
    name,
    ...[" sha256.ms", " sha256.idleMs", ".ms", ".idleMs"].map((key) => figure(samples.median(contestant + key), " ms")),
  ]);
  const arkworks = ["ark-groth16, key in memory", "", "", figure(samples.median("ark-groth16.medianMs"), " ms"), ""];
  const header = ["prover", "SHA-256, back to back", "after idling", "our key, back to back", "after idling"];
  return table(header, [...rows, arkworks]);
}

function memory(results: Results): string {
  const { samples } = results;
  const rows = ["prove", "groth16"].flatMap((command) => {
    const [ours, theirs] = [`memory ${command}`, `baseline memory ${command}`];
    const row = (name: string, key: string, lessIdle = false, most?: number): string[] => {
      const peak = (contestant: string, idle: string): number =>
        samples.median(`${contestant}.${key}`) - (lessIdle ? samples.median(`${idle}.${key}`) : 0);
      const [our, their] = [peak(ours, "memory idle"), peak(theirs, "baseline memory idle")];
      const share = our / their;
      const outcome = notRun(results, [`${ours}.${key}`, `${theirs}.${key}`]) ?? verdict(share, share <= (most ?? 0));
      return [name, figure(our, " MB"), figure(their, " MB"), figure(share, "×"), most ? `${most}×, ${outcome}` : ""];
    };
    return [
      row(`\`msig ${command}\`, private`, "privateMb", false, MEMORY_SHARE),
      row("The same, above an idle runtime", "privateMb", true),
      row("Resident, with file-backed pages", "peakMb"),
    ];
  });
  const figures = table(["peak memory at 64", "msig", "baseline", "ratio", "limit"], rows);
  return results.unavailable ? figures : `${machine(results)}\n\n${figures}`;
}

export const SAME_KEY: [string, string][] = [
  ["msig groth16, whole process", "groth16.ms"],
  ["rapidsnark, whole process", "rapidsnark.ms"],
  ["ark-groth16, key in memory", "ark-groth16.medianMs"],
  ["snarkjs, whole process", "snarkjs.ms"],
];

function sameKey({ samples }: Results): string {
  const ours = samples.median("groth16.ms");
  const row = ([name, sample]: [string, string]): string[] => {
    return [name, figure(samples.median(sample), " ms"), figure(samples.median(sample) / ours, "×")];
  };
  return table(["prover", "time", "against msig"], SAME_KEY.map(row));
}

function kernels({ samples }: Results): string {
  const names = {
    kernels: "msig",
    "portable kernels": "msig, portable",
    "gnark-crypto": "gnark-crypto",
    arkworks: "arkworks",
  };
  const rows = Object.entries(names).map(([contestant, name]) => [
    name,
    ...["msmG1Ms", "msmG2Ms", "nttMs"].map((key) => figure(samples.median(`${contestant}.${key}`), " ms")),
  ]);
  return table(["library", "G1 MSM", "G2 MSM", "NTT"], rows);
}

function stages({ samples, cores }: Results): string {
  const row = (name: string, time: string, products: number): string[] => {
    const cells = (prover: string, kernels: string): string[] => {
      const ms = samples.median(`${prover}.${time}`);
      const floor = (products * samples.median(`${kernels}.productNs`)) / 1e6 / cores;
      return [figure(ms), ...(products ? [figure(floor), figure(ms / floor, "×")] : ["", ""])];
    };
    const counted = products ? figure(products / 1e6) : "";
    return [name, counted, ...cells("poseidon2", "kernels"), ...cells("portable", "portable kernels")];
  };
  const names = samples.under("poseidon2.ms.");
  const products = names.map((stage) => samples.median(`poseidon2.products.${stage}`));
  const rows = names.map((stage, i) => row(stage, `ms.${stage}`, products[i] ?? 0));
  const total = products.reduce((sum, count) => sum + count, 0);
  const header = ["stage", "million products", "ms", "floor", "distance", "portable ms", "floor", "distance"];
  const [vector, portable] = ["kernels", "portable kernels"].map((name) => samples.median(`${name}.productNs`));
  return [
    `One product takes ${figure(vector ?? Number.NaN, " ns")}, and ${figure(portable ?? Number.NaN, " ns")} on the portable kernel.`,
    table(header, [...rows, row("**whole proof**", "medianMs", total)]),
  ].join("\n\n");
}

function preparedStages({ samples }: Results): string {
  const columns = ["unprepared poseidon2.ms.", "prepared poseidon2.ms.", "prepared poseidon2.lastMs."];
  const row = (stage: string): string[] => [stage, ...columns.map((column) => figure(samples.median(column + stage)))];
  return table(
    ["stage, in ms", "unprepared", "prepared", "from the last signature"],
    samples.under("prepared poseidon2.ms.").map(row),
  );
}

/** Each step changes one thing. */
export const GAINS: [string, string][] = [
  ["gnark, the prototype's circuit", "gnark"],
  ["msig, mimc, portable kernel", "portable mimc"],
  ["msig, mimc", "mimc"],
  ["msig, poseidon2", "poseidon2"],
];

function gains({ samples }: Results): string {
  const times = GAINS.map(([, contestant]) => samples.median(`${contestant}.medianMs`));
  const rows = GAINS.map(([name, contestant], i) => [
    name,
    figure(samples.median(`${contestant}.constraints`)),
    figure(times[i] ?? Number.NaN, " ms"),
    i === 0 ? "" : figure((times[i - 1] ?? Number.NaN) / (times[i] ?? Number.NaN), "×"),
  ]);
  return table(["resident prover", "constraints", "time", "gain on the row above"], rows);
}

function scale({ samples }: Results): string {
  const limit = (name: string, value: number, most: number, unit: string): string[] => {
    return [name, figure(value, unit), `${figure(most, unit)}, ${verdict(value, value <= most)}`];
  };
  const plain = (name: string, value: number, unit: string): string[] => [name, figure(value, unit), ""];
  const each = samples.median("poseidon2.medianMs") / SMALL.validators;
  return table(
    ["measure", "result", "limit"],
    [
      plain("Resident proof at 1,024", samples.median("large.medianMs"), " ms"),
      limit(
        "The same for each validator, against 64",
        samples.median("large.medianMs") / LARGE.validators,
        each,
        " ms",
      ),
      limit("Setup at 64", samples.median("setup poseidon2.ms") / 1000, 10, " s"),
      plain("Setup at 1,024", samples.median("setup large.ms") / 1000, " s"),
      plain("Loading a resident prover at 64", samples.median("poseidon2.loadMs") / 1000, " s"),
      plain("Loading a resident prover at 1,024", samples.median("large.loadMs") / 1000, " s"),
      limit("Peak memory, one-shot proof at 64", samples.max("cold.peakMb"), 400, " MB"),
      plain("Peak memory, resident prover at 64", samples.max("poseidon2.peakMb"), " MB"),
      limit("Peak memory, setup at 1,024", samples.max("setup large.peakMb"), 8000, " MB"),
      limit("Peak memory, resident prover at 1,024", samples.max("large.peakMb"), 8000, " MB"),
    ],
  );
}

type Makers = Record<string, (results: Results) => string>;

const PRINTED: Makers = { machine, bothCircuits, kernels, stages };

/** The blocks of the page that each part owns, by name. The other parts have no place there, and are only printed. */
const BLOCKS: Partial<Record<Part, Makers>> = {
  ifma: {
    machine,
    targets: (results) => targets(results, IFMA_TARGETS),
    ifmaIdle: (results) =>
      [targets(results, IFMA_IDLE_TARGETS), ...(results.unavailable ? [] : [bothCircuits(results)])].join("\n\n"),
    sameKey,
    kernels,
    stages,
    gains,
    scale,
  },
  avx2: {
    avx2Machine: machine,
    avx2Targets: (results) => targets(results, AVX2_TARGETS),
    avx2SameKey: bothCircuits,
    avx2Kernels: kernels,
    avx2Stages: stages,
  },
  memory: { oneShotMemory: memory },
  prepared: {
    prepared: (results) => `${machine(results)}\n\n${targets(results, PREPARED_TARGETS)}`,
    lastSignature: (results) => `${targets(results, LAST_SIGNATURE_TARGETS)}\n\n${preparedStages(results)}`,
  },
  ceremony: { ceremony: (results) => `${machine(results)}\n\n${targets(results, CEREMONY_TARGETS)}` },
};

/** The blocks that hold targets, and so have something to say of a part that could not run. */
const TARGET_BLOCKS = ["targets", "ifmaIdle", "avx2Targets", "oneShotMemory"];

export function blockNames(part: Part): string[] {
  return Object.keys(BLOCKS[part] ?? {});
}

/** Each table, under the name of its place in the page. */
export function tables(results: Results): Record<string, string> {
  const makers = Object.entries(BLOCKS[results.part] ?? PRINTED);
  const wanted = makers.filter(([name]) => !results.unavailable || TARGET_BLOCKS.includes(name));
  return Object.fromEntries(wanted.map(([name, make]) => [name, make(results)]));
}
