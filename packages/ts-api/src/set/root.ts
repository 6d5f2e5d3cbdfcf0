// The Merkle trees by which each suite commits to a set, in plain TypeScript.

import { mimc } from "../crypto/mimc.ts";
import { domainTag, poseidon2 } from "../crypto/poseidon2.ts";
import type { Coordinates } from "../encoding.ts";
import { hashGroup } from "../merkle/hashes.ts";
import type { Level } from "../merkle/path.ts";
import { type Layer, layersOf } from "../merkle/shape.ts";
import type { Suite } from "../suite.ts";

/** What the root commits to for one slot: a public key's coordinates and a weight. */
export interface Member extends Coordinates {
  weight: bigint;
}

/** The content of an unused slot: the identity point, with no weight. */
export const PADDING: Member = { x: 0n, y: 1n, weight: 0n };

/** One of the trees that a suite's root commits to. */
interface SetTree {
  name: "keys" | "weights";
  layers: Layer<bigint>[];
  leaf(member: Member): bigint;
}

export function setTrees(suite: Suite, capacity: number): SetTree[] {
  if (suite === "mimc") {
    return [{ name: "keys", layers: layersOf<bigint>({ hash: "mimc" }, capacity), leaf: ({ x, y }) => mimc(x, y) }];
  }
  const layers = (name: string): Layer<bigint>[] =>
    layersOf<bigint>({ hash: "poseidon2", tag: domainTag(name) }, capacity);
  return [
    { name: "keys", layers: layers("keys"), leaf: ({ x }) => x },
    { name: "weights", layers: layers("weights"), leaf: ({ weight }) => weight },
  ];
}

/**
 * Computes every level of a tree, from the leaves to the root. All nodes of a level that cover only padding are equal,
 * so that value is hashed once.
 */
export function setLevels({ layers, leaf }: SetTree, members: readonly Member[]): Level<bigint>[] {
  const padded =
    (nodes: bigint[], filler: bigint): Level<bigint> =>
    (position) =>
      nodes[position] ?? filler;
  let [level, count] = [padded(members.map(leaf), leaf(PADDING)), members.length];
  const levels = [level];
  for (const layer of layers) {
    const [below, { arity }] = [level, layer];
    const parent = (at: number): bigint =>
      hashGroup<bigint>(
        layer,
        Array.from({ length: arity }, (_, i) => below(at * arity + i)),
      );
    count = Math.ceil(count / arity);
    level = padded(
      Array.from({ length: count }, (_, at) => parent(at)),
      parent(count),
    );
    levels.push(level);
  }
  return levels;
}

export function rootOf(levels: Level<bigint>[]): bigint {
  return (levels.at(-1) as Level<bigint>)(0);
}

/** Combines the roots of the `setTrees` into the set's root. */
export function joinRoots(suite: Suite, capacity: number, roots: bigint[]): bigint {
  const [keys, weights] = roots as [bigint, bigint];
  return suite === "mimc" ? keys : poseidon2(domainTag("root"), keys, weights, BigInt(capacity));
}

/** Computes a set's root. The caller must have checked the members, as `checkSet` does. */
export function setRoot(suite: Suite, capacity: number, members: Member[]): bigint {
  const roots = setTrees(suite, capacity).map((tree) => rootOf(setLevels(tree, members)));
  return joinRoots(suite, capacity, roots);
}
