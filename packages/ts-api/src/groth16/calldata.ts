import { badArgument } from "../errors.ts";
import { readProofPoints, readSignals } from "./points.ts";

/** Returns the four arguments of `verifyProof` in snarkjs's Solidity verifier, as comma-separated JSON arrays. */
export async function exportSolidityCallData(
  proof: object,
  publicSignals: readonly (string | number | bigint)[],
): Promise<string> {
  const [words, input] = [readProofPoints(proof), readSignals(publicSignals)];
  if (!words || !input) {
    const summary = words ? "The public signals are malformed." : "The proof is malformed.";
    throw badArgument(summary, "Give the proof and then the public signals, as prove() returns them.");
  }
  const [a, bx, by, c] = [0, 2, 4, 6].map((at) => `["${words[at]}", "${words[at + 1]}"]`);
  return `${a},[${bx},${by}],${c},${JSON.stringify(input)}`;
}
