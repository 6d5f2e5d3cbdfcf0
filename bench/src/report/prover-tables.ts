// The tables of docs/performance.md, and the README's headline figures.

import { LARGE, SMALL } from "../contestants/arena.ts";
import type { Results } from "../measure/results.ts";
import type { Samples } from "../measure/samples.ts";
import { count, figure, table } from "./format.ts";

const ms = (samples: Samples, name: string): string => figure(samples.median(name), " ms");
const ratio = (samples: Samples, slower: string, faster: string): string =>
  figure(samples.median(slower) / samples.median(faster), "×");

function hardware({ machine: { cores, cpu, kernel }, rounds }: Results): string {
  return `Medians of ${rounds} round${rounds === 1 ? "" : "s"} on ${cores} cores of ${cpu}, with the kernel \`${kernel}\`.`;
}

export function machine(results: Results): string {
  const peers = Object.entries(results.versions).map(([peer, version]) => `${peer} is ${version}.`);
  return [hardware(results), ...peers].join("\n");
}

export function headline(results: Results): string {
  const { samples } = results;
  const rows = [
    ["A proof, with the key in memory", "poseidon2.medianMs", "gnark", "gnark.medianMs"],
    ["The same after `msig prepare`", "prepared poseidon2.medianMs", "gnark", "gnark.medianMs"],
    ["`msig groth16`, from start to exit", "groth16.ms", "snarkrs", "snarkrs.ms"],
    ["The same", "groth16.ms", "rapidsnark", "rapidsnark.ms"],
  ] as const;
  const cells = rows.map(([name, ours, peer, theirs]) => {
    return [name, ms(samples, ours), peer, ms(samples, theirs), ratio(samples, theirs, ours)];
  });
  const header = [`${SMALL.signers} of ${SMALL.validators} validators sign`, "msig", "peer", "its time", "ratio"];
  return `${table(header, cells)}\n\n${hardware(results)}`;
}

/** Each row changes one thing from the row above. */
export const GAINS: [name: string, contestant: string][] = [
  ["gnark, the prototype's circuit", "gnark"],
  ["msig, mimc, portable kernel", "portable mimc"],
  ["msig, mimc", "mimc"],
  ["msig, poseidon2", "poseidon2"],
  ["msig, poseidon2, prepared key", "prepared poseidon2"],
];

export function gains({ samples }: Results): string {
  const rows = GAINS.map(([name, contestant], i) => {
    const [time, above] = [`${contestant}.medianMs`, GAINS[i - 1]?.[1]];
    const gains = above ? [`${above}.medianMs`, "gnark.medianMs"].map((peer) => ratio(samples, peer, time)) : ["", ""];
    return [name, figure(samples.median(`${contestant}.constraints`)), ms(samples, time), ...gains];
  });
  return table(["resident prover", "constraints", "time", "against the row above", "against gnark"], rows);
}

export function prepared({ samples }: Results): string {
  const circuits = { "`poseidon2`, 128 slots": "roomy", "`mimc`, 64 slots": "mimc" };
  const rows = Object.entries({ "`poseidon2`, 64 slots": "poseidon2", ...circuits }).map(([name, committee]) => {
    const [before, after] = [`${committee}.medianMs`, `prepared ${committee}.medianMs`];
    const last = `prepared ${committee}.lastSignatureMs`;
    return [name, ms(samples, before), ms(samples, after), ratio(samples, before, after), ms(samples, last)];
  });
  const figures = table(["circuit", "unprepared", "prepared", "ratio", "from the last signature"], rows);
  const preparing = figure(samples.median("prepare.ms") / 1000, " s");
  return [
    figures,
    `Preparing 64 \`poseidon2\` slots takes ${preparing}. With that key, the service stores a proof ${ms(samples, "served.lastPostMs")} after the
last post, when the signatures come over one second. When all come at once, it takes ${ms(samples, "served.burstMs")} for each proof.`,
  ].join("\n\n");
}

export const SAME_KEY: [name: string, sample: string][] = [
  ["snarkjs", "snarkjs.ms"],
  ["ark-groth16, key in memory", "ark-groth16.medianMs"],
  ["rapidsnark", "rapidsnark.ms"],
  ["snarkrs", "snarkrs.ms"],
  ["msig groth16", "groth16.ms"],
];

export function sameKey({ samples }: Results): string {
  const cell = (contestant: string, key: string): string => {
    const time = ms(samples, contestant + key);
    const ours = `groth16${key.replace("medianMs", "ms")}`;
    const isCompared = contestant !== "groth16" && !Number.isNaN(samples.median(contestant + key));
    return isCompared ? `${time} (${ratio(samples, contestant + key, ours)})` : time;
  };
  const provers = { "msig groth16": "groth16", "msig groth16, portable kernel": "portable groth16" };
  const rows = Object.entries({ ...provers, snarkrs: "snarkrs", rapidsnark: "rapidsnark" }).map(
    ([name, contestant]) => [
      name,
      ...[".ms", ".idleMs", " sha256.ms", " sha256.idleMs"].map((k) => cell(contestant, k)),
    ],
  );
  return table(
    ["prover", "our key, back to back", "after idling", "SHA-256, back to back", "after idling"],
    [
      ...rows,
      ["ark-groth16, key in memory", cell("ark-groth16", ".medianMs"), "", "", ""],
      ["snarkjs", cell("snarkjs", ".ms"), "", "", ""],
    ],
  );
}

export function ceremony({ samples }: Results): string {
  const rows = ["start", "contribute", "verify"].map((step) => {
    const [ours, theirs] = [`ceremony ${step}.ms`, `snarkrs ${step}.ms`];
    return [`\`${step}\``, ms(samples, ours), ms(samples, theirs), ratio(samples, theirs, ours)];
  });
  return table(["step", "msig", "snarkrs", "ratio"], rows);
}

export function kernels({ samples }: Results): string {
  const libraries: [name: string, contestant: string, tree?: string][] = [
    ["msig", "kernels", "tree.msigMs"],
    ["msig, portable kernel", "portable kernels"],
    ["gnark-crypto", "gnark-crypto"],
    ["arkworks", "arkworks", "arkworks tree.arkworksMs"],
  ];
  const rows = libraries.map(([name, contestant, tree]) => [
    name,
    ...["msmG1Ms", "msmG2Ms", "nttMs"].map((key) => ms(samples, `${contestant}.${key}`)),
    tree ? ms(samples, tree) : "",
  ]);
  return table(["library", "G1 MSM", "G2 MSM", "NTT", "Poseidon2 tree"], rows);
}

export function stages({ samples, machine }: Results): string {
  const productNs = samples.median("kernels.productNs");
  const row = (stage: string): string[] => {
    const products = samples.median(`poseidon2.products.${stage}`);
    const floor = products ? [figure(products / 1e6), figure((products * productNs) / 1e6 / machine.cores)] : ["", ""];
    const columns = ["poseidon2.ms", "prepared poseidon2.ms", "prepared poseidon2.lastMs", "portable.ms"];
    return [stage, ...floor, ...columns.map((column) => figure(samples.median(`${column}.${stage}`)))];
  };
  const times = ["unprepared", "prepared", "from the last signature", "portable kernel"];
  const portableNs = samples.median("portable kernels.productNs");
  return [
    table(["stage, in ms", "million products", "floor", ...times], samples.under("poseidon2.ms.").map(row)),
    `One product takes ${figure(productNs, " ns")}, and ${figure(portableNs, " ns")} on the portable kernel.`,
  ].join("\n\n");
}

export function scale({ samples }: Results): string {
  const seconds = (name: string): string => figure(samples.median(name) / 1000, " s");
  const peak = (name: string): string => figure(samples.max(name), " MB");
  const each = (name: string, validators: number): string => figure(samples.median(name) / validators, " ms");
  const privateMb = (command: string): string => figure(samples.median(`memory ${command}.privateMb`), " MB");
  const header = [SMALL, LARGE].map(({ signers, validators }) => `${signers} of ${count(validators)}`);
  return table(
    ["`poseidon2`, unprepared", ...header],
    [
      ["`msig setup`", seconds("setup poseidon2.ms"), seconds("setup large.ms")],
      ["Its peak memory", "", peak("setup large.peakMb")],
      ["Loading a resident prover", seconds("poseidon2.loadMs"), seconds("large.loadMs")],
      ["Its peak memory, with tables", peak("poseidon2.peakMb"), peak("large.peakMb")],
      ["A resident proof", ms(samples, "poseidon2.medianMs"), ms(samples, "large.medianMs")],
      [
        "The same for each slot",
        each("poseidon2.medianMs", SMALL.validators),
        each("large.medianMs", LARGE.validators),
      ],
      ["`msig prove`, from start to exit", ms(samples, "prove.ms"), ""],
      ["Its private memory", privateMb("prove"), ""],
      ["The private memory of `msig groth16`", privateMb("groth16"), ""],
    ],
  );
}
