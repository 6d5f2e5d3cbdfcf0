import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encryptKeystoreJsonSync, Wallet } from "ethers";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { unlockKeystore } from "../src/keystore/unlock.ts";
import { KEY, keystore } from "./keystores.ts";

const path = join(scratchFolders()(), "wallet.json");
const PASSWORD = "ﬁne gro\u0308ßer";
const sound = keystore(PASSWORD);
const { crypto, ...outside } = sound;
const withCrypto = (fields) => ({ ...sound, crypto: { ...crypto, ...fields } });
const withKdf = (params) => withCrypto({ kdfparams: { ...crypto.kdfparams, ...params } });

function unlock(content, password = PASSWORD, signal = undefined) {
  writeFileSync(path, typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return unlockKeystore(path, password, signal);
}

test.each([
  ["n = 2^16 and r = 1, which RFC 7914 forbids,", () => keystore(PASSWORD, { kdfparams: { n: 2 ** 16, r: 1, p: 2 } })],
  ["n = 2, r = 3 and p = 5", () => keystore(PASSWORD, { kdfparams: { n: 2, r: 3, p: 5 } })],
  ["a dklen of 64", () => withKdf({ dklen: 64 })],
  ["pbkdf2", () => keystore(PASSWORD, { kdfparams: { c: 10 } })],
  ["pbkdf2 with SHA-512", () => keystore(PASSWORD, { kdfparams: { c: 10, prf: "hmac-sha512" } })],
  ["version 1", () => keystore(PASSWORD, { version: "1" })],
  ['version "3", `Crypto` and no address', () => ({ version: "3", Crypto: crypto })],
  ["a key of 30 bytes", () => keystore(PASSWORD, { secret: `0x${KEY.slice(6)}` })],
  ["a key of 33 bytes", () => keystore(PASSWORD, { secret: `0x00${KEY.slice(2)}` })],
  ["ethers' normalised password", () => encryptKeystoreJsonSync(new Wallet(KEY), PASSWORD, { scrypt: { N: 16 } })],
  ["UTF-16", () => Buffer.from(`\ufeff${JSON.stringify(sound)}\r\n`, "utf16le")],
  ["a label in a code page", () => Buffer.from(JSON.stringify({ ...sound, name: "Zoë" }), "latin1")],
  ["a list around it", () => [sound]],
])(
  "a keystore with %s opens",
  async (_, content) => {
    expect(await unlock(content())).toBe(KEY);
  },
  60_000,
);

test.each([
  ["an EIP-2335 keystore", { version: 4, crypto: { kdf: {}, checksum: {}, cipher: {} } }, "EIP-2335"],
  ["an msig key", { version: 1, suite: "poseidon2", ciphertext: "0x00" }, "an msig key file"],
  ["a presale file", { encseed: "00", ethaddr: "00" }, "geth wallet import"],
  ["a bare key", `${KEY}\n`, "not encrypted"],
  ["a key in JSON", { privateKey: KEY }, "not encrypted"],
  ["other JSON", outside, "no crypto field"],
  ["a cut file", JSON.stringify(sound).slice(0, 200), "not valid JSON"],
  ["two keystores", [sound, sound], "not one keystore"],
  ["version 2", { ...sound, version: 2 }, "version 2"],
  ["another cipher", withCrypto({ cipher: "aes-256-gcm" }), '"aes-256-gcm"'],
  ["another KDF", withCrypto({ kdf: "argon2id" }), '"argon2id"'],
  ["a terabyte of scrypt", withKdf({ n: 2 ** 30 }), "1048577 MiB of memory"],
  ["days of scrypt", withKdf({ n: 2 ** 16, p: 2 ** 16 }), "the usual work"],
  ["an n of 1000", withKdf({ n: 1000 }), "kdfparams.n is not a power of two"],
  ["no salt", withKdf({ salt: undefined }), "kdfparams.salt is missing"],
])("%s is named for what it is, before a password is asked for", async (_, content, cause) => {
  const { code, message } = await failure(unlock(content, () => Promise.reject(new Error("asked"))));
  expect([code, message]).toEqual(["INVALID_FILE", expect.stringContaining(cause)]);
  expect(message).not.toContain("5a5a");
});

test.each([
  ["a wrong password", sound, "guess", "WRONG_PASSWORD", "with this password"],
  ["an empty password that is wrong", sound, "", "WRONG_PASSWORD", "with an empty password"],
  ["a damaged IV", withCrypto({ cipherparams: { iv: "00".repeat(16) } }), PASSWORD, "INVALID_FILE", "its address"],
  ["a secret that is no key", keystore("", { secret: `0x${"5a".repeat(40)}` }), "", "INVALID_FILE", "not a wallet's"],
])("%s is told apart, and no secret is shown", async (_, content, password, code, cause) => {
  const error = await failure(unlock(content, password));
  expect([error.code, error.message]).toEqual([code, expect.stringContaining(cause)]);
  expect(Bun.inspect({ message: error.message, cause: error.cause })).not.toMatch(/5a5a|guess|ßer/);
});

test("a key that is given in place of a path is not shown", async () => {
  const { code, message } = await failure(unlockKeystore(KEY, ""));
  expect([code, message.includes("5a5a")]).toEqual(["FILE_NOT_FOUND", false]);
});

test("a long derivation can be stopped", async () => {
  const stopped = unlock(withKdf({ n: 2 ** 14, p: 2 ** 10 }), PASSWORD, AbortSignal.timeout(50));
  expect((await failure(stopped)).code).toBe("ABORTED");
});
