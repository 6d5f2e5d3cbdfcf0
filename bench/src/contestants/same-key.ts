// Provers of any circom circuit, each on the same zkey and witness.

import type { Kernel } from "@msig/ts-api/native/host";
import { MSIG, ROOT, SNARKJS } from "../measure/process.ts";
import type { Arena } from "./arena.ts";
import type { Contestant, Entry, Peers } from "./contestant.ts";
import { circom, groth16Memory, INPUTS, type Schedule, selfTimed } from "./turns.ts";

const FULL: Schedule = { idle: 2, backToBack: 3 };
const BRIEF: Schedule = { idle: 1, backToBack: 1 };
const ONCE: Schedule = { idle: 0, backToBack: 1 };

export function sameKey(arena: Arena, { snarkrs, rapidsnark, baseline }: Peers): Contestant[] {
  const onKey = (suffix: string, folder: () => Promise<string>): Contestant[] => {
    const prover = (command: string[], schedule: Schedule, kernel?: Kernel): Entry => {
      return async () => circom(await folder(), command, schedule, kernel);
    };
    return [
      [`snarkrs${suffix}`, snarkrs ? prover([snarkrs, "groth16", "prove"], FULL) : "it needs `--snarkrs`"],
      [`groth16${suffix}`, prover([MSIG, "groth16"], FULL)],
      [`rapidsnark${suffix}`, rapidsnark ? prover([rapidsnark], FULL) : "it needs `--rapidsnark`"],
      [`portable groth16${suffix}`, prover([MSIG, "groth16"], BRIEF, "scalar")],
    ];
  };
  const ours = (): Promise<string> => arena.committee("poseidon2");
  const memoryOf = (checkout: string): Entry =>
    process.platform === "linux" ? async () => groth16Memory(await ours(), checkout) : "it needs Linux";
  const arkworks: Entry = async () =>
    selfTimed([await arena.arkworks("arkworks"), "prove", ...INPUTS, "1"], { cwd: await ours() });
  return [
    ...onKey(" sha256", () => arena.sha256()),
    ...onKey("", ours),
    ["ark-groth16", arkworks],
    ["snarkjs", async () => circom(await ours(), [...SNARKJS, "groth16", "prove"], ONCE)],
    ["memory groth16", memoryOf(ROOT)],
    ["baseline memory groth16", baseline ? memoryOf(baseline) : "it needs `--baseline`"],
  ];
}
