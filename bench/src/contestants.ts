// One turn of each contestant. Every proof is verified, outside the time unless its prover does so by itself.

import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { BenchResult } from "@msig/ts-api/bench";
import { type Arena, LARGE, MESSAGE, SMALL } from "./prepare.ts";
import { type Finished, msig, ROOT, run, runJson } from "./process.ts";

type Measures = Record<string, number>;
type Turn = () => Promise<Measures>;

const LOG_SIZE = "17";
const PORTABLE = { MSIG_KERNEL: "scalar" };
const SNARKJS = ["node", join(ROOT, "node_modules/.bin/snarkjs"), "groth16"];
const INPUTS = ["circuit.zkey", "witness.wtns"];
const OUTPUTS = ["groth16.json", "public.json"];

function resident(dir: string, signers: number, runs: number, env?: Record<string, string>): Turn {
  return async () => {
    const script = join(import.meta.dir, "resident.ts");
    const { stdout, peakMb } = await run([process.execPath, script, dir, String(signers), String(runs)], { env });
    const { medianMs, loadMs, constraints, stages }: BenchResult = JSON.parse(stdout);
    const byStage = stages.flatMap(({ stage, ms, products = 0 }) => [
      [`ms.${stage}`, ms],
      [`products.${stage}`, products],
    ]);
    return { medianMs, loadMs, constraints, peakMb, ...Object.fromEntries(byStage) };
  };
}

/** A whole process that proves our witness with our zkey, and leaves files that snarkjs must accept. */
function circom(cwd: string, prove: () => Promise<Finished>): Turn {
  return async () => {
    for (const file of OUTPUTS) await rm(join(cwd, file), { force: true });
    const { ms, peakMb } = await prove();
    await run([...SNARKJS, "verify", "verification_key.json", ...OUTPUTS.toReversed()], { cwd });
    return { ms, peakMb };
  };
}

/** In the order of a round. The machine drifts, so two that are compared stand side by side, or one around the other. */
export function contestants(arena: Arena, rapidsnark?: string): [string, Turn | undefined][] {
  const { folders, kernels, tree, arkworks, gnark } = arena;
  const cwd = folders.poseidon2;
  const json =
    (command: string[], env?: Record<string, string>): Turn =>
    () =>
      runJson(command, { cwd, env });
  const cold: Turn = async () => {
    const { ms, peakMb } = await msig(cwd, "prove", "--msg", MESSAGE, "--signatures", "signatures.jsonl");
    await msig(cwd, "verify");
    return { ms, peakMb };
  };
  const statement = [SMALL.validators, SMALL.signers].map(String);
  const [small, ourKernels] = [resident(cwd, SMALL.signers, 15), json([kernels, LOG_SIZE, "25"])];
  return [
    ["poseidon2", small],
    ["large", resident(folders.large, LARGE.signers, 3)],
    ["poseidon2", small],
    ["cold", cold],
    ["gnark", gnark ? json([gnark, "prove", ...statement, "1"]) : undefined],
    ["mimc", resident(folders.mimc, SMALL.signers, 5)],
    ["portable", resident(cwd, SMALL.signers, 3, PORTABLE)],
    ["portable mimc", resident(folders.mimc, SMALL.signers, 1, PORTABLE)],
    ["groth16", circom(cwd, () => msig(cwd, "groth16", ...INPUTS, ...OUTPUTS))],
    ["rapidsnark", rapidsnark ? circom(cwd, () => run([rapidsnark, ...INPUTS, ...OUTPUTS], { cwd })) : undefined],
    ["ark-groth16", json([arkworks, "prove", ...INPUTS, "1"])],
    ["snarkjs", circom(cwd, () => run([...SNARKJS, "prove", ...INPUTS, ...OUTPUTS], { cwd }))],
    ["kernels", ourKernels],
    ["gnark-crypto", gnark ? json([gnark, "kernels", LOG_SIZE, "5"]) : undefined],
    ["kernels", ourKernels],
    ["portable kernels", json([kernels, LOG_SIZE, "3"], PORTABLE)],
    ["arkworks", json([arkworks, "kernels", LOG_SIZE, "3"])],
    ["tree", json([tree, "11", "3"])],
  ];
}
