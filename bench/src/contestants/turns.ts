// The ways to take one turn. Every proof is verified, outside the time unless its prover does so by itself.

import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Kernel } from "@msig/ts-api/native/host";
import type { BenchResult } from "@msig/ts-api/test-committee/bench";
import { peakMemory } from "../measure/memory.ts";
import { ROOT, type RunOptions, run, runJson } from "../measure/process.ts";
import type { Measures } from "../measure/samples.ts";
import { bin, MESSAGE } from "./arena.ts";

/** Gives one entry for each process that it measured. */
export type Turn = () => Promise<Measures[]>;

export const INPUTS = ["circuit.zkey", "witness.wtns"];
const PROVE = ["prove", "--msg", MESSAGE, "--signatures", "signatures.jsonl"];
const IDLE_MS = 3000;

/** The environment that makes msig use this kernel or fail. With none, it uses the run's. */
export function using(kernel?: Kernel): Record<string, string> {
  return kernel ? { MSIG_KERNEL: kernel } : {};
}

/** A program that times itself. */
export function selfTimed(command: string[], options?: RunOptions): Turn {
  return async () => [await runJson<Measures>(command, options)];
}

export interface Residence {
  /** By default the run's. */
  kernel?: Kernel;
  signers: number;
  runs: number;
  checkout?: string;
  /** With the folder's prepared file. It gives `lastSignatureMs` too. */
  prepared?: boolean;
}

export function resident(dir: string, { kernel, signers, runs, checkout = ROOT, prepared }: Residence): Turn {
  return async () => {
    const program = [bin(checkout, "bun"), join(checkout, "bench/src/resident.ts")];
    const command = [...program, dir, `${signers}`, `${runs}`, ...(prepared ? ["prepare"] : [])];
    const { stdout, peakMb } = await run(command, { cwd: checkout, env: using(kernel) });
    const result: BenchResult = JSON.parse(stdout);
    const { medianMs, loadMs, constraints, lastSignatureMs, stages, lastSignatureStages = [], kernel: used } = result;
    if (used !== (kernel ?? used))
      throw new Error(`${checkout} was asked for the kernel ${kernel}, and proved on ${used}.`);
    const byStage = stages.flatMap(({ stage, ms, products = 0 }) => [
      [`ms.${stage}`, ms],
      [`products.${stage}`, products],
    ]);
    const late = lastSignatureStages.map(({ stage, ms }) => [`lastMs.${stage}`, ms]);
    const whole = { medianMs, loadMs, constraints, peakMb, ...(prepared && { lastSignatureMs }) };
    return [{ ...whole, ...Object.fromEntries([...byStage, ...late]) }];
  };
}

export function proveOnce(cwd: string): Turn {
  return async () => {
    const { ms } = await run([bin(ROOT, "msig"), ...PROVE], { cwd });
    await run([bin(ROOT, "msig"), "verify"], { cwd });
    return [{ ms }];
  };
}

/** Lends `count` pairs of file names for a proof and its public inputs, which snarkjs must then accept. */
async function verified<T>(cwd: string, count: number, prove: (outputs: string[][]) => Promise<T>): Promise<T> {
  const outputs = Array.from({ length: count }, (_, i) => [`groth16-${i}.json`, `public-${i}.json`]);
  for (const file of outputs.flat()) await rm(join(cwd, file), { force: true });
  const result = await prove(outputs);
  await run(["node", join(import.meta.dir, "verify.js"), "verification_key.json", ...outputs.flat()], { cwd });
  return result;
}

export interface Schedule {
  /** Runs that each start after 3 s in which the benchmark does nothing. They give `idleMs`. */
  idle: number;
  /** Runs that each start as the one before ends. They follow the idle runs, and give `ms`. */
  backToBack: number;
}

/** Whole processes that prove the folder's witness with its zkey. The command takes snarkjs's four file names. */
export function circom(cwd: string, command: string[], { idle, backToBack }: Schedule, kernel?: Kernel): Turn {
  return () =>
    verified(cwd, idle + backToBack, async (outputs) => {
      // Reading the inputs puts them in the page cache, for the first run as for the rest.
      for (const file of INPUTS) await Bun.file(join(cwd, file)).stream().pipeTo(new WritableStream());
      const measures: Measures[] = [];
      for (const [i, files] of outputs.entries()) {
        if (i < idle) await Bun.sleep(IDLE_MS);
        const { ms, peakMb } = await run([...command, ...INPUTS, ...files], { cwd, env: using(kernel) });
        measures.push({ [i < idle ? "idleMs" : "ms"]: ms, peakMb });
      }
      return measures;
    });
}

/** A turn of its own, since reading a process's memory would slow a timed run. */
export function proveMemory(cwd: string, checkout: string): Turn {
  return async () => {
    const measures = await peakMemory([bin(checkout, "msig"), ...PROVE], { cwd });
    await run([bin(checkout, "msig"), "verify"], { cwd });
    return [measures];
  };
}

export function groth16Memory(cwd: string, checkout: string): Turn {
  return () =>
    verified(cwd, 1, async (outputs) => [
      await peakMemory([bin(checkout, "msig"), "groth16", ...INPUTS, ...outputs.flat()], { cwd }),
    ]);
}
