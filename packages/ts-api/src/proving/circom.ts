// Interoperation with circom and snarkjs: exports our circuit and witness in their formats, and proves their circuits.

import { exportR1cs as nativeExportR1cs, proveFiles } from "@msig/core-native";
import { requireFile } from "../files/io.ts";
import { writeOutput } from "../files/output/write.ts";
import { type SnarkjsProof, toSnarkjsProof } from "../formats/snarkjs.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { type DeviceOptions, deviceChoice } from "../native/devices.ts";
import { openSet, readSet } from "../set/committee.ts";
import { assignSlots, hashedMessage } from "./assign-slots.ts";
import type { Attendance, QuorumRequest } from "./quorum.ts";
import type { StageTime } from "./result.ts";

/** Writes the circuit for the suite and capacity of the folder's set, as an `.r1cs`. */
export async function exportR1cs(dir: string, path: string, options?: WorkOptions): Promise<{ constraints: number }> {
  const { suite, capacity } = await readSet(dir);
  return writeOutput(path, (temporary) =>
    callNative((monitor) => nativeExportR1cs({ suite, capacity }, temporary, monitor), options),
  );
}

/** Writes the witness of a quorum of the folder's set, as a `.wtns`. Unlike a proof, it shows who signed. */
export async function exportWitness(
  dir: string,
  path: string,
  request: QuorumRequest,
): Promise<Attendance & { signedWeight: bigint }> {
  const { set, committee } = await openSet(dir);
  const { quorum, attendance } = assignSlots(set, hashedMessage(request.message), request.signatures, {
    claim: request.claim,
  });
  return writeOutput(path, async (temporary) => {
    const tally = await callNative(() => committee.exportWitness(quorum, temporary));
    return { signedWeight: request.claim ?? BigInt(tally.validWeight), ...attendance(tally) };
  });
}

/** Proves any circom circuit over BN254, from its `.zkey` and a `.wtns`. The proof has been verified. */
export async function proveCircom(
  zkeyPath: string,
  wtnsPath: string,
  options?: WorkOptions & DeviceOptions,
): Promise<SnarkjsProof & { stages: StageTime[] }> {
  for (const path of [zkeyPath, wtnsPath]) await requireFile(path);
  const sameCircuit = `Check that ${zkeyPath} and ${wtnsPath} are whole, and come from the same circuit.`;
  const proof = await callNative((monitor) => proveFiles(zkeyPath, wtnsPath, monitor, deviceChoice(options)), {
    ...options,
    hints: {
      INVALID_FILE: "Give a Groth16 .zkey over BN254 first, and a .wtns second.",
      KEY_MISMATCH: sameCircuit,
      PROOF_FAILED: sameCircuit,
    },
  });
  return { ...toSnarkjsProof(proof), stages: proof.stages };
}
