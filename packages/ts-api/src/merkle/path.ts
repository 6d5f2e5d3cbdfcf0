// The path from a leaf to the root: reading it off a tree, and checking it. Nothing here needs the native core.

import { isBytes } from "../bytes.ts";
import { badArgument } from "../errors.ts";
import {
  digestSize,
  type HashChoice,
  hashGroup,
  isElement,
  isFieldHash,
  isNodeLike,
  type MerkleNode,
  sameNode,
} from "./hashes.ts";
import { isIntegerIn, type Layer, layersOf, type TreeShape } from "./shape.ts";

export const PATH_FORMS = ["pruned", "full"] as const;

/** A pruned path has only the siblings in each group. A full one has the whole group, the path's own node included. */
export type PathForm = (typeof PATH_FORMS)[number];

export interface PathOptions {
  /** Gives each whole group in the path, and not only the siblings. */
  full?: boolean;
}

export interface MerkleProof<Node extends MerkleNode = MerkleNode> {
  index: number;
  leaf: Node;
  form: PathForm;
  /** One group for each layer, from the leaves up, each from left to right. */
  path: Node[][];
}

/**
 * The tree to verify against, from a source that you trust. It needs the shape and the leaf count, because a root alone
 * fixes neither the tree's depth nor where its padding starts.
 */
export type TrustedTree<Node extends MerkleNode = MerkleNode> = TreeShape<Node> & { root: Node; leafCount: number };

/** One level of a tree, as a function from a position to the node there. Positions past the end give padding. */
export type Level<Node> = (position: number) => Node;

/**
 * Collects the path of leaf `index`. `levels[i]` holds the nodes that `layers[i]` hashes, so `levels[0]` is the leaves.
 */
export function readPath<Node>(
  layers: readonly { arity: number }[],
  levels: readonly Level<Node>[],
  index: number,
  form: PathForm,
): Node[][] {
  let position = index;
  return layers.map(({ arity }, at) => {
    const offset = position % arity;
    const group = Array.from({ length: arity }, (_, i) => (levels[at] as Level<Node>)(position - offset + i));
    position = (position - offset) / arity;
    return form === "full" ? group : group.toSpliced(offset, 1);
  });
}

/** Computes the root that an untrusted proof leads to. Returns undefined if the proof is malformed for this tree. */
export function rootFromPath<Node extends MerkleNode>(
  layers: readonly Layer<Node>[],
  leafCount: number,
  { index, leaf, form, path }: MerkleProof<Node>,
): Node | undefined {
  const isLeaf = isFieldHash(layers[0] as HashChoice) ? isElement(leaf) : isBytes(leaf);
  if (!isLeaf || !isIntegerIn(index, 0, leafCount - 1) || !PATH_FORMS.includes(form)) return undefined;
  if (!Array.isArray(path) || path.length !== layers.length) return undefined;
  let [node, position]: [Node, number] = [leaf as Node, index];
  for (const [at, layer] of layers.entries()) {
    const [given, offset] = [path[at], position % layer.arity];
    if (!Array.isArray(given) || given.length !== layer.arity - (form === "full" ? 0 : 1)) return undefined;
    const group = form === "full" ? [...given] : given.toSpliced(offset, 0, node);
    // All nodes of a group must have one size, so that their concatenation can be split in only one way.
    if (!group.every((member) => isNodeLike(member, node)) || !sameNode(node, group[offset])) return undefined;
    [node, position] = [hashGroup<Node>(layer, group), (position - offset) / layer.arity];
  }
  return node;
}

/**
 * Returns whether `proof.leaf` is the leaf at `proof.index` of the tree. A malformed proof gives false, and only a
 * malformed `tree` throws.
 *
 * @example
 * verifyMerkleProof(proof, { root, leafCount: 1000, hash: "keccak256" });
 */
export function verifyMerkleProof<Node extends MerkleNode>(proof: MerkleProof<Node>, tree: TrustedTree<Node>): boolean {
  const layers = layersOf<Node>(tree, tree?.leafCount);
  const top = layers.at(-1) as HashChoice;
  if (!isNodeLike(tree.root, isFieldHash(top) ? 0n : new Uint8Array(digestSize(top)))) {
    const kind = isFieldHash(top) ? "a bigint below the field's order" : `a Uint8Array of ${digestSize(top)} bytes`;
    throw badArgument(`The trusted root is not one that ${top.hash} gives.`, `Give ${kind}.`);
  }
  return Boolean(proof) && sameNode(tree.root, rootFromPath(layers, tree.leafCount, proof));
}
