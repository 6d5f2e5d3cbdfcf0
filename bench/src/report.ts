// The measured tables of docs/performance.md.

import { availableParallelism } from "node:os";
import { LARGE, SMALL } from "./prepare.ts";
import type { Samples } from "./samples.ts";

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

/** What is compared, msig's sample, the peer's name and sample, and the ratio to reach. */
const TARGETS: [string, string, string, string, number][] = [
  ["Resident proof, `poseidon2`", "poseidon2.medianMs", "gnark", "gnark.medianMs", 30],
  ["Resident proof, `mimc`", "mimc.medianMs", "gnark", "gnark.medianMs", 8],
  ["Resident proof, `poseidon2`, portable kernel", "portable.medianMs", "gnark", "gnark.medianMs", 4],
  ["`msig prove --signatures`, whole process", "cold.ms", "gnark, resident", "gnark.medianMs", 10],
  ["`msig groth16`, whole process", "groth16.ms", "rapidsnark", "rapidsnark.ms", 5],
  ["G1 MSM of 2¹⁷ points, no tables", "kernels.msmG1Ms", "gnark-crypto", "gnark-crypto.msmG1Ms", 6],
  ["G2 MSM of 2¹⁷ points, no tables", "kernels.msmG2Ms", "gnark-crypto", "gnark-crypto.msmG2Ms", 5],
  ["NTT of 2¹⁷ values", "kernels.nttMs", "gnark-crypto", "gnark-crypto.nttMs", 2],
  ["Poseidon2 tree over 3¹¹ leaves", "tree.msigMs", "arkworks' fields", "tree.arkworksMs", 4],
];

function targets(samples: Samples): string {
  const rows = TARGETS.map(([measure, ours, peer, theirs, target]) => {
    const [our, their] = [samples.median(ours), samples.median(theirs)];
    const ratio = their / our;
    const times = [figure(our, " ms"), peer, figure(their, " ms")];
    return [measure, ...times, figure(ratio, "×"), `${target}×, ${verdict(ratio, ratio >= target)}`];
  });
  return table(["measure", "msig", "peer", "its time", "ratio", "target"], rows);
}

export const SAME_KEY: [string, string][] = [
  ["msig groth16, whole process", "groth16.ms"],
  ["rapidsnark, whole process", "rapidsnark.ms"],
  ["ark-groth16, key in memory", "ark-groth16.medianMs"],
  ["snarkjs, whole process", "snarkjs.ms"],
];

function sameKey(samples: Samples): string {
  const ours = samples.median("groth16.ms");
  const row = ([name, sample]: [string, string]): string[] => {
    return [name, figure(samples.median(sample), " ms"), figure(samples.median(sample) / ours, "×")];
  };
  return table(["prover", "time", "against msig"], SAME_KEY.map(row));
}

function kernels(samples: Samples): string {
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

function stages(samples: Samples): string {
  const row = (name: string, time: string, products: number): string[] => {
    const cells = (prover: string, kernels: string): string[] => {
      const ms = samples.median(`${prover}.${time}`);
      const floor = (products * samples.median(`${kernels}.productNs`)) / 1e6 / availableParallelism();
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

/** Each step changes one thing. */
export const GAINS: [string, string][] = [
  ["gnark, the prototype's circuit", "gnark"],
  ["msig, mimc, portable kernel", "portable mimc"],
  ["msig, mimc", "mimc"],
  ["msig, poseidon2", "poseidon2"],
];

function gains(samples: Samples): string {
  const times = GAINS.map(([, contestant]) => samples.median(`${contestant}.medianMs`));
  const rows = GAINS.map(([name, contestant], i) => [
    name,
    figure(samples.median(`${contestant}.constraints`)),
    figure(times[i] ?? Number.NaN, " ms"),
    i === 0 ? "" : figure((times[i - 1] ?? Number.NaN) / (times[i] ?? Number.NaN), "×"),
  ]);
  return table(["resident prover", "constraints", "time", "gain on the row above"], rows);
}

function scale(samples: Samples): string {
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

/** Each table, under the name of its place in the page. */
export function tables(samples: Samples): Record<string, string> {
  const makers = { targets, sameKey, kernels, stages, gains, scale };
  return Object.fromEntries(Object.entries(makers).map(([name, make]) => [name, make(samples)]));
}
