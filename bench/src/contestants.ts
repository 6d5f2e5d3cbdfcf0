// Who runs in each part of the benchmark, in the order of a round. The machine drifts, so two that are compared stand
// side by side, or one around the other.

import { ceremony } from "./ceremony.ts";
import type { Kernel, Part } from "./parts.ts";
import { type Arena, type Committee, LARGE, SMALL } from "./prepare.ts";
import { MSIG, ROOT, SNARKJS } from "./process.ts";
import { served } from "./served.ts";
import {
  circom,
  groth16Memory,
  INPUTS,
  idleMemory,
  oneShot,
  proveMemory,
  resident,
  type Schedule,
  selfTimed,
  type Turn,
  using,
} from "./turns.ts";

export interface Peers {
  rapidsnark?: string;
  snarkrs?: string;
  /** A built checkout of an earlier release. */
  baseline?: string;
}

/** Prepares what it needs and gives its turn, or else is the reason why it cannot run. */
type Entry = (() => Promise<Turn>) | string;
export type Contestant = [name: string, entry: Entry];

const LOG_SIZE = "17";
const FULL: Schedule = { idle: 2, backToBack: 3 };
const BRIEF: Schedule = { idle: 1, backToBack: 1 };
const NO_BASELINE = "it needs `--baseline`";

function withGo(entry: Entry): Entry {
  return Bun.which("go") ? entry : "it needs Go";
}

function residentAt(arena: Arena, name: Committee, kernel: Kernel | undefined, runs: number, checkout = ROOT): Entry {
  const { signers } = name === "large" ? LARGE : SMALL;
  return async () => resident(await arena.committee(name, checkout), { kernel, signers, runs, checkout });
}

function gnark(arena: Arena): Entry {
  const statement = [SMALL.validators, SMALL.signers].map(String);
  return withGo(async () => selfTimed([await arena.gnark(), "prove", ...statement, "1"]));
}

function sameKey(arena: Arena, kernel: Kernel, { snarkrs, rapidsnark }: Peers): Contestant[] {
  const onKey = (suffix: string, folder: () => Promise<string>): Contestant[] => {
    const prover = (command: string[], schedule: Schedule, on?: Kernel): Entry => {
      return async () => circom(await folder(), command, schedule, on);
    };
    return [
      [`snarkrs${suffix}`, snarkrs ? prover([snarkrs, "groth16", "prove"], FULL) : "it needs `--snarkrs`"],
      [`groth16${suffix}`, prover([MSIG, "groth16"], FULL, kernel)],
      [`rapidsnark${suffix}`, rapidsnark ? prover([rapidsnark], FULL) : "it needs `--rapidsnark`"],
      [`portable groth16${suffix}`, prover([MSIG, "groth16"], BRIEF, "scalar")],
    ];
  };
  const ours = (): Promise<string> => arena.committee("poseidon2");
  const arkworks: Entry = async () =>
    selfTimed([await arena.arkworks("arkworks"), "prove", ...INPUTS, "1"], { cwd: await ours() });
  return [...onKey(" sha256", () => arena.sha256()), ...onKey("", ours), ["ark-groth16", arkworks]];
}

function kernels(arena: Arena, kernel: Kernel, runs: number): Contestant[] {
  const ours = (on: Kernel, runs: number): Entry => {
    return async () => selfTimed([await arena.native("kernels"), LOG_SIZE, `${runs}`], { env: using(on) });
  };
  return [
    ["kernels", ours(kernel, runs)],
    ["gnark-crypto", withGo(async () => selfTimed([await arena.gnark(), "kernels", LOG_SIZE, "5"]))],
    ["kernels", ours(kernel, runs)],
    ["portable kernels", ours("scalar", 3)],
    ["arkworks", async () => selfTimed([await arena.arkworks("arkworks"), "kernels", LOG_SIZE, "3"])],
  ];
}

/** The fastest kernel also stands for msig as a whole: its scale, its other suite, and the slow peers. */
function ifma(arena: Arena, peers: Peers): Contestant[] {
  // A setup is timed once, while it is prepared, and the first round hands that figure in.
  const setup = (name: Committee): Entry => {
    return async () => {
      const unreported = [await arena.timeSetup(name)];
      return async () => unreported.splice(0);
    };
  };
  const small = residentAt(arena, "poseidon2", "ifma", 15);
  const ours = (): Promise<string> => arena.committee("poseidon2");
  return [
    ["setup poseidon2", setup("poseidon2")],
    ["setup large", setup("large")],
    ["poseidon2", small],
    ["large", residentAt(arena, "large", "ifma", 3)],
    ["poseidon2", small],
    ["cold", async () => oneShot(await ours(), "ifma")],
    ["gnark", gnark(arena)],
    ["mimc", residentAt(arena, "mimc", "ifma", 5)],
    ["portable", residentAt(arena, "poseidon2", "scalar", 3)],
    ["portable mimc", residentAt(arena, "mimc", "scalar", 1)],
    ...sameKey(arena, "ifma", peers),
    ["snarkjs", async () => circom(await ours(), [...SNARKJS, "groth16", "prove"], { idle: 0, backToBack: 1 })],
    ...kernels(arena, "ifma", 25),
    ["tree", async () => selfTimed([await arena.native("tree"), "11", "3"], { env: using("ifma") })],
    ["arkworks tree", async () => selfTimed([await arena.arkworks("tree"), "11", "3"], { env: using("ifma") })],
  ];
}

function otherKernel(arena: Arena, kernel: Kernel, peers: Peers): Contestant[] {
  const { baseline } = peers;
  return [
    ["baseline", baseline ? residentAt(arena, "poseidon2", "scalar", 5, baseline) : NO_BASELINE],
    ["poseidon2", residentAt(arena, "poseidon2", kernel, 9)],
    ["portable", residentAt(arena, "poseidon2", "scalar", 3)],
    ...sameKey(arena, kernel, peers),
    ...kernels(arena, kernel, 5),
  ];
}

/** Each checkout proves for a committee of its own making, and both prove with the same zkey and witness. */
function memory(arena: Arena, { baseline }: Peers): Contestant[] {
  const pair = (name: string, turn: (checkout: string) => Promise<Turn>): Contestant[] => [
    [`memory ${name}`, () => turn(ROOT)],
    [`baseline memory ${name}`, baseline ? () => turn(baseline) : NO_BASELINE],
  ];
  return [
    ...pair("idle", async (checkout) => idleMemory(checkout)),
    ...pair("prove", async (checkout) => proveMemory(await arena.committee("poseidon2", checkout), checkout)),
    ...pair("groth16", async (checkout) => groth16Memory(await arena.committee("poseidon2"), checkout)),
  ];
}

/** Each checkout is on its fastest kernel. Where those differ, only the unprepared prover shows what the method gains. */
function prepared(arena: Arena, { baseline }: Peers): Contestant[] {
  const three = (name: Committee, runs: number): Contestant[] => [
    [`baseline ${name}`, baseline ? residentAt(arena, name, undefined, 3, baseline) : NO_BASELINE],
    [`prepared ${name}`, async () => resident(await arena.prepared(name), { ...SMALL, runs, prepared: true })],
    [`unprepared ${name}`, residentAt(arena, name, undefined, runs)],
  ];
  return [
    ["gnark", gnark(arena)],
    ...three("poseidon2", 9),
    ...three("roomy", 5),
    ...three("mimc", 3),
    ["service", async () => served(await arena.prepared("poseidon2"), ROOT)],
    [
      "baseline service",
      baseline ? async () => served(await arena.committee("poseidon2", baseline), baseline) : NO_BASELINE,
    ],
  ];
}

export function contestants(part: Part, arena: Arena, peers: Peers): Contestant[] {
  if (part === "memory") return memory(arena, peers);
  if (part === "prepared") return prepared(arena, peers);
  if (part === "ceremony") return ceremony(arena, peers);
  return part === "ifma" ? ifma(arena, peers) : otherKernel(arena, part, peers);
}
