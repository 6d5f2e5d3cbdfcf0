import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { decodePoint, decodePublicKey, encodePoint, Fp, Point } from "../src/crypto/curve.ts";
import { mimc } from "../src/crypto/mimc.ts";
import { FIELD_ORDER, parseHex, toHex, toWord } from "../src/encoding.ts";
import {
  createSet,
  createSetOnDevice,
  proveMembership,
  readMembership,
  SecretKey,
  verifyMembership,
  writeMembership,
} from "../src/index.ts";
import { readPath } from "../src/merkle/path.ts";
import { PADDING, setLevels, setRoot, setTrees } from "../src/set/root.ts";
import { entriesOf, failure, scratchFolders, vectors } from "./support.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();
const keys = vectors.keys.map(({ publicKey }) => publicKey);
const pointOf = (key) => decodePoint(parseHex(key)).toAffine();
const keyOf = (point) => toHex(encodePoint(point));

/** The proof that a tree over any slots gives, whether or not they keep the set's rules. */
function rawProof(suite, capacity, slots, slot) {
  const member = slots[slot] ?? PADDING;
  const pathIn = (tree) =>
    readPath(tree.layers, setLevels(tree, slots), slot, "pruned").map((group) => group.map(toWord));
  const paths = Object.fromEntries(setTrees(suite, capacity).map((tree) => [tree.name, pathIn(tree)]));
  const root = toWord(setRoot(suite, capacity, slots));
  return { suite, capacity, root, slot, publicKey: keyOf(member), weight: member.weight, form: "pruned", paths };
}

test("proofs in both forms lead to the known roots", () => {
  for (const known of vectors.sets) {
    const set = { ...known, validators: entriesOf(known) };
    for (const slot of new Set([0, set.validators.length - 1])) {
      const proof = proveMembership(set, slot, { full: slot > 0 });
      expect(proof).toMatchObject({ ...set.validators[slot], slot, form: slot > 0 ? "full" : "pruned" });
      expect(verifyMembership(proof, known)).toBe(true);
    }
  }
});

test("the native core gives the known roots", async () => {
  for (const set of vectors.sets)
    expect((await createSetOnDevice(entriesOf(set), { ...set, device: "cpu" })).root).toBe(set.root);
});

test("a validator is found by slot, name or key, unless that is ambiguous", () => {
  const names = ["Ada", "0", "twin", "twin", keys[5]];
  const set = createSet(names.map((name, slot) => ({ publicKey: keys[slot], name })));
  const slotOf = (validator) => proveMembership(set, validator).slot;
  expect([0, "3", "Ada", keys[2], keys[1].slice(2).toUpperCase()].map(slotOf)).toEqual([0, 3, 0, 2, 1]);
  for (const validator of ["0", "twin"]) expect(() => slotOf(validator)).toThrow("could mean slot");
  for (const validator of [5, -1, 0.5, "", "Bob", keys[5], undefined])
    expect(() => slotOf(validator)).toThrow("has no validator");
  expect(() => proveMembership({ ...set, capacity: 9 }, 0)).toThrow("do not give its root");
});

describe.each(["poseidon2", "mimc"])("under %s", (suite) => {
  const slots = keys.slice(0, 5).map((key) => ({ ...pointOf(key), weight: 1n }));
  const set = createSet(
    keys.slice(0, 5).map((publicKey) => ({ publicKey })),
    { suite },
  );
  const good = proveMembership(set, 1);
  const lastTree = Object.keys(good.paths).at(-1);

  test("any change to a good proof is refused", () => {
    expect(rawProof(suite, 8, slots, 1)).toEqual(good);
    expect(verifyMembership(good, set)).toBe(true);
    const path = good.paths[lastTree];
    const withNode = (node) => path.with(0, path[0].with(0, node));
    const paths = [
      undefined,
      [],
      path.slice(1),
      [...path, path[0]],
      Array(path.length),
      withNode(toWord(7n)),
      withNode(1),
      withNode(toWord(BigInt(path[0][0]) + FIELD_ORDER)),
    ];
    const changes = [
      ...[0, 9, 10, -8, 1.5, "1"].map((slot) => ({ slot })),
      ...[0n, 2n, 1n + FIELD_ORDER, 1, "1"].map((weight) => ({ weight })),
      ...[7, 9, 16, "8"].map((capacity) => ({ capacity })),
      ...[keys[0], keys[1].slice(2), undefined, ...vectors.badKeys.map((bad) => bad.publicKey)].map((publicKey) => ({
        publicKey,
      })),
      ...paths.map((changed) => ({ paths: { ...good.paths, [lastTree]: changed } })),
      { paths: null },
      { form: "full" },
      { root: toWord(1n) },
      { suite: suite === "mimc" ? "poseidon2" : "mimc" },
    ];
    for (const change of changes) expect(verifyMembership({ ...good, ...change }, set)).toBe(false);
    for (const proof of [null, undefined, "", {}]) expect(verifyMembership(proof, set)).toBe(false);
  });

  test("a proof for another set is refused, whichever root it states", () => {
    const other = rawProof(suite, 8, slots.toReversed(), 1);
    expect(verifyMembership(other, other)).toBe(true);
    expect(verifyMembership(other, set)).toBe(false);
    expect(verifyMembership({ ...other, root: set.root }, set)).toBe(false);
  });

  test("a padding slot is no member", () => {
    const padding = rawProof(suite, 8, slots, 6);
    expect(padding.root).toBe(set.root);
    for (const weight of [0n, 1n]) expect(verifyMembership({ ...padding, weight }, set)).toBe(false);
  });

  test("the other point with a member's x is no member, even of a tree that holds it", () => {
    const twin = { ...slots[1], y: Fp.neg(slots[1].y) };
    const proof = rawProof(suite, 8, slots.with(1, twin), 1);
    expect(proof.root === set.root).toBe(suite === "poseidon2");
    expect(verifyMembership(proof, proof)).toBe(false);
  });

  test("a proof survives its file, which replaces only its own kind", async () => {
    const path = join(scratch(), "member.json");
    await writeMembership(path, proveMembership(set, 0, { full: true }));
    await writeMembership(path, good);
    expect(await readMembership(path)).toEqual(good);
    await Bun.write(path, JSON.stringify({ ...(await Bun.file(path).json()), version: 2 }));
    expect((await failure(() => readMembership(path))).message).toContain("format version 2");
    expect(await failure(() => writeMembership(path, good))).toMatchObject({ code: "FILE_EXISTS" });
  });
});

test("a poseidon2 root alone fixes the capacity and the weight", () => {
  const set = createSet([{ publicKey: keys[0], weight: 5n }, { publicKey: keys[1] }], { capacity: 7 });
  const [good, trusted] = [proveMembership(set, 0), { root: set.root }];
  expect(verifyMembership(good, trusted)).toBe(true);
  for (const change of [
    { weight: 6n },
    ...[8, 3, 27, 0, 1e300, Infinity, undefined].map((capacity) => ({ capacity })),
  ]) {
    expect(verifyMembership({ ...good, ...change }, trusted)).toBe(false);
  }
  expect(() => verifyMembership(good)).toThrow("No trusted root");
});

test("a mimc key that hides an outsider's leaf fails against the trusted capacity", () => {
  const { a, d } = Point.CURVE();
  const keyWithX = (x) => {
    const square = Fp.div(Fp.sub(1n, Fp.mul(a, Fp.sqr(x))), Fp.sub(1n, Fp.mul(d, Fp.sqr(x))));
    if (Fp.pow(square, FIELD_ORDER / 2n) !== 1n) return undefined;
    return [Fp.sqrt(square), Fp.neg(Fp.sqrt(square))]
      .map((y) => ({ x, y }))
      .find((point) => decodePublicKey(encodePoint(point)));
  };
  let outsider: ReturnType<typeof pointOf> | undefined;
  let host: unknown;
  for (let secret = 1000n; !host; secret++) {
    outsider = pointOf(SecretKey.fromHex(toWord(secret)).publicKey);
    host = keyWithX(mimc(outsider.x, outsider.y));
  }
  const set = createSet([{ publicKey: keyOf(host) }, { publicKey: keys[0] }], { suite: "mimc" });
  const honest = proveMembership(set, 0);
  const cheat = {
    ...honest,
    capacity: 4,
    publicKey: keyOf(outsider),
    paths: { keys: [[toWord(host.y)], ...honest.paths.keys] },
  };
  expect(verifyMembership(cheat, { ...set, capacity: 4 })).toBe(true);
  expect(verifyMembership(cheat, set)).toBe(false);
  expect(() => verifyMembership(cheat, { root: set.root, suite: "mimc" })).toThrow("capacity");
});
