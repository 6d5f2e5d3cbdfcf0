import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSet, importKey, Prover, prepare, setup, verifyProof, writeProof, writeSet } from "../src/index.ts";
import { benchFolder } from "../src/test-committee/bench.ts";
import { STORED_PREPARED, writePreparedCommittee } from "./prepared.ts";
import { failure, scratchFolders } from "./support.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const folder = () => writePreparedCommittee(scratch());
const fileOf = (dir) => join(dir, "circuit.prepared");
const original = folder();
const keys = await Promise.all([0, 1].map(async (slot) => (await importKey(join(original, "keys.json"), slot)).key));
const signatures = keys.map((key) => key.sign("m"));

async function load(dir, options = {}) {
  const warnings = [];
  const onWarning = (sentence) => warnings.push(sentence);
  return Object.assign(await Prover.load(dir, { resident: false, tableBytes: 0, onWarning, ...options }), { warnings });
}

async function expectValid({ verifyingKey, set }, proving) {
  const { proof } = await proving;
  expect(await verifyProof(proof, { verifyingKey, root: set.root, message: "m" })).toMatchObject({ valid: true });
}

const proves = (prover, some = signatures) => expectValid(prover, prover.prove({ message: "m", signatures: some }));

function edit(file, change) {
  const bytes = readFileSync(file);
  change(bytes);
  writeFileSync(file, bytes);
}

function makeFifo(file) {
  rmSync(file);
  expect(Bun.spawnSync(["mkfifo", file]).exitCode).toBe(0);
}

function makeFolder(file) {
  rmSync(file);
  mkdirSync(file);
}

test("the stored file is as it was released", () => {
  const hash = createHash("sha256").update(readFileSync(STORED_PREPARED)).digest("hex");
  expect(hash, "vectors/released never changes: restore it.").toBe(
    "6fdada006324792308f003a5e3873739c02a7a7a7b7138c88e0d56fa0612c95b",
  );
});

test.each([false, true])("the stored file is still used, with resident %p", async (resident) => {
  using prover = await load(original, { resident });
  await proves(prover);
  expect([prover.prepared, prover.warnings]).toEqual([true, []]);
});

test("a file that is missing or turned off is not used, and is no warning", async () => {
  const dir = folder();
  rmSync(fileOf(dir));
  using missing = await load(dir);
  using off = await load(original, { prepared: false });
  await proves(missing);
  for (const prover of [missing, off]) expect([prover.prepared, prover.warnings]).toEqual([false, []]);
});

test.each([
  ["cut", (file) => truncateSync(file, 500_000), /cut|ends|short/],
  ["changed in one bit", (file) => edit(file, (bytes) => bytes.writeUInt8(bytes[500_000] ^ 1, 500_000)), /digest/],
  ["of a later version", (file) => edit(file, (bytes) => bytes.writeUInt32LE(2, 4)), /version/],
  ["a folder", makeFolder, /not a regular file/],
  ["a FIFO", makeFifo, /not a regular file/],
])("a file that is %s costs one warning", async (_, spoil, words) => {
  const dir = folder();
  spoil(fileOf(dir));
  using prover = await load(dir);
  await proves(prover);
  expect([prover.prepared, prover.warnings]).toEqual([false, [expect.stringMatching(words)]]);
  for (const part of [fileOf(dir), "msig prepare"]) expect(prover.warnings[0]).toContain(part);
});

test("a new setup removes the file, and one that is put back is stale", async () => {
  const dir = folder();
  expect((await failure(setup(dir))).code).toBe("FILE_EXISTS");
  expect(existsSync(fileOf(dir))).toBe(true);
  await setup(dir, { force: true });
  expect(existsSync(fileOf(dir))).toBe(false);
  cpSync(STORED_PREPARED, fileOf(dir));
  using prover = await load(dir, { resident: true });
  await proves(prover);
  expect([prover.prepared, prover.warnings]).toEqual([false, [expect.stringContaining("for another proving key")]]);
});

test("the file outlasts a rotation", async () => {
  const dir = folder();
  await writeSet(dir, createSet([{ publicKey: keys[1].publicKey, weight: 9n }], { capacity: 2 }));
  expect(await prepare(dir)).toEqual({ file: fileOf(dir), written: false });
  using prover = await load(dir);
  await proves(prover, [signatures[1]]);
  expect([prover.prepared, prover.warnings]).toEqual([true, []]);
});

describe("a file with a right digest, that fails only when slot 1 signs", () => {
  const dir = folder();
  // The rows of slot 1 get the points of slot 0's.
  edit(fileOf(dir), (bytes) => {
    const sections = {};
    for (let at = 12, end = 0; at < bytes.length; at = end) {
      end = at + 12 + Number(bytes.readBigUInt64LE(at + 4));
      sections[bytes.readUInt32LE(at)] = bytes.subarray(at + 12, end);
    }
    const [first, length] = [64 * sections[2].readUInt32LE(0), sections[2].length - 8];
    sections[9].copyWithin(first + length, first, first + length);
    // The XXH3-128 of the result, which Bun cannot compute.
    sections[10].write("8926e165187784c9d00d5c12dd3ca391", "hex");
  });

  test.each([false, true])("costs one warning and no proof, with resident %p", async (resident) => {
    using prover = await load(dir, { resident });
    const [failing, bystander] = [prover.begin("m"), prover.begin("m")];
    await Promise.all([failing.add(signatures), bystander.add([signatures[0]])]);
    await proves(prover, [signatures[0]]);
    expect([prover.prepared, prover.warnings]).toEqual([true, []]);

    await Promise.all([expectValid(prover, failing.finish()), proves(prover)]);
    await bystander.add([signatures[1]]);
    await expectValid(prover, bystander.finish());
    const warning = expect.stringContaining(`${fileOf(dir)} gave a proof that did not verify`);
    expect([prover.prepared, prover.warnings]).toEqual([false, [warning]]);
  });

  test("fails a benchmark that was to use it", async () => {
    const error = await failure(benchFolder(dir, { runs: 1, prepare: true, tableBytes: 0, onWarning() {} }));
    expect(error.message).toContain(`did not use ${fileOf(dir)}`);
  });
});

test("preparing refuses a place that is no plain file of its own, and a key that is missing or damaged", async () => {
  const linkToKey = (file) => {
    rmSync(file);
    symlinkSync("circuit.zkey", file);
  };
  const keyOf = (file) => file.replace(/prepared$/, "zkey");
  for (const [spoil, words] of [
    [makeFifo, "not a regular file"],
    [makeFolder, "it is a folder"],
    [linkToKey, "the committee's proving key"],
    [(file) => rmSync(keyOf(file)), "msig setup"],
    [(file) => edit(keyOf(file), (bytes) => bytes.fill(1, 2_000_000, 2_000_008)), "Copy circuit.zkey"],
  ]) {
    const dir = folder();
    spoil(fileOf(dir));
    expect((await failure(prepare(dir))).message).toContain(words);
  }
});

test("no other output replaces the file", async () => {
  const error = await failure(writeProof(fileOf(folder()), { proof: [], input: [], messageHex: "0x" }));
  expect(error.message).toContain("the committee's prepared key");
});

test("a benchmark uses the file, and times the last signature, only when it is asked to", async () => {
  const plain = await benchFolder(original, { runs: 1, tableBytes: 0 });
  expect([plain.prepared, plain.lastSignatureMs]).toEqual([false, undefined]);
  const result = await benchFolder(original, { runs: 1, tableBytes: 0, prepare: true });
  expect([result.prepared, result.prepareMs]).toEqual([true, undefined]);
  expect(result.lastSignatureMs).toBeGreaterThan(0);
  const products = (stages) => stages.find(({ stage }) => stage === "msm B").products;
  expect(products(result.lastSignatureStages)).toBeLessThan(0.8 * products(result.stages));
});
