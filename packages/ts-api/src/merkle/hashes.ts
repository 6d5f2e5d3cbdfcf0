// The hashes that a tree can have, in plain TypeScript. As bytes, a field element is 32 of them, little-endian.

import { concatBytes, equalBytes, numberToBytesLE } from "@noble/curves/utils.js";
import { blake2s } from "@noble/hashes/blake2.js";
import { keccak_256, keccak_512, sha3_256, sha3_512 } from "@noble/hashes/sha3.js";
import { isBytes, localBytes } from "../bytes.ts";
import { mimc } from "../crypto/mimc.ts";
import { poseidon2 } from "../crypto/poseidon2.ts";
import { FIELD_ORDER } from "../encoding.ts";
import { badArgument, quote } from "../errors.ts";

const BYTE_HASHES = {
  keccak256: keccak_256,
  keccak512: keccak_512,
  "sha3-256": sha3_256,
  "sha3-512": sha3_512,
  blake2s,
};

/** A field element of BN254 under `poseidon2` and `mimc`, and bytes under the other hashes. */
export type MerkleNode = bigint | Uint8Array;

type FieldHash = { hash: "poseidon2"; tag: bigint } | { hash: "mimc"; tag?: undefined };
type ByteHash = { hash: "keccak256" | "keccak512" | "sha3-256" | "sha3-512" | "blake2s"; tag?: undefined };

/** A hash whose digests are of the type `Node`. `poseidon2` needs a domain separation tag, which is a field element. */
export type HashChoice<Node extends MerkleNode = MerkleNode> = Node extends bigint ? FieldHash : ByteHash;

export const ELEMENT_SIZE = 32;

export function isFieldHash(choice: HashChoice): choice is FieldHash {
  return choice.hash === "poseidon2" || choice.hash === "mimc";
}

export function isElement(value: unknown): value is bigint {
  return typeof value === "bigint" && value >= 0n && value < FIELD_ORDER;
}

/** Validates a choice of hash, and returns only its `hash` and `tag`. */
export function checkHash(choice: HashChoice): HashChoice {
  const { hash, tag } = choice ?? {};
  const names = ["poseidon2", "mimc", ...Object.keys(BYTE_HASHES)];
  if (!names.includes(hash)) throw badArgument(`There is no hash ${quote(String(hash))}.`, `Use ${names.join(", ")}.`);
  if (hash === "poseidon2") {
    if (isElement(tag)) return { hash, tag };
    throw badArgument("poseidon2 needs a tag.", "Give a bigint below the field's order, and another for each use.");
  }
  if (tag !== undefined) throw badArgument(`${hash} takes no tag.`, "Leave it out, or use poseidon2.");
  return { hash };
}

export function digestSize(choice: HashChoice): number {
  return isFieldHash(choice) ? ELEMENT_SIZE : BYTE_HASHES[choice.hash].outputLen;
}

/** Whether `value` is of the same kind and size as `model`, and is in the field if it is a number. */
export function isNodeLike(value: unknown, model: MerkleNode): value is MerkleNode {
  return typeof model === "bigint" ? isElement(value) : isBytes(value) && value.length === model.length;
}

export function sameNode(a: MerkleNode, b: unknown): boolean {
  return isBytes(a) && isBytes(b) ? equalBytes(localBytes(a), localBytes(b)) : a === b;
}

/** Hashes a group of sibling nodes into their parent. The caller must have checked the nodes. */
export function hashGroup<Node extends MerkleNode>(choice: HashChoice<Node>, group: readonly Node[]): Node {
  const [hash, elements]: [HashChoice, unknown] = [choice, group];
  if (hash.hash === "poseidon2") return poseidon2(hash.tag, ...(elements as [bigint, bigint, bigint])) as Node;
  if (hash.hash === "mimc") return mimc(...(elements as bigint[])) as Node;
  const parts = group.map((node: MerkleNode) =>
    typeof node === "bigint" ? numberToBytesLE(node, ELEMENT_SIZE) : localBytes(node),
  );
  return BYTE_HASHES[hash.hash](concatBytes(...parts)) as Node;
}
