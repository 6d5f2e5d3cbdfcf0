import { describe, expect, mock, setDefaultTimeout, test } from "bun:test";
import { createHash, scryptSync } from "node:crypto";
import { readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import {
  decryptKey,
  encryptKey,
  importKey,
  readKeyFile,
  SecretKey,
  unlockKeyFile,
  writeKeyFile,
} from "../src/index.ts";
import { failure, prototypeFile, scratchFolders, VECTORS } from "./support.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();

const PASSWORD = "ﬁancé 🔑";
const key = SecretKey.generate();
const path = join(scratch(), "validator.key");
const encrypted = await writeKeyFile(path, key, PASSWORD, { suite: "mimc" });
const bytes = readFileSync(path);

// The format as docs/protocol.md gives it.
const raw = (hex) => Buffer.from(hex.slice(2), "hex");
const header = ({ version, suite, publicKey, kdf, N, r, p, salt, cipher, nonce }) =>
  Buffer.from(`msig/key ${version} ${suite} ${publicKey} ${kdf} ${N} ${r} ${p} ${salt} ${cipher} ${nonce}`);
const checksum = (file) => `0x${createHash("sha256").update(header(file)).update(raw(file.ciphertext)).digest("hex")}`;
/** A change by someone who also mends the checksum. */
const altered = (change) => ({ ...encrypted, ...change, checksum: checksum({ ...encrypted, ...change }) });

describe("a key file", () => {
  test("is private, holds no secret in the clear, and tells its public key without the password", async () => {
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect(bytes.toString()).not.toContain(key.reveal().slice(8));
    expect(await readKeyFile(path)).toMatchObject({ version: 1, suite: "mimc", publicKey: key.publicKey });
  });

  test("opens by the documented format, with another scrypt", () => {
    const file = JSON.parse(bytes.toString());
    const derived = scryptSync("fiancé 🔑", raw(file.salt), 32, { N: 2 ** 17, r: 8, p: 1, maxmem: 2 ** 28 });
    const secret = xchacha20poly1305(derived, raw(file.nonce), header(file)).decrypt(raw(file.ciphertext));
    expect(Buffer.from(secret)).toEqual(raw(key.reveal()));
    expect(file.checksum).toBe(checksum(file));
  });

  test("opens with another spelling of its password", async () => {
    const unlocked = await unlockKeyFile(path, async () => "fiance\u0301 🔑");
    expect([unlocked.key.reveal(), unlocked.suite]).toEqual([key.reveal(), "mimc"]);
  });

  test("of version 1 still opens", async () => {
    const { file, password, secret } = await Bun.file(join(VECTORS, "key-file.json")).json();
    expect((await decryptKey(file, password)).key.reveal()).toBe(secret);
  });

  test("has its own salt and nonce, and is poseidon2 by default", async () => {
    const { salt, nonce, suite } = await encryptKey(key, PASSWORD);
    expect([salt === encrypted.salt, nonce === encrypted.nonce, suite]).toEqual([false, false, "poseidon2"]);
  });

  test("tells a wrong password from damage, and does not repeat it", async () => {
    const error = await failure(() => unlockKeyFile(path, "Tr0ub4dor"));
    expect(error).toMatchObject({ code: "WRONG_PASSWORD", summary: `${path} does not open with this password.` });
    expect(Bun.inspect({ ...error })).not.toContain("Tr0ub4dor");
  });

  test.each([
    ["suite", "poseidon2"],
    ["publicKey", SecretKey.generate().publicKey],
  ])("with another %s does not open", async (field, value) => {
    expect((await failure(() => decryptKey(altered({ [field]: value }), PASSWORD))).code).toBe("WRONG_PASSWORD");
  });

  test("whose secret is not its public key's is refused", async () => {
    const liar = { publicKey: SecretKey.generate().publicKey, reveal: () => key.reveal() };
    const error = await failure(async () => decryptKey(await encryptKey(liar, PASSWORD), PASSWORD));
    expect(error.summary).toContain("its secret is not that of its publicKey");
  });
});

describe("before a password is asked for,", () => {
  const copy = join(scratch(), "copy.key");

  async function refusal(content) {
    writeFileSync(copy, content);
    const ask = mock();
    const error = await failure(() => unlockKeyFile(copy, ask));
    expect([error.code, error.summary]).toEqual(["INVALID_FILE", expect.stringContaining(copy)]);
    expect(ask).not.toHaveBeenCalled();
    return error.message;
  }

  test("a file that is cut anywhere is refused, unless it lost only its line end", async () => {
    for (let length = 0; length < bytes.length - 1; length++) await refusal(bytes.subarray(0, length));
    writeFileSync(copy, bytes.subarray(0, -1));
    expect(await readKeyFile(copy)).toEqual(encrypted);
  });

  test("every flipped bit is refused, unless it is only the case of a hex digit", async () => {
    for (const [at, byte] of bytes.entries()) {
      for (let bit = 1; bit < 256; bit *= 2) {
        const flipped = bytes.with(at, byte ^ bit);
        writeFileSync(copy, flipped);
        const result = await readKeyFile(copy).catch((error) => error);
        if (result instanceof Error)
          expect([result.code, result.summary.includes(copy)]).toEqual(["INVALID_FILE", true]);
        else expect([bit, result]).toEqual([0x20, encrypted]);
      }
    }
  });

  test.each([
    [{ N: 2 ** 21 }, "its N is not"],
    [{ N: 2 ** 16 }, "its N is not"],
    [{ N: 2 ** 17 + 1 }, "its N is not"],
    [{ r: 2 ** 20 }, "its r is not 8"],
    [{ p: 2 ** 20 }, "its p is not 1"],
    [{ kdf: "pbkdf2" }, "its kdf is not scrypt"],
    [{ salt: "0x00" }, "its salt is not 32 bytes"],
    [{ version: 2 }, "Upgrade msig"],
  ])("a file with %j is refused", async (change, why) => {
    expect(await refusal(JSON.stringify(altered(change)))).toContain(why);
  });

  test("another kind of file is refused, and not quoted", async () => {
    expect(await refusal(readFileSync(prototypeFile("keys.json")))).toContain("importKey()");
    for (const content of ["hunter2", '"hunter2"', '["hunter2"]', "null"]) {
      expect(await refusal(content)).not.toContain("hunter2");
    }
  });

  test("a name that is taken is refused, also by a folder or a link to nothing", async () => {
    const link = join(scratch(), "link.key");
    symlinkSync("unmounted/validator.key", link);
    const ask = mock();
    for (const taken of [path, scratch(), link]) {
      expect((await failure(() => writeKeyFile(taken, key, ask))).code).toBe("FILE_EXISTS");
    }
    expect(ask).not.toHaveBeenCalled();
    expect(readFileSync(path)).toEqual(bytes);
  });
});

test("of two writers that both found the name free, one wins", async () => {
  const dir = scratch();
  const file = join(dir, "raced.key");
  const ask = mock(() => PASSWORD);
  const results = await Promise.allSettled([0, 1].map(() => writeKeyFile(file, SecretKey.generate(), ask)));
  const [won, lost] = results.sort((a, b) => a.status.localeCompare(b.status));
  expect(ask).toHaveBeenCalledTimes(2);
  expect(lost.reason).toMatchObject({ code: "FILE_EXISTS", hint: expect.stringContaining("file name") });
  expect([await readKeyFile(file), readdirSync(dir)]).toEqual([won.value, ["raced.key"]]);
});

test("an abort during the work leaves no file", async () => {
  const [dir, controller] = [scratch(), new AbortController()];
  const ask = () => {
    setTimeout(() => controller.abort());
    return PASSWORD;
  };
  const error = await failure(() => writeKeyFile(join(dir, "a.key"), key, ask, { signal: controller.signal }));
  expect([error.code, readdirSync(dir)]).toEqual(["ABORTED", []]);
});

test.each([[""], ["\ud83d"], [null]])("the password %j is refused", async (password) => {
  expect((await failure(() => encryptKey(key, password))).code).toBe("INVALID_ARGUMENT");
});

test("a key is imported from a keys.json whose other secrets are struck out", async () => {
  const { keys } = await Bun.file(prototypeFile("keys.json")).json();
  const file = join(scratch(), "keys.json");
  writeFileSync(
    file,
    JSON.stringify({ keys: keys.map((entry, slot) => (slot === 1 ? entry : { ...entry, priv_sk: "" })) }),
  );
  const imported = await importKey(file, 1);
  expect([BigInt(imported.key.reveal()).toString(16), imported.suite]).toEqual([keys[1].priv_sk, "mimc"]);
  expect((await failure(() => importKey(file, 0))).summary).toContain("keys[0].priv_sk is not a secret key");
  expect((await failure(() => importKey(file, keys.length))).hint).toMatch(/slots 0 to \d+/);
});
