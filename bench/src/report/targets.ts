// What msig aims for. A run prints each target as met or missed. The docs hold only the figures.

import type { Kernel } from "@msig/ts-api/native/host";
import { LARGE, SMALL } from "../contestants/arena.ts";
import type { Results } from "../measure/results.ts";
import type { Samples } from "../measure/samples.ts";
import { figure, NOT_RUN, table } from "./format.ts";

/** A bound on a median, or on the ratio of two medians from one part of a run. */
export interface Target {
  measure: string;
  /** A sample's name, or the names of a numerator and a denominator. */
  samples: [string] | [string, string];
  bound: "at least" | "at most";
  value: number;
  /** The kernel that the target is set for. Absent if it holds for all. */
  kernel?: Kernel;
}

function faster(measure: string, ours: string, theirs: string, value: number): Target {
  return { measure, samples: [theirs, ours], bound: "at least", value };
}

function atMost(measure: string, samples: Target["samples"], value: number): Target {
  return { measure, samples, bound: "at most", value };
}

function on(kernel: Kernel, ...targets: Target[]): Target[] {
  return targets.map((target) => ({ ...target, kernel }));
}

function againstGnark(measure: string, ours: string, ratio: number): Target {
  return faster(`${measure}, against gnark`, ours, "gnark.medianMs", ratio);
}

function againstGnarkCrypto(msmG1Ms: number, msmG2Ms: number, nttMs: number): Target[] {
  return Object.entries({ msmG1Ms, msmG2Ms, nttMs }).map(([key, ratio]) =>
    faster(`${key.slice(0, -2)}, against gnark-crypto`, `kernels.${key}`, `gnark-crypto.${key}`, ratio),
  );
}

function againstSnarkrs(how: string, key: string, sha256: number, ourKey: number): Target[] {
  return [
    faster(`SHA-256 ${how}, against snarkrs`, `groth16 sha256.${key}`, `snarkrs sha256.${key}`, sha256),
    faster(`Our key ${how}, against snarkrs`, `groth16.${key}`, `snarkrs.${key}`, ourKey),
  ];
}

function whenPrepared(name: string, ratio: number): Target[] {
  const ours = `prepared ${name}.medianMs`;
  return [
    faster(`Prepared ${name}, against unprepared`, ours, `${name}.medianMs`, ratio),
    faster(`Prepared ${name}, against the baseline`, ours, `baseline ${name}.medianMs`, ratio),
  ];
}

/** A run that misses one of these fails. */
const REQUIRED: Target[] = [
  { measure: "Events a second", samples: ["validator.events", "validator.seconds"], bound: "at least", value: 50 },
  atMost("The validator's late memory, against its early", ["validator.growth"], 1.15),
];

export const TARGETS: Target[] = [
  ...on(
    "ifma",
    againstGnark("Resident `poseidon2`", "poseidon2.medianMs", 30),
    againstGnark("Resident `mimc`", "mimc.medianMs", 8),
    againstGnark("`msig prove`", "prove.ms", 10),
    faster("`msig groth16`, against rapidsnark", "groth16.ms", "rapidsnark.ms", 5),
    ...againstGnarkCrypto(6, 5, 2),
    ...againstSnarkrs("after idling", "idleMs", 3, 4.5),
    faster("Poseidon2 tree, against arkworks", "tree.msigMs", "arkworks tree.arkworksMs", 4),
    atMost("Setup at 64, in ms", ["setup poseidon2.ms"], 10_000),
    atMost("Preparing 64 slots, in ms", ["prepare.ms"], 60_000),
    atMost("1,024 slots against 64", ["large.medianMs", "poseidon2.medianMs"], LARGE.validators / SMALL.validators),
  ),
  ...on(
    "avx2",
    faster("Resident, against the baseline's portable kernel", "poseidon2.medianMs", "baseline portable.medianMs", 2),
    ...againstGnarkCrypto(1.7, 1.7, 1.2),
    ...againstSnarkrs("back to back", "ms", 2.2, 3),
  ),
  againstGnark("The portable kernel", "portable.medianMs", 4),
  ...whenPrepared("poseidon2", 1.15),
  ...whenPrepared("roomy", 1.4),
  ...whenPrepared("mimc", 1.3),
  againstGnark("From the last signature", "prepared poseidon2.lastSignatureMs", 100),
  faster("From the last post, against the baseline", "served.lastPostMs", "baseline served.lastPostMs", 2.5),
  faster("The service at full load, against the baseline", "served.burstMs", "baseline served.burstMs", 1),
  ...["start", "contribute", "verify"].map((step) =>
    faster(`\`ceremony ${step}\`, against snarkrs`, `ceremony ${step}.ms`, `snarkrs ${step}.ms`, 5),
  ),
  ...["memory prove", "memory groth16"].map((name) =>
    atMost(`Private ${name}, against the baseline`, [`${name}.privateMb`, `baseline ${name}.privateMb`], 0.5),
  ),
  atMost("Peak memory of `msig prove`, in MB", ["memory prove.peakMb"], 400),
  atMost("Peak memory of a setup at 1,024, in MB", ["setup large.peakMb"], 8000),
  atMost("Peak memory of a resident prover at 1,024, in MB", ["large.peakMb"], 8000),
  {
    measure: "The service's share of the prover's throughput",
    samples: ["throughput.proofsPerSecond", "throughput.alonePerSecond"],
    bound: "at least",
    value: 0.7,
  },
  atMost("A proof in a flood, against a usual one", ["flood.flooded.medianMs", "flood.usual.medianMs"], 2),
  ...REQUIRED,
];

/** Not a number if one of the target's contestants did not run. */
function resultOf(target: Target, samples: Samples): number {
  const [numerator = Number.NaN, denominator = 1] = target.samples.map((name) => samples.median(name));
  return numerator / denominator;
}

function isMissed({ bound, value }: Target, result: number): boolean {
  return bound === "at least" ? result < value : result > value;
}

export function missesRequiredTarget({ samples }: Results): boolean {
  return REQUIRED.some((target) => isMissed(target, resultOf(target, samples)));
}

/** The targets of the run's kernel. Those of contestants that were not asked for are left out. */
export function targets({ samples, skipped, machine }: Results): string {
  const rows = TARGETS.filter(({ kernel = machine.kernel }) => kernel === machine.kernel).flatMap((target) => {
    const { measure, bound, value } = target;
    const result = resultOf(target, samples);
    const row = (outcome: string): string[][] => [[measure, figure(result), `${bound} ${value}`, outcome]];
    if (!Number.isNaN(result)) return row(isMissed(target, result) ? "MISSED" : "met");
    const why = target.samples.map((name) => skipped[name.replace(/\..*/, "")]).find(Boolean);
    return why ? row(`${NOT_RUN}: ${why}`) : [];
  });
  return table(["measure", "result", "target", "outcome"], rows);
}
