// `proof.json`: the prototype's three fields, written as hex strings and read as those or as its bare numbers.

import type { Hex } from "../encoding.ts";
import { Json, writeVersionedJson } from "../files/json.ts";

export interface QuorumProof {
  /** A, B and C in the EVM's order: A.x, A.y, B.x.im, B.x.re, B.y.im, B.y.re, C.x, C.y. */
  proof: Hex[];
  input: [root: Hex, m: Hex, signedWeight: Hex];
  messageHex: Hex;
}

/** Reads a proof. It does not verify it. */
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

export function writeProof(path: string, { proof, input, messageHex }: QuorumProof): Promise<void> {
  return writeVersionedJson(path, { proof, input, messageHex });
}
