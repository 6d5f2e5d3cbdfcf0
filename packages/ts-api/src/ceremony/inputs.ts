// What the steps of a ceremony share: the files that they read, and what they say of them.

import { requireFile } from "../files/io.ts";
import { type WorkOptions, warn } from "../native/call.ts";
import type { Suite } from "../suite.ts";
import { type FirstPhase, firstPhaseOf } from "./first-phase.ts";

/** One of msig's circuits, for which a validator set can stand, or the path of any circuit's `.r1cs`. */
export type CeremonyCircuit = { suite: Suite; capacity: number } | string;

export const PTAU_HINT = "Give a .ptau that is prepared for phase 2, and whose power fits the circuit.";

/** The paths of the `.ptau` and of any `.r1cs`, once they are known to exist. */
export async function requireInputs(circuit: CeremonyCircuit, ptau: string): Promise<string[]> {
  const paths = typeof circuit === "string" ? [circuit, ptau] : [ptau];
  for (const path of paths) await requireFile(path);
  return paths;
}

export function classifyPtau(ptau: string, ptauHash: string, work: WorkOptions): FirstPhase {
  const firstPhase = firstPhaseOf(ptauHash);
  if (firstPhase === "unknown") {
    warn(work, `${ptau} is an unknown .ptau: it is none of the public files, so whoever made it might forge proofs.`);
  }
  return firstPhase;
}
