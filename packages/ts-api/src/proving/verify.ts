import { type VerifyingKey, verify } from "@msig/core-native";
import type { Hex } from "../encoding.ts";
import type { QuorumProof } from "../formats/proof.ts";
import { hashMessage, type Message } from "../message.ts";
import { callNative } from "../native/call.ts";
import { resolveThreshold } from "../set/threshold.ts";

/** What `verifyProof` checks a proof against. Take all of it from sources that you trust. */
export interface Expectation {
  verifyingKey: VerifyingKey;
  /** The root of the set that you trust. Anyone can prove for a set of their own. */
  root: Hex;
  /** The message that you expect. By default, the one that the proof carries. */
  message?: Message;
  /** The least signed weight that you accept. `parseThreshold` makes one from a share. */
  threshold?: bigint;
}

/**
 * The result of `verifyProof`. If no threshold was given, a valid proof shows only that validators of `signedWeight`
 * signed, which may be a single validator. `signedWeight` is never 0.
 */
export type Verdict = { valid: true; signedWeight: bigint } | { valid: false; reason: string };

/** Verifies a proof, and checks its message, its root and any threshold. An invalid proof gives a `reason`. */
export async function verifyProof(proof: QuorumProof, expected: Expectation): Promise<Verdict> {
  const { verifyingKey, root, message } = expected;
  const threshold = expected.threshold === undefined ? 0n : resolveThreshold(expected.threshold, undefined);
  const [provedRoot, m, signedWeight] = proof.input;
  const invalid = (reason: string): Verdict => ({ valid: false, reason });
  if (BigInt(m) !== BigInt(hashMessage(proof.messageHex)))
    return invalid("its messageHex is not the message it proves");
  if (message !== undefined && BigInt(m) !== BigInt(hashMessage(message))) return invalid("it is for another message");
  if (BigInt(provedRoot) !== BigInt(root)) return invalid(`it is for the set with root ${provedRoot}, not ${root}`);
  if (!(await callNative(() => verify(verifyingKey, proof.proof, proof.input)))) {
    return invalid("it fails under this verifying key, so it was altered or made with the keys of another setup");
  }
  const weight = BigInt(signedWeight);
  // A weight of 0 needs no signer, so anyone can make such a proof for any message.
  if (weight === 0n) return invalid("its signed weight is 0, and such a proof needs no signature");
  if (weight < threshold) {
    return invalid(
      `its signed weight is ${weight} and the threshold is ${threshold}: ${threshold - weight} is missing`,
    );
  }
  return { valid: true, signedWeight: weight };
}
