// The input files that the steps of a ceremony share: the circuit and the `.ptau`.

import { requireFile } from "../files/io.ts";
import { type WorkOptions, warn } from "../native/call.ts";
import type { Suite } from "../suite.ts";
import { type FirstPhase, firstPhaseOf } from "./first-phase.ts";

/**
 * A ceremony's circuit: the suite and capacity of one of msig's (a `ValidatorSet` will do), or the path of any `.r1cs`.
 */
export type CeremonyCircuit = { suite: Suite; capacity: number } | string;

export const PTAU_HINT = "Give a .ptau that is prepared for phase 2, and whose power fits the circuit.";

/** Checks that the `.ptau` and any `.r1cs` exist, and returns their paths. */
export async function requireInputs(circuit: CeremonyCircuit, ptau: string): Promise<string[]> {
  const paths = typeof circuit === "string" ? [circuit, ptau] : [ptau];
  for (const path of paths) await requireFile(path);
  return paths;
}

/** Says whether the `.ptau` is one of the public files, and warns if it is not. */
export function classifyPtau(ptau: string, ptauHash: string, work: WorkOptions): FirstPhase {
  const firstPhase = firstPhaseOf(ptauHash);
  if (firstPhase === "unknown") {
    warn(work, `${ptau} is an unknown .ptau: it is none of the public files, so whoever made it might forge proofs.`);
  }
  return firstPhase;
}
