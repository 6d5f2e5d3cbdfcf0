// `proof.json`, which has the prototype's three fields. Numbers are written as hex strings, and are also read as the
// bare JSON numbers that the prototype writes.

import type { Hex } from "../encoding.ts";
import { Json, writeVersionedJson } from "../files/json.ts";

/** A Groth16 proof that validators of the set `root`, of at least `signedWeight` together, signed the message. */
export interface QuorumProof {
  /** A, B and C in the EVM's order: A.x, A.y, B.x.im, B.x.re, B.y.im, B.y.re, C.x, C.y. */
  proof: Hex[];
  /** The public inputs. `m` is the message's hash, as `hashMessage` returns it. */
  input: [root: Hex, m: Hex, signedWeight: Hex];
  messageHex: Hex;
}

/** Reads a `proof.json` without verifying it. Use `verifyProof` for that. */
export async function readProof(path: string): Promise<QuorumProof> {
  const json = (await Json.read(path, "Make it with `msig prove`.")).versioned();
  const words = (field: string, length: number): Hex[] =>
    json
      .get(field)
      .list(length)
      .map((item) => item.word());
  return {
    proof: words("proof", 8),
    input: words("input", 3) as QuorumProof["input"],
    messageHex: json.get("messageHex").hex(),
  };
}

/** Writes a `proof.json`. */
export function writeProof(path: string, { proof, input, messageHex }: QuorumProof): Promise<void> {
  return writeVersionedJson(path, { proof, input, messageHex });
}
