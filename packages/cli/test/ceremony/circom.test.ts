// A ceremony for a tiny circom circuit, on a first phase that snarkjs made. Both tools judge each key.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { contributeToCeremony, startCeremony, verifyCeremony } from "@msig/ts-api";
import { bn254 } from "@noble/curves/bn254.js";
import { numberToBytesLE } from "@noble/curves/utils.js";
import { failure, scratchFolders } from "../../../ts-api/test/support.ts";
import { msigJson } from "../run.ts";
import { tool } from "../tool.ts";
import { startSnarkjs } from "./peer.ts";
import { b2sum, QUIET, section, throwawayPtau } from "./support.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const dir = scratch();
const at = (name) => join(dir, name);
const [r1cs, ptau, zkey] = [at("cubic.r1cs"), at("first.ptau"), at("4.zkey")];
const BEACON = { hash: "00ff".repeat(16), exponent: 11 };

copyFileSync(join(import.meta.dir, "../circom/cubic.circom"), at("cubic.circom"));
const [snarkjs] = await Promise.all([startSnarkjs(), tool(dir, "circom2 cubic.circom --r1cs")]);
await snarkjs("firstPhase", 4, ptau);
const ours = async (...args) => (await contributeToCeremony(...args)).contributions.at(-1).hash;
const started = await msigJson(dir, "ceremony", "start", "0.zkey", "--r1cs", r1cs, "--ptau", ptau);
const hashes = [
  await snarkjs("contribute", at("0.zkey"), at("1.zkey"), "a"),
  await ours(at("1.zkey"), at("2.zkey"), { name: "b" }),
  await snarkjs("beacon", at("2.zkey"), at("3.zkey"), "c", BEACON.hash, BEACON.exponent),
  await ours(at("3.zkey"), zkey, { name: "d" }),
];

test("the first key has the same bytes as snarkjs's", async () => {
  expect(await snarkjs("start", r1cs, ptau, at("theirs.zkey"))).toBe(started.circuitHash);
  expect(b2sum(at("0.zkey"))).toBe(b2sum(at("theirs.zkey")));
});

test("the same beacon gives the same bytes in both tools", async () => {
  const pasted = `0x${BEACON.hash.toUpperCase()}`;
  const { hash } = await msigJson(dir, "ceremony", "beacon", "2.zkey", "ours.zkey", pasted, "11", "--name", "c");
  expect([hash, b2sum(at("ours.zkey"))]).toEqual([hashes[2], b2sum(at("3.zkey"))]);
});

test("both tools accept the last key, with the hashes that each step gave", async () => {
  expect(await snarkjs("verify", r1cs, ptau, zkey)).toBe(true);
  const { contributions } = await msigJson(dir, "ceremony", "verify", zkey, "--r1cs", r1cs, "--ptau", ptau);
  expect(contributions.map(({ hash }) => hash)).toEqual(hashes);
  expect(contributions.map(({ kind }) => kind)).toEqual(["secret", "secret", "beacon", "secret"]);
});

const { Fp, Fp2 } = bn254.fields;
/** A .zkey has each coordinate in Montgomery form, little-endian. */
const encode = (...values) => Buffer.concat(values.map((value) => numberToBytesLE(Fp.create(value << 256n), 32)));
const encodeG2 = ({ x, y }) => encode(x.c0, x.c1, y.c0, y.c1);
const G1 = (({ x, y }) => encode(x, y))(bn254.G1.Point.BASE.multiply(7n).toAffine());
const G2 = encodeG2(bn254.G2.Point.BASE.multiply(7n).toAffine());

/** The twist's point with x = 1. Almost none of its points is in G2. */
function outsideG2() {
  const point = { x: Fp2.ONE, y: Fp2.sqrt(Fp2.add(Fp2.ONE, bn254.G2.Point.CURVE().b)) };
  expect(bn254.G2.Point.fromAffine(point).isTorsionFree()).toBe(false);
  return encodeG2(point);
}

function copyOf(path, alter) {
  const [bytes, copy] = [readFileSync(path), join(scratch(), "altered")];
  writeFileSync(copy, alter(bytes) ?? bytes);
  expect(b2sum(copy)).not.toBe(b2sum(path));
  return copy;
}

/** A negative `offset` counts from the section's end. */
const withBytes = (id, offset, bytes) => copyOf(zkey, (file) => void section(file, id).subarray(offset).set(bytes));

/** The byte offsets of the points in a .zkey's header, and of those in a contribution. */
const HEADER = { alpha1: 84, beta1: 148, beta2: 212, gamma2: 340, delta1: 468, delta2: 532 };
const RECORD = { deltaAfter: 0, s: 64, sx: 128, spx: 192, transcript: 320, kind: 384, length: 388, parameters: 392 };

function recordsOf(file) {
  const records = [];
  for (let rest = section(file, 10).subarray(68); rest.length > 0; rest = rest.subarray(records.at(-1).length)) {
    records.push(rest.subarray(0, RECORD.parameters + rest.readUInt32LE(RECORD.length)));
  }
  return records;
}

/** The last key, with the contributions that `choose` makes of its own. Their section is the file's last. */
const withRecords = (choose) =>
  copyOf(zkey, (file) => {
    const [old, records] = [section(file, 10), choose(recordsOf(file))];
    const start = file.length - old.length;
    const altered = Buffer.concat([file.subarray(0, start + 68), ...records]);
    altered.writeUInt32LE(altered.length - start, start - 8);
    altered.writeUInt32LE(records.length, start + 64);
    return altered;
  });

const withInRecord = (index, offset, bytes) =>
  copyOf(zkey, (file) => void recordsOf(file)[index].subarray(offset).set(bytes));

/** The circuit, with another first coefficient in the matrix A (0), B (1) or C (2). */
const withCoefficient = (matrix) =>
  copyOf(r1cs, (file) => {
    let row = section(file, 2);
    for (let passed = 0; passed < matrix; passed++) row = row.subarray(4 + 36 * row.readUInt32LE(0));
    row.set(numberToBytesLE(3n, 32), 8);
  });

async function expectBothRefuse(files, code = "UNTRUSTED_KEY") {
  const paths = [files.r1cs ?? r1cs, files.ptau ?? ptau, files.zkey ?? zkey];
  const error = await failure(verifyCeremony(...paths, { allowWeak: true, ...QUIET }));
  expect({ msig: error.code, snarkjs: await snarkjs("verify", ...paths) }).toEqual({ msig: code, snarkjs: false });
  expect(error.summary).toContain(paths[2]);
}

describe("both tools refuse a key with", () => {
  test.each(Object.entries(HEADER))("another %s", (name, offset) =>
    expectBothRefuse({ zkey: withBytes(2, offset, name.endsWith("1") ? G1 : G2) }),
  );

  test.each([
    ["IC", 3, G1],
    ["A", 5, G1],
    ["B1", 6, G1],
    ["B2", 7, G2],
    ["C", 8, G1],
    ["H", 9, G1],
  ])("another first or last point in %s", async (_, id, point) => {
    for (const offset of [0, -point.length]) await expectBothRefuse({ zkey: withBytes(id, offset, point) });
  });

  test("another coefficient", () => expectBothRefuse({ zkey: withBytes(4, 16, [1, 2, 3]) }, "KEY_MISMATCH"));

  test("another circuit hash", () => expectBothRefuse({ zkey: withBytes(10, 0, [1, 2, 3]) }));

  test.each([
    ["deltaAfter", G1],
    ["s", G1],
    ["sx", G1],
    ["spx", G2],
    ["transcript", [1, 2, 3]],
  ])("another %s in its first or last contribution", async (field, bytes) => {
    for (const index of [0, 3]) await expectBothRefuse({ zkey: withInRecord(index, RECORD[field], bytes) });
  });

  test.each([
    ["the first contribution dropped", (records) => records.slice(1)],
    ["a middle one dropped", (records) => records.toSpliced(1, 1)],
    ["the last one dropped", (records) => records.slice(0, -1)],
    ["all of them dropped", () => []],
    ["two of them reordered", ([a, b, ...rest]) => [b, a, ...rest]],
    ["the last one repeated", (records) => [...records, records.at(-1)]],
  ])("%s", (_, choose) => expectBothRefuse({ zkey: withRecords(choose) }));

  test("a genuine contribution that was never applied to its points", async () => {
    await ours(at("3.zkey"), at("rival.zkey"), { name: "d" });
    await expectBothRefuse({ zkey: withRecords(() => recordsOf(readFileSync(at("rival.zkey")))) });
  });

  test("a beacon that does not follow from its value", () => expectBothRefuse({ zkey: withInRecord(2, -1, [0]) }));

  test.each([
    ["beta2", () => withBytes(2, HEADER.beta2, outsideG2())],
    ["gamma2", () => withBytes(2, HEADER.gamma2, outsideG2())],
    ["delta2", () => withBytes(2, HEADER.delta2, outsideG2())],
    ["a contribution", () => withInRecord(3, RECORD.spx, outsideG2())],
  ])("a point outside G2 in %s", (_, make) => expectBothRefuse({ zkey: make() }, "INVALID_FILE"));

  test("a point outside G2 in B2", () => expectBothRefuse({ zkey: withBytes(7, 0, outsideG2()) }));
});

describe("both tools refuse the key for", () => {
  test.each([
    ["A", 0, "KEY_MISMATCH"],
    ["B", 1, "KEY_MISMATCH"],
    ["C", 2, "UNTRUSTED_KEY"],
  ])("a circuit with another %s matrix", (_, matrix, code) =>
    expectBothRefuse({ r1cs: withCoefficient(matrix) }, code),
  );

  test("another .ptau", async () => {
    const other = throwawayPtau(dir, 4);
    await startCeremony(r1cs, other, at("other.zkey"), QUIET);
    await expectBothRefuse({ ptau: other });
    await expectBothRefuse({ zkey: at("other.zkey") });
  });
});

test("a beacon that would take years to check is refused at once", async () => {
  // A beacon's parameters end with the exponent, and then the value's tag, length and 32 bytes.
  const error = await failure(verifyCeremony(r1cs, ptau, withInRecord(2, -35, [63]), QUIET));
  expect([error.code, error.summary]).toEqual(["INVALID_FILE", expect.stringContaining("beacon")]);
}, 10_000);
