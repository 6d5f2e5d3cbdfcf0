import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { bn254 } from "@noble/curves/bn254.js";
import { toWord } from "../src/encoding.ts";
import { writeOutput, writeText } from "../src/files/output/write.ts";
import { writeVerifyingKey } from "../src/formats/snarkjs.ts";
import {
  createSet,
  createSetFromFile,
  readProof,
  readSignatures,
  readVerifyingKey,
  writeProof,
  writeSet,
} from "../src/index.ts";
import { createTestCommittee, signWithTestCommittee } from "../src/test-committee/create.ts";
import { failure, PROTOTYPE_ROOT, prototypeFile, scratchFolders, vectors } from "./support.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();

async function saved(content, name = "list") {
  const path = join(scratch(), name);
  await Bun.write(path, content);
  return path;
}

const ENCODINGS = {
  "UTF-8 with a BOM": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16LE without a BOM": (text) => Buffer.from(text, "utf16le"),
};

describe("a list of public keys", () => {
  const [a, b] = vectors.keys.slice(2);
  const weight = 2n ** 96n - 1n;
  const csv = `publicKey,weight,name\n${a.publicKey},${weight},"Zoë, Inc"\n${b.publicKey},2,\n`;
  const set = createSet([
    { publicKey: a.publicKey, weight, name: "Zoë, Inc" },
    { publicKey: b.publicKey, weight: 2n },
  ]);

  test.each([
    ["CSV", csv],
    ["semicolons", ` Name;Public Key;WEIGHT;notes\n\nZoë, Inc;${a.publicKey};${weight};\n;;;\n;${b.publicKey};2;hi`],
    ["x and y", `name\tx\ty\tweight\nZoë, Inc\t${a.x}\t${a.y}\t${weight}\n\t${BigInt(b.x)}\t${BigInt(b.y)}\t2`],
    [
      "JSON with bare numbers",
      `[{"x": ${BigInt(a.x)}, "y": ${BigInt(a.y)}, "weight": ${weight}, "name": "Zoë, Inc"},
        {"publicKey": "${b.publicKey.toUpperCase()}", "weight": "2"}]`,
    ],
    ...Object.entries(ENCODINGS).map(([name, encode]) => [name, encode(csv)]),
  ])("as %s", async (_, content) => {
    expect(await createSetFromFile(await saved(content))).toEqual(set);
  });

  test("one a line, or as JSON strings", async () => {
    for (const content of [`${a.publicKey}\n\n ${b.publicKey} \n`, JSON.stringify([a.publicKey, b.publicKey])]) {
      expect(await createSetFromFile(await saved(content))).toEqual(createSet([a, b]));
    }
  });

  test("as a validators.json, with its suite and capacity", async () => {
    const [dir, wide] = [scratch(), createSet([a, b], { suite: "mimc", capacity: 16 })];
    await writeSet(dir, wide);
    expect(await createSetFromFile(join(dir, "validators.json"))).toEqual(wide);
  });

  test.each([
    ["one key twice", `${a.publicKey}\n${b.publicKey}\n${a.publicKey.toUpperCase()}`, /line 1 and .*line 3 have the/],
    ["a rounded weight", `publicKey,weight\n${a.publicKey},1.23E+18`, /line 2 has the weight "1.23E\+18"/],
    ["a rounded JSON weight", `[{"publicKey": "${a.publicKey}", "weight": 1e21}]`, /\[0\] has the weight "1e21"/],
    ["a blank weight", `publicKey,weight\n${a.publicKey},5\n${b.publicKey}`, /line 3 has the weight ""/],
    ["one JSON weight missing", `[{"publicKey":"${a.publicKey}","weight":5},"${b.publicKey}"]`, /\[1\] has no weight/],
    ["an unquoted separator", `publicKey,weight\n${a.publicKey},1,000`, /line 2 has a cell under no heading/],
    ["weights by another name", `publicKey,stake\n${a.publicKey},5`, /unknown column "stake"/],
    ["weights with no header", `${a.publicKey},5`, /line 1 has a cell under no heading/],
    ["a column twice", `publicKey,weight,Weight\n${a.publicKey},1,2`, /column weight twice/],
    ["a field twice", `[{"publicKey": "${a.publicKey}",\n"weight": 1, "weight": 2}]`, /one field twice, at line 2/],
    ["a point off the curve", `x,y\n${a.x},${b.y}`, /line 2 has an x and y that are not a point/],
    ["a key at odds with its point", `publicKey,x,y\n${b.publicKey},${a.x},${a.y}`, /not its x and y/],
    ["an open quote", `publicKey,name\n${a.publicKey},"Zoë`, /unclosed quote/],
    ["nothing", "\n", /lists no validator/],
  ])("with %s is refused", async (_, content, why) => {
    const path = await saved(content);
    const { message } = await failure(() => createSetFromFile(path));
    expect(message).toMatch(why);
    expect(message).toContain(path);
  });
});

describe("keys.json", () => {
  test("from the prototype gives the prototype's root", async () => {
    const set = await createSetFromFile(prototypeFile("keys.json"));
    expect(set).toMatchObject({ suite: "mimc", capacity: 64, root: PROTOTYPE_ROOT });
    expect(set.validators).toHaveLength(50);
  });

  test("that is mostly padding keeps its capacity", async () => {
    const { keys } = await Bun.file(prototypeFile("keys.json")).json();
    const sparse = keys.map((key, slot) => (slot < 3 ? key : keys[63]));
    const set = await createSetFromFile(await saved(JSON.stringify({ keys: sparse })));
    expect(set).toEqual(createSet(set.validators, { suite: "mimc", capacity: 64 }));
    expect(set.validators).toHaveLength(3);
  });

  test("with a key after padding is refused, as its slots would shift", async () => {
    const { keys } = await Bun.file(prototypeFile("keys.json")).json();
    const path = await saved(JSON.stringify({ keys: [keys[63], keys[0]] }));
    expect((await failure(() => createSetFromFile(path))).message).toContain("keys[1] is a key that comes after");
  });

  test("as we write it is private, reads back, and is never replaced", async () => {
    const dir = scratch();
    const path = join(dir, "keys.json");
    const { set } = await createTestCommittee(dir, { validators: 2, capacity: 9 });
    const before = await Bun.file(path).text();
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(JSON.parse(before).keys[8]).toEqual({ priv_sk: "0", pub_ax: "0", pub_ay: "1" });
    expect(await createSetFromFile(path)).toEqual(set);
    expect(await failure(() => createTestCommittee(dir, { validators: 2 }))).toMatchObject({ code: "FILE_EXISTS" });
    expect(await failure(() => writeText(path, "", { secret: true }))).toMatchObject({ code: "FILE_EXISTS" });
    expect(await Bun.file(path).text()).toBe(before);
    expect(readdirSync(dir).sort()).toEqual(["keys.json", "merkle_root.txt", "validators.json"]);
  });

  test("when damaged is refused without showing a secret", async () => {
    const dir = scratch();
    await createTestCommittee(dir, { validators: 2 });
    const text = await Bun.file(join(dir, "keys.json")).text();
    const [first, second] = JSON.parse(text).keys.map((key) => key.priv_sk);
    for (const damage of [`${first}"`, `${first}zz`, second, `${first}", "priv_sk": "${second}`]) {
      await Bun.write(join(dir, "keys.json"), text.replace(first, damage));
      const error = await failure(() => signWithTestCommittee(dir, "0", "hi"));
      expect(error.message).toContain("keys.json");
      for (const secret of [first, second]) expect(Bun.inspect(error)).not.toContain(secret.slice(10, 30));
    }
  });
});

describe("signature files", async () => {
  const text = await Bun.file(prototypeFile("signatures.jsonl")).text();
  const lines = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

  test.each([
    ["lines", text],
    ["one list", JSON.stringify(lines, null, 2)],
    ...Object.entries(ENCODINGS).map(([name, encode]) => [name, encode(text)]),
  ])("as %s", async (_, content) => {
    expect(await readSignatures([await saved(content)])).toMatchObject({ signatures: lines, unreadable: [] });
  });

  test("in a folder, where a bad line or file is named and the rest are read", async () => {
    const dir = scratch();
    await Bun.write(join(dir, "a.json"), JSON.stringify(lines[0], null, 2));
    await Bun.write(join(dir, "b.jsonl"), `null\n${JSON.stringify(lines[1])}\n{"publicKey":`);
    await Bun.write(join(dir, "c.png"), Uint8Array.of(0x89, 0x50, 0xff));
    await Bun.write(join(dir, ".DS_Store"), "hidden");
    const { signatures, unreadable } = await readSignatures([dir]);
    expect(signatures).toMatchObject(lines.slice(0, 2));
    const named = ["b.jsonl line 1", "b.jsonl line 3", "c.png"].map((name) => join(dir, name));
    expect(unreadable.map(({ source }) => source)).toEqual(named);
  });

  test("that do not exist are an error", async () => {
    expect(await failure(() => readSignatures([join(scratch(), "none")]))).toMatchObject({ code: "FILE_NOT_FOUND" });
  });
});

describe("proof.json", () => {
  test("with bare 77-digit numbers loses no digit", async () => {
    const digits = (await Bun.file(prototypeFile("proof.json")).text()).match(/(?<=[[,])\d+/g);
    const proof = await readProof(prototypeFile("proof.json"));
    expect([...proof.proof, ...proof.input].map((word) => BigInt(word).toString())).toEqual(digits);
    expect(proof.input[0]).toBe(PROTOTYPE_ROOT);
    const path = join(scratch(), "proof.json");
    await writeProof(path, proof);
    expect(await Bun.file(path).json()).toEqual({ version: 1, ...proof });
  });

  test("of a later format version is refused", async () => {
    const path = await saved(JSON.stringify({ ...(await readProof(prototypeFile("proof.json"))), version: 2 }));
    expect((await failure(() => readProof(path))).message).toContain("format version 2");
  });
});

test("verification_key.json has the real part first, and keeps the point at infinity", async () => {
  const dir = scratch();
  const point = (...values) => values.map((value) => toWord(BigInt(value)));
  const { x, y } = bn254.G2.Point.BASE.toAffine();
  const key = {
    alpha: point(1, 2),
    beta: point(x.c1, x.c0, y.c1, y.c0),
    gamma: point(0, 0, 0, 0),
    delta: point(x.c1, x.c0, y.c1, y.c0),
    ic: [point(1, 2), point(0, 0)],
  };
  await writeVerifyingKey(dir, key);
  const file = await Bun.file(join(dir, "verification_key.json")).json();
  expect(file.vk_beta_2.flat()).toEqual([x.c0, x.c1, y.c0, y.c1, 1, 0].map(String));
  expect(file.IC[1]).toEqual(["0", "1", "0"]);
  expect(await readVerifyingKey(dir)).toEqual(key);
});

test("a write that fails half-way leaves the old file, and nothing else", async () => {
  const path = await saved("old");
  const write = async (temporary) => {
    await Bun.write(temporary, "half");
    throw new Error("the writer failed");
  };
  expect(await failure(() => writeOutput(path, write))).toMatchObject({ code: "IO" });
  expect(await Bun.file(path).text()).toBe("old");
  expect(readdirSync(join(path, ".."))).toEqual(["list"]);
});
