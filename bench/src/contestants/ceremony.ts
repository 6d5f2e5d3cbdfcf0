// The steps of a ceremony's second phase, as whole processes on the same files. Each result is checked, outside the time.

import { rm } from "node:fs/promises";
import { join } from "node:path";
import { MSIG, ROOT, run } from "../measure/process.ts";
import type { Arena } from "./arena.ts";
import type { Contestant, Peers } from "./contestant.ts";
import type { Turn } from "./turns.ts";

const [R1CS, PTAU, FIRST, SECOND, OUT] = ["circuit.r1cs", "phase1.ptau", "0.zkey", "1.zkey", "out.zkey"];
const SOURCES = ["--r1cs", R1CS, "--ptau", PTAU];

/** The least that 64 `poseidon2` slots fit. */
const POWER = "17";

/** Fills a folder with the circuit of `committee`, a throwaway first phase, and a key before and after a contribution. */
export async function makeCeremony(cwd: string, committee: string): Promise<void> {
  const example = ["cargo", "run", "--release", "--example", "throwaway-ptau"];
  await run([...example, "--", POWER, join(cwd, PTAU)], { cwd: ROOT });
  await run([MSIG, "export", "r1cs", R1CS, "--dir", committee], { cwd });
  await run([MSIG, "ceremony", "start", FIRST, ...SOURCES], { cwd });
  await run([MSIG, "ceremony", "contribute", FIRST, SECOND, "--name", "first"], { cwd });
}

async function expectFirstKey(cwd: string): Promise<void> {
  const [ours, theirs] = await Promise.all([FIRST, OUT].map((name) => Bun.file(join(cwd, name)).bytes()));
  if (!Bun.deepEquals(ours, theirs)) throw new Error(`${join(cwd, OUT)} differs from ${FIRST}.`);
}

interface Step {
  name: string;
  msig: string[];
  snarkrs: string[];
  check?: (cwd: string) => Promise<unknown>;
}

const STEPS: Step[] = [
  { name: "start", msig: [OUT, ...SOURCES], snarkrs: ["groth16", "setup", R1CS, PTAU, OUT], check: expectFirstKey },
  {
    name: "contribute",
    msig: [FIRST, OUT, "--name", "timed"],
    snarkrs: ["zkey", "contribute", FIRST, OUT, "--name=timed", "--entropy=none"],
    check: (cwd) => run([MSIG, "ceremony", "verify", OUT, ...SOURCES], { cwd }),
  },
  { name: "verify", msig: [SECOND, ...SOURCES], snarkrs: ["zkey", "verify", R1CS, PTAU, SECOND] },
];

function timed(cwd: string, command: string[], { check }: Step): Turn {
  return async () => {
    await rm(join(cwd, OUT), { force: true });
    const { ms, peakMb } = await run(command, { cwd });
    await check?.(cwd);
    return [{ ms, peakMb }];
  };
}

export function ceremony(arena: Arena, { snarkrs }: Peers): Contestant[] {
  return STEPS.flatMap((step): Contestant[] => [
    [
      `ceremony ${step.name}`,
      async () => timed(await arena.ceremony(), [MSIG, "ceremony", step.name, ...step.msig], step),
    ],
    [
      `snarkrs ${step.name}`,
      snarkrs ? async () => timed(await arena.ceremony(), [snarkrs, ...step.snarkrs], step) : "it needs `--snarkrs`",
    ],
  ]);
}
