import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { inspect } from "node:util";
import { decodePoint, decodePublicKey, GROUP_ORDER } from "../src/crypto/curve.ts";
import { mimc } from "../src/crypto/mimc.ts";
import { poseidon2 } from "../src/crypto/poseidon2.ts";
import { FIELD_ORDER, parseHex, toHex, toWord } from "../src/encoding.ts";
import { createSet, hashMessage, SecretKey, textMessage, verifySignature } from "../src/signer/index.ts";
import { challenge, drawNonce, signWithNonce } from "../src/signer/schnorr.ts";
import { entriesOf, failure, prototypeFile, vectors } from "./support.ts";

setDefaultTimeout(60_000);

const pointOf = (hex) => decodePoint(parseHex(hex)).toAffine();

describe("known answers", () => {
  test("message hashes", () => {
    for (const { messageHex, m } of vectors.messages) expect(hashMessage(messageHex)).toBe(m);
  });

  test("Poseidon2", () => {
    for (const { tag, inputs, output } of vectors.poseidon2) {
      expect(toWord(poseidon2(BigInt(tag), ...inputs.map(BigInt)))).toBe(output);
    }
  });

  test("MiMC", () => {
    for (const { inputs, output } of vectors.mimc) expect(toWord(mimc(...inputs.map(BigInt)))).toBe(output);
  });

  test("keys", () => {
    for (const { secret, x, y, publicKey } of vectors.keys) {
      expect(SecretKey.fromHex(secret).publicKey).toBe(publicKey);
      expect(pointOf(publicKey)).toEqual({ x: BigInt(x), y: BigInt(y) });
    }
  });

  test("challenges and signatures", () => {
    for (const { suite, secret, nonce, publicKey, messageHex, signature, ...known } of vectors.signatures) {
      const [key, m] = [pointOf(publicKey), BigInt(hashMessage(messageHex))];
      expect(toWord(challenge(suite, pointOf(signature.slice(0, 66)), key, m))).toBe(known.challenge);
      expect(toHex(signWithNonce(suite, BigInt(secret), key, m, BigInt(nonce)))).toBe(signature);
      expect(verifySignature({ suite, publicKey, signature, message: messageHex })).toBe(true);
    }
  });

  test("set roots", () => {
    for (const set of vectors.sets) expect(createSet(entriesOf(set), set).root).toBe(set.root);
  });

  test("the prototype's signatures hold under mimc alone", async () => {
    const lines = (await Bun.file(prototypeFile("signatures.jsonl")).text()).trim().split("\n");
    expect(lines).toHaveLength(34);
    for (const line of lines.map((text) => JSON.parse(text))) {
      expect(verifySignature({ ...line, message: "Hello world", suite: "mimc" })).toBe(true);
      expect(verifySignature({ ...line, message: "Hello world", suite: "poseidon2" })).toBe(false);
    }
  });
});

describe("refuses", () => {
  test.each(vectors.badKeys)("the key: $why", async ({ publicKey }) => {
    expect(decodePublicKey(parseHex(publicKey))).toBeUndefined();
    expect(await failure(() => createSet([{ publicKey }]))).toMatchObject({ code: "INVALID_SET" });
  });

  test.each(vectors.badSignatures)("the $suite signature: $why", (bad) => {
    expect(verifySignature({ ...bad, message: bad.messageHex })).toBe(false);
  });

  test.each(vectors.badSets)("the set: $why", async (set) => {
    expect(await failure(() => createSet(entriesOf(set), set))).toMatchObject({ code: "INVALID_SET" });
  });

  test("a secret out of range, without repeating it", async () => {
    for (const secret of ["0x0", toWord(GROUP_ORDER), toWord(FIELD_ORDER), "abcdefg", ""]) {
      const error = await failure(() => SecretKey.fromHex(secret));
      expect(error.code).toBe("INVALID_KEY");
      expect(error.message).not.toMatch(/[0-9a-f]{6}/);
    }
  });

  test("an unknown suite", async () => {
    expect(await failure(() => SecretKey.generate().sign("hi", "sha"))).toMatchObject({ code: "INVALID_ARGUMENT" });
  });
});

describe("signing", () => {
  test.each(["poseidon2", "mimc"])("under %s is randomised, and binds the message", (suite) => {
    const key = SecretKey.generate();
    const [first, second] = [key.sign("hi", suite), key.sign("hi", suite)];
    expect(first.signature).not.toBe(second.signature);
    expect(verifySignature({ ...first, message: "hi" })).toBe(true);
    expect(verifySignature({ ...second, message: "hi" })).toBe(true);
    expect(verifySignature({ ...first, message: "ho" })).toBe(false);
  });

  test("with stuck randomness, nonces still differ by suite, secret and message", () => {
    const stuck = () => new Uint8Array(32);
    const nonces = [
      drawNonce("mimc", 1n, 1n, stuck),
      drawNonce("poseidon2", 1n, 1n, stuck),
      drawNonce("mimc", 2n, 1n, stuck),
      drawNonce("mimc", 1n, 2n, stuck),
    ];
    expect(new Set(nonces).size).toBe(4);
  });

  test("a printed key does not show its secret", () => {
    const key = SecretKey.generate();
    const printed = [inspect(key, { showHidden: true }), Bun.inspect(key), JSON.stringify(key)].join();
    expect(printed).toContain(key.publicKey);
    expect(printed).not.toContain(key.reveal().slice(8));
    expect(printed).not.toContain(BigInt(key.reveal()).toString());
    expect(SecretKey.fromHex(key.reveal()).publicKey).toBe(key.publicKey);
  });

  test("imports nothing but noble and this package", async () => {
    const entrypoints = [join(import.meta.dir, "../src/signer/index.ts")];
    const { outputs } = await Bun.build({ entrypoints, target: "node", packages: "external" });
    const imports = new Bun.Transpiler().scanImports(await outputs[0].text());
    expect([...new Set(imports.map(({ path }) => path.split("/")[0]))]).toEqual(["@noble"]);
  });
});

describe("a message", () => {
  test("is bytes after 0x, and text otherwise", () => {
    expect(hashMessage("0x01")).toBe(hashMessage(Uint8Array.of(1)));
    expect(hashMessage("01")).toBe(hashMessage(Uint8Array.of(0x30, 0x31)));
    expect(hashMessage("")).toBe(hashMessage("0x"));
    expect(hashMessage("é")).toBe(hashMessage("0xC3A9"));
    expect(hashMessage(textMessage("0x1"))).toBe(hashMessage("0x307831"));
  });

  test.each([
    ["0x1", /odd number.*textMessage/],
    ["0xzz", /not hex.*textMessage/],
    ["0x0x01", /not hex/],
    ["\ud800", /surrogate/],
    [7, /string or a Uint8Array/],
  ])("%j is refused", async (message, why) => {
    const error = await failure(() => hashMessage(message));
    expect(error.code).toBe("INVALID_MESSAGE");
    expect(error.message).toMatch(why);
  });
});
