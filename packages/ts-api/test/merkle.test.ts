import { describe, expect, setDefaultTimeout, test } from "bun:test";
import * as native from "@msig/core-native";
import { FIELD_ORDER, toWord } from "../src/encoding.ts";
import { buildTree, hashBatch, verifyMerkleProof } from "../src/index.ts";
import { byteLeaves, fieldLeaves, NOBLE, naiveLevels, naivePath } from "./merkle-oracle.ts";
import { failure, vectors } from "./support.ts";

setDefaultTimeout(60_000);
const POSEIDON = { hash: "poseidon2", tag: 1n };
const KECCAK = { hash: "keccak256" };
const layer = (hash, arity) => ({ hash, arity });

describe("hashBatch", () => {
  test("gives the known answers of both field hashes", async () => {
    for (const hash of ["poseidon2", "mimc"]) {
      for (const { tag, inputs, output } of vectors[hash]) {
        expect(await hashBatch([inputs.map(BigInt)], { hash, tag: tag && BigInt(tag) })).toEqual([BigInt(output)]);
      }
    }
  });

  test.each(Object.keys(NOBLE))("%s equals noble's, around each block size", async (hash) => {
    for (const size of [1, 63, 64, 65, 71, 72, 135, 136, 137, 1000]) {
      const inputs = byteLeaves(5, size);
      expect(await hashBatch(inputs, { hash })).toEqual(inputs.map((input) => NOBLE[hash](input)));
    }
    expect(await hashBatch([], { hash })).toEqual([]);
  });
});

describe("buildTree", () => {
  test("gives ICICLE's root for 1 to 9", async () => {
    const { root } = await buildTree([1n, 2n, 3n, 4n, 5n, 6n, 7n, 8n, 9n], POSEIDON);
    expect(toWord(root)).toBe("0x13b3674d23f91d19eb037c37f7ab46a2e035e5356f1e7423fdd81895e8999fc2");
  });

  test.each([
    ["poseidon2", fieldLeaves(11), POSEIDON, 3],
    ["one leaf", fieldLeaves(1), POSEIDON, 1],
    ["mimc", fieldLeaves(8), { hash: "mimc" }, 3],
    ["mimc of arity 5", fieldLeaves(7), layer("mimc", 5), 2],
    ...Object.keys(NOBLE).map((hash, i) => [hash, byteLeaves(13, 1 + 37 * i), layer(hash, 2 + (i % 2)), 4 - (i % 2)]),
    [
      "mixed byte layers",
      byteLeaves(9, 5),
      { layers: [layer("blake2s", 1), layer("sha3-512", 4), layer("keccak256", 3), layer("keccak512", 2)] },
      4,
    ],
    ["bytes above fields", fieldLeaves(7), { layers: [POSEIDON, layer("mimc", 2), layer("keccak256", 2)] }, 3],
  ])("%s: nodes and paths equal a naive tree's, whatever is kept", async (_, leaves, shape, depth) => {
    for (const padding of ["zero", "last"]) {
      const { layers } = await buildTree(leaves, shape);
      const levels = naiveLevels(leaves, layers, padding);
      expect(layers).toHaveLength(depth);
      for (let keepFrom = 0; keepFrom <= depth; keepFrom++) {
        const tree = await buildTree(leaves, { ...shape, padding, keepFrom });
        expect(tree.root).toEqual(levels[depth][0]);
        const lowest = Math.min(keepFrom, depth - 1);
        const covering = Math.ceil((leaves.length * levels[lowest + 1].length) / levels[0].length);
        expect(tree.nodes(lowest)).toEqual(levels[lowest + 1].slice(0, covering));
        expect(() => tree.nodes(lowest - 1)).toThrow("does not hold layer");
        for (const [index, leaf] of leaves.entries()) {
          const path = naivePath(levels, layers, index);
          const [pruned, full] = [await tree.prove(leaves, index), await tree.prove(leaves, index, { full: true })];
          expect(full).toEqual({ index, leaf, form: "full", path });
          expect(pruned.path.map((group) => group.length + 1)).toEqual(path.map((group) => group.length));
          expect(verifyMerkleProof(pruned, { ...shape, root: tree.root, leafCount: leaves.length })).toBe(true);
          expect(verifyMerkleProof(full, tree)).toBe(true);
        }
      }
    }
  });

  test.each([0, 100, 2000])("a tree of 2^1100 places takes no room, kept from layer %d", async (keepFrom) => {
    const leaves = byteLeaves(3, 32);
    const tree = await buildTree(leaves, { layers: Array(1100).fill(KECCAK), keepFrom });
    expect(verifyMerkleProof(await tree.prove(leaves, 2), tree)).toBe(true);
  });

  test("a path is refused for other leaves, or for a place past them", async () => {
    const leaves = fieldLeaves(10);
    const tree = await buildTree(leaves, { ...POSEIDON, keepFrom: 1 });
    for (const other of [leaves.with(8, 1n), leaves.slice(1), undefined]) {
      expect((await failure(() => tree.prove(other, 0))).message).toContain("not the tree's leaves");
    }
    for (const index of [10, -1, 0.5, "1"]) {
      expect((await failure(() => tree.prove(leaves, index))).message).toContain("leaves 0 to 9");
    }
  });
});

describe("verifyMerkleProof", () => {
  describe.each([
    ["field elements", fieldLeaves(7), { hash: "mimc" }],
    ["bytes", byteLeaves(7, 32), KECCAK],
  ])("over %s refuses", (_, leaves, shape) => {
    const layers = Array(3).fill({ ...shape, arity: 2 });
    const levels = naiveLevels(leaves, layers, "last");
    const tree = { ...shape, root: levels[3][0], leafCount: 7 };
    const proofOf = (index) => ({
      index,
      leaf: levels[0][index],
      form: "full",
      path: naivePath(levels, layers, index),
    });
    const good = proofOf(2);

    test("an inner node as a leaf", () => {
      const inner = { ...good, index: 1, leaf: levels[1][1], path: good.path.slice(1) };
      expect(verifyMerkleProof(inner, { ...tree, leafCount: 4 })).toBe(true);
      expect(verifyMerkleProof(inner, tree)).toBe(false);
    });

    test("padding as a leaf", () => {
      expect(verifyMerkleProof(proofOf(7), { ...tree, leafCount: 8 })).toBe(true);
      expect(verifyMerkleProof(proofOf(7), tree)).toBe(false);
    });

    test("any change to a good proof", () => {
      expect(verifyMerkleProof(good, tree)).toBe(true);
      const changes = [
        ...[3, 10, -6, 2.5, "2", 2n, Number.NaN, undefined].map((index) => ({ index })),
        ...[leaves[3], "0x00", null].map((leaf) => ({ leaf })),
        ...["pruned", "other"].map((form) => ({ form })),
        ...[[], null, Array(3), [...good.path, good.path[2]]].map((path) => ({ path })),
        ...[0, 1, 2].flatMap((at) =>
          [
            good.path[at].toReversed(),
            Array(2),
            "ab",
            good.path[at].with(0, leaves[5]),
            good.path[at].with(1, leaves[5]),
          ].map((group) => ({ path: good.path.with(at, group) })),
        ),
      ];
      for (const change of changes) expect(verifyMerkleProof({ ...good, ...change }, tree)).toBe(false);
      for (const proof of [null, undefined, 5, {}]) expect(verifyMerkleProof(proof, tree)).toBe(false);
    });
  });

  test("refuses an element plus the field's order, which hashes alike", async () => {
    const leaves = fieldLeaves(3);
    const tree = await buildTree(leaves, POSEIDON);
    const good = await tree.prove(leaves, 0);
    expect(verifyMerkleProof({ ...good, leaf: leaves[0] + FIELD_ORDER }, tree)).toBe(false);
    expect(verifyMerkleProof({ ...good, path: [[leaves[1] + FIELD_ORDER, leaves[2]]] }, tree)).toBe(false);
  });

  test("refuses the same bytes split at another place", async () => {
    const leaves = byteLeaves(2, 8);
    const [tree, all] = [await buildTree(leaves, KECCAK), Buffer.concat(leaves)];
    const splitAt = (at) => ({ index: 0, leaf: all.subarray(0, at), form: "pruned", path: [[all.subarray(at)]] });
    expect([0, 7, 8, 9, 16].filter((at) => verifyMerkleProof(splitAt(at), tree))).toEqual([8]);
  });

  test("throws when what it should trust is missing", () => {
    const root = new Uint8Array(32);
    for (const tree of [undefined, { ...KECCAK, root }, { ...KECCAK, leafCount: 2 }, { root, leafCount: 2 }]) {
      expect(() => verifyMerkleProof({}, tree)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
    }
  });
});

describe("bad input is refused:", () => {
  const bytes = byteLeaves(3, 4);
  test.each([
    ['cannot have "0" leaves', () => buildTree([], KECCAK)],
    ["not a list", () => buildTree(new Uint8Array(4), KECCAK)],
    ["no hash", () => buildTree(bytes)],
    ["no hash", () => buildTree(bytes, { hash: "constructor" })],
    ["needs a tag", () => buildTree([1n], { hash: "poseidon2" })],
    ["takes no tag", () => buildTree([1n], { hash: "mimc", tag: 1n })],
    ["exactly 3", () => buildTree([1n], { ...POSEIDON, arity: 2 })],
    ["arity", () => buildTree(bytes, layer("blake2s", 1))],
    ["arity", () => buildTree(bytes, layer("blake2s", 2 ** 40))],
    ["either a hash", () => buildTree(bytes, { ...KECCAK, layers: [KECCAK, KECCAK] })],
    ["hold 2 leaves, not 3", () => buildTree(bytes, { layers: [KECCAK] })],
    ["cannot stand above", () => buildTree(bytes, { layers: [KECCAK, POSEIDON] })],
    ["Leaf 1 is not a field element", () => buildTree([1n, FIELD_ORDER], POSEIDON)],
    ["Leaf 0 is not a field element", () => buildTree([-1n], POSEIDON)],
    ["Leaf 0 is empty", () => buildTree([new Uint8Array()], KECCAK)],
    ["Leaf 3 is not 4 bytes", () => buildTree([...bytes, new Uint8Array(5)], KECCAK)],
    ["over 2 GiB", () => buildTree(Array(5000).fill(new Uint8Array(1 << 20)), KECCAK)],
    ["up to 1 GiB", () => buildTree([new Uint8Array(1 << 20)], layer("blake2s", 4096))],
    ["no padding", () => buildTree(bytes, { ...KECCAK, padding: "ones" })],
    ["keep from", () => buildTree(bytes, { ...KECCAK, keepFrom: -1 })],
    ["is no device", () => buildTree(bytes, { ...KECCAK, device: "tpu" })],
    ["Input 1 is not a list of 3", () => hashBatch([[1n, 2n, 3n], [1n]], POSEIDON)],
    ["Element 1 of input 0", () => hashBatch([[1n, 2]], { hash: "mimc" })],
    ["Input 0 is not a list of 1", () => hashBatch([[]], { hash: "mimc" })],
  ])("%s", async (words, call) => {
    expect(await failure(call)).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(words) });
  });

  test("by the native core itself", async () => {
    const [cpu, hash, data] = [{ device: "cpu" }, { name: "mimc" }, new Uint8Array(64)];
    const spec = { leafSize: 32, layers: [{ hash, arity: 2 }], padding: "zero", keepFrom: 0, confirm: false };
    expect((await native.buildTree(spec, data, cpu)).levels).toHaveLength(1);
    for (const size of [0, -1, 1.5, Number.NaN, 1e30]) {
      for (const call of [
        () => native.hashBatch(hash, size, data, cpu),
        () => native.buildTree({ ...spec, leafSize: size }, data, cpu),
        () => native.buildTree({ ...spec, layers: [{ hash, arity: size }] }, data, cpu),
      ]) {
        expect(await failure(call)).toMatchObject({ code: "INVALID_ARGUMENT" });
      }
    }
    expect((await failure(() => native.hashBatch(hash, 32, data.fill(255), cpu))).message).toContain("not below");
    expect((await failure(() => native.hashBatch({ name: "poseidon2" }, 96, data, cpu))).message).toContain("tag");
  });
});
