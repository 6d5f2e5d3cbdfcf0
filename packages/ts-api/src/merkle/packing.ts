// Converts nodes to and from the native core's form: one buffer, with the nodes one after the other.

import type { Hash } from "@msig/core-native";
import { isBytes } from "../bytes.ts";
import { toWord } from "../encoding.ts";
import { badArgument } from "../errors.ts";
import {
  digestSize,
  ELEMENT_SIZE,
  type HashChoice,
  isElement,
  isFieldHash,
  isNodeLike,
  type MerkleNode,
} from "./hashes.ts";

/** The limit on one call's input, which the native core copies. */
const MAX_BYTES = 2 ** 31;
const LIMBS = [0, 8, 16, 24];

export interface Packed {
  data: Uint8Array;
  /** The size of each item, in bytes. */
  size: number;
}

export function nativeHash({ hash, tag }: HashChoice): Hash {
  return { name: hash, tag: tag === undefined ? undefined : toWord(tag) };
}

export function checkList(list: unknown, what: string): void {
  if (!Array.isArray(list)) throw badArgument(`The ${what} are not a list.`, "Give an array.");
}

/** Checks and concatenates `count` items for `choice` to hash. `name` describes an item in an error message. */
export function pack(
  choice: HashChoice,
  count: number,
  item: (at: number) => unknown,
  name: (at: number) => string,
): Packed {
  const [field, first] = [isFieldHash(choice), item(0)];
  if (!field && !(isBytes(first) && first.length > 0)) {
    throw badArgument(`${name(0)} is empty, or is not bytes.`, `Give ${choice.hash} Uint8Arrays of one size.`);
  }
  const size = field ? ELEMENT_SIZE : (first as Uint8Array).length;
  if (count * size > MAX_BYTES) {
    throw badArgument(`${count} items of ${size} bytes are over 2 GiB.`, "Split them among several calls.");
  }
  const data = new Uint8Array(count * size);
  const view = new DataView(data.buffer);
  for (let at = 0; at < count; at++) {
    const value = item(at);
    if (field) {
      if (!isElement(value)) {
        throw badArgument(`${name(at)} is not a field element.`, "Give a bigint from 0 to below BN254's scalar order.");
      }
      for (const limb of LIMBS) view.setBigUint64(at * size + limb, value >> BigInt(8 * limb), true);
    } else {
      if (!isNodeLike(value, first as Uint8Array)) {
        throw badArgument(`${name(at)} is not ${size} bytes, as the first is.`, "Give Uint8Arrays of one size.");
      }
      data.set(value as Uint8Array, at * size);
    }
  }
  return { data, size };
}

/** Copies the digest with the index `at` out of a buffer of `choice`'s digests. */
export function unpack<Node extends MerkleNode>(choice: HashChoice, digests: Uint8Array, at: number): Node {
  const size = digestSize(choice);
  if (!isFieldHash(choice)) return digests.slice(at * size, (at + 1) * size) as Node;
  const view = new DataView(digests.buffer, digests.byteOffset + at * size, size);
  return LIMBS.reduceRight<bigint>((value, limb) => (value << 64n) | view.getBigUint64(limb, true), 0n) as Node;
}

export function unpackAll<Node extends MerkleNode>(choice: HashChoice, digests: Uint8Array): Node[] {
  return Array.from({ length: digests.length / digestSize(choice) }, (_, at) => unpack<Node>(choice, digests, at));
}
