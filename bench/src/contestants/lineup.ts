// Who runs in each part of the benchmark, in the order of a round. The machine drifts, so two that are compared stand
// side by side, or one around the other.

import { join } from "node:path";
import type { Kernel } from "@msig/ts-api/native/host";
import { ROOT } from "../measure/process.ts";
import type { Measures } from "../measure/samples.ts";
import { type Arena, type Committee, LARGE, SMALL } from "./arena.ts";
import { ceremony } from "./ceremony.ts";
import type { Contestant, Entry, Peers } from "./contestant.ts";
import { sameKey } from "./same-key.ts";
import { served } from "./served.ts";
import { proveMemory, proveOnce, resident, selfTimed, using } from "./turns.ts";

export const PARTS = ["proving", "groth16", "ceremony", "service", "validator"] as const;
export type Part = (typeof PARTS)[number];

export interface Settings {
  peers: Peers;
  /** How many messages the service's throughput is measured on. */
  messages: number;
}

const LOG_SIZE = "17";

function withGo(entry: Entry): Entry {
  return Bun.which("go") ? entry : "it needs Go";
}

/** A contestant that is measured while its inputs are made. The first round hands that figure in. */
function timedOnce(measure: () => Promise<Measures>): Entry {
  return async () => {
    const unreported = [await measure()];
    return async () => unreported.splice(0);
  };
}

/** A program of `daemons/`. Each takes its own medians over a long run, so it runs in the first round only. */
function daemon(program: string, ...args: string[]): Entry {
  return async () => {
    const turns = [selfTimed([process.execPath, join(import.meta.dir, "../daemons", program), ...args])];
    return async () => (await turns.pop()?.()) ?? [];
  };
}

function kernels(arena: Arena): Contestant[] {
  const ours = (runs: number, kernel?: Kernel): Entry => {
    return async () => selfTimed([await arena.native("kernels"), LOG_SIZE, `${runs}`], { env: using(kernel) });
  };
  return [
    ["kernels", ours(5)],
    ["gnark-crypto", withGo(async () => selfTimed([await arena.gnark(), "kernels", LOG_SIZE, "5"]))],
    ["kernels", ours(5)],
    ["portable kernels", ours(3, "scalar")],
    ["arkworks", async () => selfTimed([await arena.arkworks("arkworks"), "kernels", LOG_SIZE, "3"])],
    ["tree", async () => selfTimed([await arena.native("tree"), "11", "3"])],
    ["arkworks tree", async () => selfTimed([await arena.arkworks("tree"), "11", "3"])],
  ];
}

/** Proofs of msig's own statement, and the kernels that they are made of. */
function proving(arena: Arena, { baseline }: Peers): Contestant[] {
  const loaded = (name: Committee, runs: number, kernel?: Kernel, checkout = ROOT): Entry => {
    const { signers } = name === "large" ? LARGE : SMALL;
    return async () => resident(await arena.committee(name, checkout), { kernel, signers, runs, checkout });
  };
  const ofBaseline = (name: string, entry: (checkout: string) => Entry): Contestant => [
    `baseline ${name}`,
    baseline ? entry(baseline) : "it needs `--baseline`",
  ];
  const withAndWithoutPreparing = (name: Committee, runs: number): Contestant[] => [
    [`prepared ${name}`, async () => resident(await arena.prepared(name), { ...SMALL, runs, prepared: true })],
    [name, loaded(name, runs)],
    ofBaseline(name, (checkout) => loaded(name, 3, undefined, checkout)),
  ];
  const memoryOf = (checkout: string): Entry => {
    if (process.platform !== "linux") return "it needs Linux";
    return async () => proveMemory(await arena.committee("poseidon2", checkout), checkout);
  };
  const statement = [SMALL.validators, SMALL.signers].map(String);
  return [
    ["setup poseidon2", timedOnce(() => arena.timeSetup("poseidon2"))],
    ["setup large", timedOnce(() => arena.timeSetup("large"))],
    ["prepare", timedOnce(() => arena.timePreparing("poseidon2"))],
    ["poseidon2", loaded("poseidon2", 9)],
    ["large", loaded("large", 3)],
    ...withAndWithoutPreparing("poseidon2", 9),
    ["gnark", withGo(async () => selfTimed([await arena.gnark(), "prove", ...statement, "1"]))],
    ["prove", async () => proveOnce(await arena.committee("poseidon2"))],
    ...withAndWithoutPreparing("mimc", 3),
    ["portable", loaded("poseidon2", 3, "scalar")],
    ofBaseline("portable", (checkout) => loaded("poseidon2", 3, "scalar", checkout)),
    ["portable mimc", loaded("mimc", 1, "scalar")],
    ...withAndWithoutPreparing("roomy", 5),
    ["served", async () => served(await arena.prepared("poseidon2"), ROOT)],
    ofBaseline("served", (checkout) => async () => served(await arena.committee("poseidon2", checkout), checkout)),
    ["memory prove", memoryOf(ROOT)],
    ofBaseline("memory prove", memoryOf),
    ...kernels(arena),
  ];
}

export function lineup(part: Part, arena: Arena, { peers, messages }: Settings): Contestant[] {
  switch (part) {
    case "proving":
      return proving(arena, peers);
    case "groth16":
      return sameKey(arena, peers);
    case "ceremony":
      return ceremony(arena, peers);
    case "service":
      return [
        ["throughput", daemon("throughput.ts", `${messages}`)],
        ["flood", daemon("flood.ts")],
        ["stored", daemon("large-database.ts")],
      ];
    case "validator":
      return [["validator", daemon("catching-up.ts")]];
  }
}
