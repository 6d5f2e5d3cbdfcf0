import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { FIELD_ORDER, toWord } from "../src/encoding.ts";
import {
  createSet,
  hashMessage,
  Prover,
  readSet,
  readVerifyingKey,
  SecretKey,
  setup,
  verifyProof,
  writeSet,
} from "../src/index.ts";
import { failure, scratchFolders } from "./support.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const message = "Hello world";

describe.each([
  ["poseidon2", [1n, 10n, 2n ** 96n - 1n]],
  ["mimc", [1n, 1n, 1n]],
])("a %s prover", (suite, weights) => {
  const dir = scratch();
  const keys = weights.map(() => SecretKey.generate());
  const entries = keys.map(({ publicKey }, slot) => ({ publicKey, weight: weights[slot], name: `v${slot}` }));
  const set = createSet(entries, { suite });
  const signatures = keys.map((key) => key.sign(message, suite));
  const total = weights[0] + weights[1] + weights[2];
  let prover: Prover;
  const check = async (proof, more = {}) =>
    verifyProof(proof, { verifyingKey: await readVerifyingKey(dir), root: set.root, ...more });

  beforeAll(async () => {
    await writeSet(dir, set);
    await setup(dir);
    prover = await Prover.load(dir);
  });
  afterAll(() => prover?.dispose());

  test("proves the root, the message and the signers' weight", async () => {
    const { proof, ...result } = await prover.prove({ message, signatures: signatures.slice(1) });
    const signedWeight = weights[1] + weights[2];
    expect(result).toMatchObject({ signedWeight, signers: [1, 2], rejected: [] });
    expect(proof.input).toEqual([set.root, hashMessage(message), toWord(signedWeight)]);
    expect(await check(proof, { message })).toEqual({ valid: true, signedWeight });
    expect(prover.verifyingKey).toEqual(await readVerifyingKey(dir));
    expect(prover.keyOrigin).toBe("development");
  });

  test("proves one statement from shuffled signatures, with proofs that share no coordinate", async () => {
    const first = await prover.prove({ message, signatures });
    const second = await prover.prove({ message, signatures: [signatures[2], signatures[0], signatures[1]] });
    const again = await prover.prove({ message, signatures });
    expect(second.proof.input).toEqual(first.proof.input);
    expect(new Set([first, second, again].flatMap(({ proof }) => proof.proof)).size).toBe(24);
    expect((await check(second.proof)).valid).toBe(true);
  });

  test("counts a validator once, however often it signs", async () => {
    const result = await prover.prove({
      message,
      signatures: [signatures[1], signatures[1], keys[1].sign(message, suite)],
    });
    expect(result).toMatchObject({ signedWeight: weights[1], signers: [1] });
    expect(result.rejected.map(({ source }) => source)).toEqual(["signature 1", "signature 2"]);
  });

  test("names each bad signature, and proves the rest", async () => {
    const stranger = SecretKey.generate().sign(message, suite);
    const bad = [
      stranger,
      { ...signatures[1], signature: "0x1234" },
      { ...signatures[0], signature: signatures[1].signature },
      keys[1].sign("another", suite),
      keys[1].sign(message, suite === "mimc" ? "poseidon2" : "mimc"),
    ];
    const { proof, ...result } = await prover.prove({ message, signatures: [...bad, signatures[0], signatures[2]] });
    expect(result).toMatchObject({ signers: [0, 2], signedWeight: weights[0] + weights[2] });
    expect(result.rejected).toMatchObject([
      { publicKey: stranger.publicKey, reason: "its key is not in the set" },
      { slot: 1, reason: expect.stringContaining("128 hex digits") },
      { slot: 0, name: "v0", publicKey: keys[0].publicKey },
      { slot: 1, reason: "it is for another message" },
      { slot: 1, reason: expect.stringContaining("suite") },
    ]);
    expect((await check(proof)).valid).toBe(true);
  });

  test("refuses to prove that nobody signed", async () => {
    const error = await failure(() => prover.prove({ message: "another", signatures }));
    expect(error.code).toBe("INSUFFICIENT_WEIGHT");
    expect(error.rejected).toHaveLength(3);
    expect((await failure(() => prover.prove({ message, signatures: [] }))).code).toBe("INSUFFICIENT_WEIGHT");
  });

  test("can claim less than was signed, but not more", async () => {
    const { proof } = await prover.prove({ message, signatures, claim: 2n });
    expect(await check(proof)).toEqual({ valid: true, signedWeight: 2n });
    const error = await failure(() => prover.prove({ message, signatures, claim: total + 1n }));
    expect(error.code).toBe("INSUFFICIENT_WEIGHT");
  });

  test("proves eight messages at once, each for itself", async () => {
    const messages = Array.from({ length: 8 }, (_, i) => `message ${i}`);
    const results = await Promise.all(
      messages.map((message, i) => prover.prove({ message, signatures: [keys[i % 3].sign(message, suite)] })),
    );
    for (const [i, { proof }] of results.entries()) {
      expect(await check(proof, { message: messages[i] })).toEqual({ valid: true, signedWeight: weights[i % 3] });
    }
  });

  test("gives proofs that fail once anything is changed", async () => {
    const { proof } = await prover.prove({ message, signatures });
    const [root, m, weight] = proof.input;
    const other = toWord(5n);
    const changes = [
      { proof: [0, 1, 3, 2, 5, 4, 6, 7].map((at) => proof.proof[at]) },
      { proof: proof.proof.map(() => toWord(0n)) },
      { input: [root, m, toWord(total + 1n)] },
      { input: [root, m, toWord(total + FIELD_ORDER)] },
      { input: [root, hashMessage("0x00"), weight], messageHex: "0x00" },
      { messageHex: "0x00" },
    ];
    for (const change of changes) expect((await check({ ...proof, ...change })).valid).toBe(false);
    expect((await check({ ...proof, input: [other, m, weight] }, { root: other })).valid).toBe(false);
    expect((await check(proof, { root: other })).reason).toContain("root");
    expect((await check(proof, { message: "another" })).reason).toContain("another message");
  });

  test("serves another set of the same shape with the same key", async () => {
    const next = createSet(entries.slice(1), { suite, capacity: 4 });
    using rotated = await Prover.load(dir, { set: next, tableBytes: 0 });
    const { proof, signers } = await rotated.prove({ message, signatures });
    expect(signers).toEqual([0, 1]);
    expect((await check(proof, { root: next.root })).valid).toBe(true);
  });
});

describe("a folder", () => {
  const original = scratch();
  const key = SecretKey.generate();
  const request = { message, signatures: [key.sign(message)] };
  const stages = [];
  const copy = () => {
    const dir = scratch();
    cpSync(original, dir, { recursive: true });
    return dir;
  };

  beforeAll(async () => {
    await writeSet(original, createSet([key]));
    await setup(original, { onProgress: ({ stage }) => stages.push(stage) });
  });

  test("gets its keys with progress, and keeps them unless forced", async () => {
    const dir = copy();
    const before = await readVerifyingKey(dir);
    expect(stages).not.toBeEmpty();
    expect((await failure(() => setup(dir))).code).toBe("FILE_EXISTS");
    expect(await readVerifyingKey(dir)).toEqual(before);
    await setup(dir, { force: true });
    using prover = await Prover.load(dir, { resident: false });
    expect(prover.verifyingKey).toEqual(await readVerifyingKey(dir));
    expect(prover.verifyingKey).not.toEqual(before);
  });

  test("is as it was after an aborted setup", async () => {
    const dir = copy();
    const controller = new AbortController();
    const options = { force: true, signal: controller.signal, onProgress: () => controller.abort() };
    expect((await failure(() => setup(dir, options))).code).toBe("ABORTED");
    expect(readdirSync(dir).sort()).toEqual(readdirSync(original).sort());
    expect(await readVerifyingKey(dir)).toEqual(await readVerifyingKey(original));
  });

  test("with a cut or altered proving key is refused by name", async () => {
    const dir = copy();
    const path = join(dir, "circuit.zkey");
    const bytes = await Bun.file(path).bytes();
    const half = bytes.length >> 1;
    for (const damaged of [[], bytes.slice(0, half), bytes.slice(0, -1), bytes.with(half, bytes[half] ^ 1)]) {
      await Bun.write(path, Uint8Array.from(damaged));
      const error = await failure(() => Prover.load(dir));
      expect(error.code).toBe("INVALID_FILE");
      expect(error.message).toContain(path);
    }
  });

  test("with a key for another circuit is refused, with or without its record", async () => {
    const dir = copy();
    await writeSet(dir, createSet([key], { capacity: 3 }));
    expect((await failure(() => Prover.load(dir))).message).toContain("the capacity 2");
    rmSync(join(dir, "circuit.zkey.json"));
    expect((await failure(() => Prover.load(dir))).code).toBe("KEY_MISMATCH");
  });

  test("without the key's record proves, and calls the key unverified", async () => {
    const dir = copy();
    rmSync(join(dir, "circuit.zkey.json"));
    using prover = await Prover.load(dir, { resident: false });
    expect(prover.keyOrigin).toBe("unverified");
    expect((await prover.prove(request)).signedWeight).toBe(1n);
  });

  test("whose validators.json was edited is refused", async () => {
    const dir = copy();
    const file = Bun.file(join(dir, "validators.json"));
    await Bun.write(file, (await file.text()).replace('"weight": "1"', '"weight": "2"'));
    expect((await failure(() => readSet(dir))).message).toMatch(/validators.json states the root/);
  });

  test("has a prover that refuses work once disposed", async () => {
    const prover = await Prover.load(original, { resident: false });
    const running = prover.prove(request);
    prover.dispose();
    expect((await running).signedWeight).toBe(1n);
    expect((await failure(() => prover.prove(request))).code).toBe("DISPOSED");
  });
});
