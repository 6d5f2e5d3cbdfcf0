// A tree's layers, which its builder and its verifier must agree on.

import { badArgument, quote } from "../errors.ts";
import { checkHash, type HashChoice, isFieldHash, type MerkleNode } from "./hashes.ts";

/**
 * One layer of a tree, whose nodes each hash `arity` children. The arity is always 3 under `poseidon2`, and otherwise 2
 * by default.
 */
export type TreeLayer<Node extends MerkleNode = MerkleNode> = HashChoice<Node> & { arity?: number };

/** A tree's layers: either one layer, which is repeated until the leaves fit, or a list of all from the leaves up. */
export type TreeShape<Node extends MerkleNode = MerkleNode> =
  (TreeLayer<Node> & { layers?: undefined }) | { layers: readonly TreeLayer<Node>[]; hash?: undefined };

export type Layer<Node extends MerkleNode = MerkleNode> = HashChoice<Node> & { arity: number };

/** The arity is limited because a proof holds a whole group for each layer, padding included. */
const MAX_ARITY = 4096;

export function isIntegerIn(value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

/** How many leaves fit under these layers. */
export function leafCapacity(layers: readonly { arity: number }[]): number {
  return layers.reduce((product, { arity }) => product * arity, 1);
}

function checkLayer(layer: TreeLayer, leastArity: number): Layer {
  const hash = checkHash(layer);
  const ternary = hash.hash === "poseidon2";
  const arity = layer.arity ?? (ternary ? 3 : 2);
  if (ternary ? arity === 3 : isIntegerIn(arity, leastArity, MAX_ARITY)) return { ...hash, arity };
  throw badArgument(
    `A ${hash.hash} layer cannot have the arity ${quote(String(arity))}.`,
    ternary ? "It takes exactly 3." : `Choose one from 2 to ${MAX_ARITY}, or 1 in a list of layers.`,
  );
}

function repeatLayer(layer: Layer, leafCount: number): Layer[] {
  const layers = [layer];
  while (leafCapacity(layers) < leafCount) layers.push(layer);
  return layers;
}

function checkLayerList({ layers: list, ...others }: TreeShape, leafCount: number): Layer[] {
  if (!Array.isArray(list) || list.length === 0 || ["hash", "tag", "arity"].some((name) => name in others)) {
    throw badArgument("The layers are not well given.", "Give either a hash, or a list of one or more layers.");
  }
  const layers = Array.from(list, (layer) => checkLayer(layer, 1));
  if (layers.some((layer, at) => isFieldHash(layer) && !isFieldHash(layers[at - 1] ?? layer))) {
    throw badArgument("A field hash cannot stand above a byte hash.", "Put poseidon2 and mimc layers first.");
  }
  if (leafCapacity(layers) < leafCount) {
    throw badArgument(
      `These layers hold ${leafCapacity(layers)} leaves, not ${leafCount}.`,
      "Add a layer, or raise an arity.",
    );
  }
  return layers;
}

/** Checks a shape, and returns all the layers of its tree over `leafCount` leaves. There is at least one. */
export function layersOf<Node extends MerkleNode>(shape: TreeShape<Node>, leafCount: number): Layer<Node>[] {
  if (!isIntegerIn(leafCount, 1)) {
    throw badArgument(`A tree cannot have ${quote(String(leafCount))} leaves.`, "It needs at least one.");
  }
  const given = shape as TreeShape;
  const layers =
    given?.layers === undefined ? repeatLayer(checkLayer(given, 2), leafCount) : checkLayerList(given, leafCount);
  return layers as Layer<Node>[];
}
