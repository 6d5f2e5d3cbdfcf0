// Trees the slow and obvious way, with every padding leaf written out.

import { numberToBytesLE } from "@noble/curves/utils.js";
import { blake2s } from "@noble/hashes/blake2.js";
import { keccak_256, keccak_512, sha3_256, sha3_512, shake128 } from "@noble/hashes/sha3.js";
import { mimc } from "../src/crypto/mimc.ts";
import { poseidon2 } from "../src/crypto/poseidon2.ts";
import { FIELD_ORDER, toHex } from "../src/encoding.ts";

export const NOBLE = {
  keccak256: keccak_256,
  keccak512: keccak_512,
  "sha3-256": sha3_256,
  "sha3-512": sha3_512,
  blake2s,
};

export const byteLeaves = (count, size) =>
  Array.from({ length: count }, (_, i) => shake128(Buffer.from(`leaf ${i}`), { dkLen: size }));

export const fieldLeaves = (count) => byteLeaves(count, 40).map((bytes) => BigInt(toHex(bytes)) % FIELD_ORDER);

function parent({ hash, tag }, group) {
  if (hash === "poseidon2") return poseidon2(tag, ...group);
  if (hash === "mimc") return mimc(...group);
  return NOBLE[hash](Buffer.concat(group.map((node) => (typeof node === "bigint" ? numberToBytesLE(node, 32) : node))));
}

/** Every level, from the padded leaves to the root. */
export function naiveLevels(leaves, layers, padding = "zero") {
  const zero = typeof leaves[0] === "bigint" ? 0n : new Uint8Array(leaves[0].length);
  const width = layers.reduce((product, { arity }) => product * arity, 1);
  const levels = [Array.from({ length: width }, (_, i) => leaves[i] ?? (padding === "zero" ? zero : leaves.at(-1)))];
  for (const layer of layers) {
    const [below, { arity }] = [levels.at(-1), layer];
    levels.push(
      Array.from({ length: below.length / arity }, (_, i) => parent(layer, below.slice(i * arity, (i + 1) * arity))),
    );
  }
  return levels;
}

/** The full path of any place, be it a leaf or padding. */
export function naivePath(levels, layers, index) {
  let place = index;
  return layers.map(({ arity }, at) => {
    place = Math.floor(place / arity);
    return levels[at].slice(place * arity, (place + 1) * arity);
  });
}
