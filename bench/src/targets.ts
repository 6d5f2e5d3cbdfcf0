// What msig must reach, as ratios of medians within one part of one run.

import type { Kernel } from "./parts.ts";

export interface Target {
  measure: string;
  /** Absent for the fastest that the CPU has. */
  kernel?: Kernel;
  /** The name of msig's sample. */
  ours: string;
  peer: string;
  /** The name of the peer's sample. */
  theirs: string;
  /** Absent for a comparison that has no target. */
  ratio?: number;
}

type Row = [measure: string, ours: string, peer: string, theirs: string, ratio?: number];

function on(kernel: Kernel | undefined, ...rows: Row[]): Target[] {
  return rows.map(([measure, ours, peer, theirs, ratio]) => ({ measure, kernel, ours, peer, theirs, ratio }));
}

function againstGnarkCrypto(g1: number, g2: number, ntt: number): Row[] {
  return [
    ["G1 MSM of 2¹⁷ points, no tables", "kernels.msmG1Ms", "gnark-crypto", "gnark-crypto.msmG1Ms", g1],
    ["G2 MSM of 2¹⁷ points, no tables", "kernels.msmG2Ms", "gnark-crypto", "gnark-crypto.msmG2Ms", g2],
    ["NTT of 2¹⁷ values", "kernels.nttMs", "gnark-crypto", "gnark-crypto.nttMs", ntt],
  ];
}

function againstSnarkrs(how: string, key: string, sha256: number, ourKey: number): Row[] {
  return [
    [`\`msig groth16\`, SHA-256, ${how}`, `groth16 sha256.${key}`, "snarkrs", `snarkrs sha256.${key}`, sha256],
    [`\`msig groth16\`, our key, ${how}`, `groth16.${key}`, "snarkrs", `snarkrs.${key}`, ourKey],
  ];
}

export const IFMA_TARGETS = [
  ...on(
    "ifma",
    ["Resident proof, `poseidon2`", "poseidon2.medianMs", "gnark", "gnark.medianMs", 30],
    ["Resident proof, `mimc`", "mimc.medianMs", "gnark", "gnark.medianMs", 8],
    ["`msig prove --signatures`, whole process", "cold.ms", "gnark, resident", "gnark.medianMs", 10],
    ["`msig groth16`, whole process", "groth16.ms", "rapidsnark", "rapidsnark.ms", 5],
    ...againstGnarkCrypto(6, 5, 2),
    ["Poseidon2 tree over 3¹¹ leaves", "tree.msigMs", "arkworks' fields", "arkworks tree.arkworksMs", 4],
  ),
  ...on("scalar", ["Resident proof, `poseidon2`", "portable.medianMs", "gnark", "gnark.medianMs", 4]),
];

export const IFMA_IDLE_TARGETS = on("ifma", ...againstSnarkrs("after 3 s of idling", "idleMs", 3, 4.5));

export const AVX2_TARGETS = on(
  "avx2",
  ["Resident proof, `poseidon2`", "poseidon2.medianMs", "the baseline's portable kernel", "baseline.medianMs", 2],
  ...againstGnarkCrypto(1.7, 1.7, 1.2),
  ...againstSnarkrs("back to back", "ms", 2.2, 3),
);

export const CEREMONY_TARGETS = on(
  undefined,
  ...["start", "contribute", "verify"].map(
    (step): Row => [`\`msig ceremony ${step}\``, `ceremony ${step}.ms`, "snarkrs", `snarkrs ${step}.ms`, 5],
  ),
);

function whenPrepared(measure: string, name: string, ratio: number): Row[] {
  return [
    [measure, `prepared ${name}.medianMs`, "the baseline", `baseline ${name}.medianMs`, ratio],
    ["The same", `prepared ${name}.medianMs`, "msig, unprepared", `unprepared ${name}.medianMs`, ratio],
  ];
}

export const PREPARED_TARGETS = on(
  undefined,
  ["Whole resident proof, prepared", "prepared poseidon2.medianMs", "gnark", "gnark.medianMs"],
  ...whenPrepared("The same", "poseidon2", 1.15),
  ...whenPrepared("With 128 slots", "roomy", 1.4),
  ...whenPrepared("Under `mimc`", "mimc", 1.3),
  ["The service at full load, for each proof", "service.burstMs", "the baseline", "baseline service.burstMs", 1],
);

export const LAST_SIGNATURE_TARGETS = on(
  undefined,
  [
    "Last signature to verified proof",
    "prepared poseidon2.lastSignatureMs",
    "gnark, whole proof",
    "gnark.medianMs",
    100,
  ],
  ["Last post to stored proof", "service.lastPostMs", "the baseline", "baseline service.lastPostMs", 2.5],
);

/** The most private memory that a one-shot proof may take, as a share of the baseline's. */
export const MEMORY_SHARE = 0.5;
