// The trees of both suites, in plain TypeScript.

import { mimc } from "../crypto/mimc.ts";
import { domainTag, poseidon2 } from "../crypto/poseidon2.ts";
import type { Coordinates } from "../encoding.ts";
import { hashGroup } from "../merkle/hashes.ts";
import type { Level } from "../merkle/path.ts";
import { type Layer, layersOf } from "../merkle/shape.ts";
import type { Suite } from "../suite.ts";

export interface Member extends Coordinates {
  weight: bigint;
}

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

/** Every level of a tree, from its leaves to its root. One value stands for all of a level's padding. */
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

/** The set's root, from the roots of its `setTrees`. */
export function joinRoots(suite: Suite, capacity: number, roots: bigint[]): bigint {
  const [keys, weights] = roots as [bigint, bigint];
  return suite === "mimc" ? keys : poseidon2(domainTag("root"), keys, weights, BigInt(capacity));
}

/** The commitment to a set whose rules the caller has checked. */
export function setRoot(suite: Suite, capacity: number, members: Member[]): bigint {
  const roots = setTrees(suite, capacity).map((tree) => rootOf(setLevels(tree, members)));
  return joinRoots(suite, capacity, roots);
}
