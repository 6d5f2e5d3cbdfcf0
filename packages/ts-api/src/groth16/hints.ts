// The hints for the errors that the native core reports about a key and a witness.

import type { ErrorCode } from "../errors.ts";

/** `witness` names the `.wtns`, or the `.wasm` that computed it. */
export function provingHints(zkey: string, witness: string): Partial<Record<ErrorCode, string>> {
  const sameCircuit = `Check that ${zkey} and ${witness} are whole, and come from the same circuit.`;
  return {
    INVALID_FILE: "The key must be a Groth16 .zkey over BN254, and a witness a .wtns. Check the arguments' order.",
    KEY_MISMATCH: sameCircuit,
    PROOF_FAILED: sameCircuit,
  };
}
