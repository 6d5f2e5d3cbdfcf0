import { buildTree as nativeBuildTree, type Tree } from "@msig/core-native";
import { badArgument, quote } from "../errors.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { type DeviceOptions, deviceChoice } from "../native/devices.ts";
import { digestSize, type MerkleNode, sameNode } from "./hashes.ts";
import { checkList, nativeHash, pack, unpack, unpackAll } from "./packing.ts";
import { type Level, type MerkleProof, type PathOptions, readPath } from "./path.ts";
import { isIntegerIn, type Layer, layersOf, leafCapacity, type TreeLayer, type TreeShape } from "./shape.ts";

interface Settings extends DeviceOptions, WorkOptions {
  /** What fills the places past the last leaf: zeros, by default, or copies of that leaf. */
  padding?: "zero" | "last";
  /** The lowest layer to keep, where 0, the default, is the leaves' parents. The root is always kept. */
  keepFrom?: number;
  /** Recomputes on the CPU every hash that a device returns. By default only samples are checked. */
  confirm?: boolean;
}

export type TreeOptions<Node extends MerkleNode = MerkleNode> = TreeShape<Node> & Settings;

/** A built tree, which does not store its leaves. It can be passed to `verifyMerkleProof` as the trusted tree. */
export interface MerkleTree<Node extends MerkleNode = MerkleNode> {
  readonly root: Node;
  readonly leafCount: number;
  /** The tree's layers, from the leaves up. */
  readonly layers: readonly (TreeLayer<Node> & { arity: number })[];
  /** The nodes of a kept layer, without those that cover only padding. */
  nodes(layer: number): Node[];
  /**
   * Makes the proof of `leaves[index]`. Pass the same leaves that the tree was built from: the layers below `keepFrom`
   * are hashed again from them, on the CPU.
   */
  prove(leaves: readonly Node[], index: number, options?: PathOptions): Promise<MerkleProof<Node>>;
}

/** Builds the tree over `count` leaves from `start` on. */
function build(
  layers: readonly Layer[],
  leaves: readonly MerkleNode[],
  [start, count]: [number, number],
  settings: Settings,
): Promise<Tree> {
  const { data, size } = pack(
    layers[0] as Layer,
    count,
    (at) => leaves[start + at],
    (at) => `Leaf ${start + at}`,
  );
  const { padding = "zero", keepFrom = 0, confirm = false } = settings;
  const nativeLayers = layers.map((layer) => ({ hash: nativeHash(layer), arity: layer.arity }));
  const spec = { leafSize: size, layers: nativeLayers, padding, keepFrom, confirm };
  return callNative((monitor) => nativeBuildTree(spec, data, deviceChoice(settings), monitor), settings);
}

/** Wraps the native core's buffers as levels. `layers` must be just the layers that were kept. */
function levelsOf<Node extends MerkleNode>(layers: readonly Layer[], { levels, fillers }: Tree): Level<Node>[] {
  return layers.map((layer, at) => {
    const [nodes, filler] = [levels[at], fillers[at]] as [Uint8Array, Uint8Array];
    return (position) =>
      position * digestSize(layer) < nodes.length ? unpack(layer, nodes, position) : unpack(layer, filler, 0);
  });
}

function leafLevel<Node extends MerkleNode>(leaves: readonly Node[], padding: Settings["padding"]): Level<Node> {
  return (position) => {
    const leaf = leaves[Math.min(position, leaves.length - 1)] as MerkleNode;
    const zero = position >= leaves.length && padding !== "last";
    if (typeof leaf === "bigint") return (zero ? 0n : leaf) as Node;
    return (zero ? new Uint8Array(leaf.length) : new Uint8Array(leaf)) as Node;
  };
}

/**
 * Builds a Merkle tree. The leaves are field elements under `poseidon2` or `mimc`, and under a byte hash they are byte
 * arrays that all have one size.
 *
 * @example
 * const tree = await buildTree(leaves, { hash: "keccak256", arity: 4, device: "cuda" });
 * const proof = await tree.prove(leaves, 7);
 */
export function buildTree(leaves: readonly bigint[], options: TreeOptions<bigint>): Promise<MerkleTree<bigint>>;
export function buildTree(
  leaves: readonly Uint8Array[],
  options: TreeOptions<Uint8Array>,
): Promise<MerkleTree<Uint8Array>>;
export function buildTree(leaves: readonly bigint[], options: TreeOptions): Promise<MerkleTree>;
export async function buildTree(leaves: readonly MerkleNode[], options: TreeOptions): Promise<MerkleTree> {
  checkList(leaves, "leaves");
  const leafCount = leaves.length;
  const layers: readonly Layer[] = layersOf<MerkleNode>(options, leafCount);
  const { padding, keepFrom: wanted = 0 } = options;
  if (!isIntegerIn(wanted, 0)) {
    throw badArgument(`There is no layer ${quote(String(wanted))} to keep from.`, "Give a whole number, 0 or more.");
  }
  const keepFrom = Math.min(wanted, layers.length - 1);
  const built = await build(layers, leaves, [0, leafCount], { ...options, keepFrom });
  const kept = levelsOf(layers.slice(keepFrom), built);

  return {
    root: (kept.at(-1) as Level<MerkleNode>)(0),
    leafCount,
    layers,

    nodes(layer) {
      if (!isIntegerIn(layer, keepFrom, layers.length - 1)) {
        const hint = `It keeps layers ${keepFrom} to ${layers.length - 1}.`;
        throw badArgument(`The tree does not hold layer ${quote(String(layer))}.`, hint);
      }
      return unpackAll(layers[layer] as Layer, built.levels[layer - keepFrom] as Uint8Array);
    },

    async prove(given, index, { full } = {}) {
      if (!isIntegerIn(index, 0, leafCount - 1)) {
        throw badArgument(`There is no leaf ${quote(String(index))}.`, `The tree has leaves 0 to ${leafCount - 1}.`);
      }
      const notTheLeaves = (): Error =>
        badArgument("These are not the tree's leaves.", "Give the list that it was built from, unchanged.");
      if (!Array.isArray(given) || given.length !== leafCount) throw notTheLeaves();

      // Rebuild the subtree under the leaf's lowest kept ancestor. That gives the part of the path that was not kept,
      // and the subtree's root shows whether these are the original leaves.
      const lower = layers.slice(0, keepFrom + 1);
      const width = leafCapacity(lower);
      const start = index - (index % width);
      const subtree = await build(lower, given, [start, Math.min(width, leafCount - start)], { padding });
      const rebuilt = levelsOf(lower, subtree);
      if (!sameNode((rebuilt.at(-1) as Level<MerkleNode>)(0), kept[0]?.(start / width))) throw notTheLeaves();

      const [bottom, form] = [leafLevel<MerkleNode>(given, padding), full ? "full" : "pruned"] as const;
      const path = [
        ...readPath(lower, [(position) => bottom(start + position), ...rebuilt], index - start, form),
        ...readPath(layers.slice(lower.length), kept, start / width, form),
      ];
      return { index, leaf: bottom(index), form, path };
    },
  };
}
