// A secret key under a password: scrypt, then XChaCha20-Poly1305. docs/protocol.md gives the format.

import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { scryptAsync } from "@noble/hashes/scrypt.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concatBytes, randomBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { bytesOf, type Hex, parseHex, toHex } from "../encoding.ts";
import { MsigError, throwIfAborted, unknownVersion } from "../errors.ts";
import { checkSuite, DEFAULT_SUITE, SUITES, type Suite } from "../suite.ts";
import { SecretKey } from "./secret-key.ts";

const VERSION = 1;
/**
 * The values of scrypt's N that are accepted. New keys use the first, which takes 128 MiB. The last takes 1 GiB, which
 * is thus the most that a file can make us allocate.
 */
const COSTS = [2 ** 17, 2 ** 18, 2 ** 19, 2 ** 20] as const;
const BYTES = { publicKey: 32, salt: 32, nonce: 24, ciphertext: 48, checksum: 32 };
const UNNAMED = "The encrypted key";

/** The content of a key file, as plain JSON data. */
export interface EncryptedKey {
  version: 1;
  suite: Suite;
  publicKey: Hex;
  kdf: "scrypt";
  N: number;
  r: number;
  p: number;
  salt: Hex;
  cipher: "xchacha20-poly1305";
  nonce: Hex;
  ciphertext: Hex;
  /**
   * An unkeyed hash that tells a damaged file from a wrong password, and detects damage to `publicKey` without the
   * password. It does not protect against deliberate changes.
   */
  checksum: Hex;
}

/** A decrypted key, with the suite that was stored beside it. Sign with `key.sign(message, suite)`. */
export interface UnlockedKey {
  key: SecretKey;
  suite: Suite;
}

export interface DecryptOptions {
  /** When it aborts, the call rejects with the code `ABORTED`. */
  signal?: AbortSignal;
}

export interface EncryptOptions extends DecryptOptions {
  /** The suite to store beside the key. `poseidon2` by default. */
  suite?: Suite;
}

type Header = Omit<EncryptedKey, "ciphertext" | "checksum">;

function associatedData({ version, suite, publicKey, kdf, N, r, p, salt, cipher, nonce }: Header): Uint8Array {
  return utf8ToBytes(["msig/key", version, suite, publicKey, kdf, N, r, p, salt, cipher, nonce].join(" "));
}

function checksumOf(header: Header, ciphertext: Hex): Hex {
  return toHex(sha256(concatBytes(associatedData(header), bytesOf(ciphertext))));
}

function passwordBytes(password: string): Uint8Array {
  // UTF-8 encodes every lone surrogate as U+FFFD, so different passwords would give the same key.
  if (typeof password !== "string" || password === "" || /\p{Surrogate}/u.test(password)) {
    throw new MsigError("INVALID_ARGUMENT", "A password is a string of one or more whole characters.");
  }
  return utf8ToBytes(password.normalize("NFKC"));
}

async function cipherFor(
  header: Header,
  password: string,
  signal?: AbortSignal,
): Promise<ReturnType<typeof xchacha20poly1305>> {
  const { N, r, p, salt, nonce } = header;
  const onProgress = (): void => throwIfAborted(signal);
  const key = await scryptAsync(passwordBytes(password), bytesOf(salt), { N, r, p, dkLen: 32, onProgress });
  return xchacha20poly1305(key, bytesOf(nonce), associatedData(header));
}

export function notAKey(source: string, fault: string): MsigError {
  return new MsigError("INVALID_FILE", `${source} is damaged, or is not an msig key file: ${fault}.`, {
    hint: "Check that it is the right file, or restore it from a backup.",
    data: { reason: "notAKeyFile", source, fault },
  });
}

/** Checks everything that needs no password. Errors name `source` and quote nothing, as `value` might be a secret. */
export function parseEncryptedKey(value: unknown, source: string): EncryptedKey {
  const fields = Object(value) as Record<string, unknown>;
  const oneOf = <const Choice>(name: string, choices: readonly Choice[]): Choice => {
    const choice = choices.find((candidate) => candidate === fields[name]);
    if (choice === undefined) throw notAKey(source, `its ${name} is not ${choices.join(" or ")}`);
    return choice;
  };
  const hex = (name: keyof typeof BYTES): Hex => {
    const bytes = typeof fields[name] === "string" ? parseHex(fields[name]) : undefined;
    if (bytes?.length !== BYTES[name]) throw notAKey(source, `its ${name} is not ${BYTES[name]} bytes in hex`);
    return toHex(bytes);
  };

  if (Array.isArray(fields.keys)) {
    throw new MsigError("INVALID_FILE", `${source} is a committee's keys.json, and not one encrypted key.`, {
      hint: "Take your key from it with importKey().",
      data: { reason: "keysFileAsKey" },
    });
  }
  if (Number.isInteger(fields.version) && (fields.version as number) > VERSION) {
    throw unknownVersion(source, fields.version as number);
  }
  if (fields.ciphertext === undefined) throw notAKey(source, "it has no ciphertext");
  const encrypted: EncryptedKey = {
    version: oneOf("version", [VERSION]),
    suite: oneOf("suite", SUITES),
    publicKey: hex("publicKey"),
    kdf: oneOf("kdf", ["scrypt"]),
    N: oneOf("N", COSTS),
    r: oneOf("r", [8]),
    p: oneOf("p", [1]),
    salt: hex("salt"),
    cipher: oneOf("cipher", ["xchacha20-poly1305"]),
    nonce: hex("nonce"),
    ciphertext: hex("ciphertext"),
    checksum: hex("checksum"),
  };
  if (encrypted.checksum === checksumOf(encrypted, encrypted.ciphertext)) return encrypted;
  throw notAKey(source, "its checksum does not match");
}

/** Decrypts a key that `parseEncryptedKey` has checked. */
export async function unlock(
  encrypted: EncryptedKey,
  password: string,
  source: string,
  { signal }: DecryptOptions,
): Promise<UnlockedKey> {
  const cipher = await cipherFor(encrypted, password, signal);
  let secret: Uint8Array;
  try {
    secret = cipher.decrypt(bytesOf(encrypted.ciphertext));
  } catch {
    throw new MsigError("WRONG_PASSWORD", `${source} does not open with this password.`, {
      hint: "Check the password: its letter case and its spaces count.",
    });
  }
  const key = SecretKey.fromHex(toHex(secret));
  if (key.publicKey !== encrypted.publicKey) throw notAKey(source, "its secret is not that of its publicKey");
  return { key, suite: encrypted.suite };
}

/** Encrypts a key with a password. Store the result as JSON. */
export async function encryptKey(
  key: SecretKey,
  password: string,
  { suite = DEFAULT_SUITE, signal }: EncryptOptions = {},
): Promise<EncryptedKey> {
  const header: Header = {
    version: VERSION,
    suite: checkSuite(suite),
    publicKey: key.publicKey,
    kdf: "scrypt",
    N: COSTS[0],
    r: 8,
    p: 1,
    salt: toHex(randomBytes(BYTES.salt)),
    cipher: "xchacha20-poly1305",
    nonce: toHex(randomBytes(BYTES.nonce)),
  };
  const ciphertext = toHex((await cipherFor(header, password, signal)).encrypt(bytesOf(key.reveal())));
  return { ...header, ciphertext, checksum: checksumOf(header, ciphertext) };
}

/** Checks and decrypts the result of `encryptKey`, or a key file's content after `JSON.parse`. */
export async function decryptKey(
  encrypted: EncryptedKey,
  password: string,
  options: DecryptOptions = {},
): Promise<UnlockedKey> {
  return unlock(parseEncryptedKey(encrypted, UNNAMED), password, UNNAMED, options);
}
