// Parses a wallet's keystore (Web3 Secret Storage, versions 1 and 3). For any other file, the error says what it seems
// to be.

import { totalmem } from "node:os";
import { quote } from "@msig/ts-api/errors";
import { exists, readBytes } from "@msig/ts-api/files/io";
import { Json } from "@msig/ts-api/files/json";
import { decodeText } from "@msig/ts-api/files/text";
import { getBytes } from "ethers";
import { ChainError } from "../errors.ts";

const HINT = "Give a wallet's keystore, as `cast wallet import` or geth writes it.";
const REWRITE = "Check that it is the right file, or encrypt the key again with `cast wallet import`.";
const PLAIN_KEY = /^\s*"?(0x)?[0-9a-f]{64}"?\s*$/i;
const MIB = 2 ** 20;
/**
 * The costliest key derivation that is attempted. For scale, geth's standard scrypt takes 256 MiB with n·r·p = 2²¹, and
 * wallets that use PBKDF2 take up to a million rounds.
 */
const LIMITS = { scryptBytes: 4097 * MIB, scryptWork: 2 ** 30, pbkdf2Rounds: 2 ** 28 };

export type Kdf =
  | { name: "scrypt"; salt: Uint8Array; N: number; r: number; p: number; maxmem: number }
  | { name: "pbkdf2"; salt: Uint8Array; rounds: number; digest: string };

export interface Keystore {
  /** Version 1 encrypts with AES-128-CBC, and version 3 with AES-128-CTR. */
  version: 1 | 3;
  kdf: Kdf;
  iv: Uint8Array;
  ciphertext: Uint8Array;
  mac: string;
  /** The address that the file states, if any, in lower case and with `0x`. */
  address?: string;
}

/** geth matches the names of fields in any letter case, so wallets have written both `crypto` and `Crypto`. */
function field(json: Json, name: string): Json {
  if (json.get(name).optional) return json.get(name);
  return json.get(json.fields().find((other) => other.toLowerCase() === name) ?? name);
}

function refuse(path: string, problem: string, hint: string): ChainError {
  return new ChainError("INVALID_FILE", `${path} ${problem}.`, { hint });
}

function unencrypted(path: string): ChainError {
  const hint = "Put the key in MSIG_PRIVATE_KEY, or encrypt it with `cast wallet import`.";
  return refuse(path, "seems to hold a private key that is not encrypted, and is not a keystore", hint);
}

/**
 * The error for JSON without a `crypto` field. It names the kind of file, if that is one often mistaken for a keystore.
 */
function otherKind(json: Json, path: string): ChainError {
  const has = (...names: string[]): boolean => names.every((name) => field(json, name).optional);
  const notWallet = (kind: string, hint: string): ChainError =>
    refuse(path, `is ${kind}, and not a wallet's keystore`, hint);
  if (has("encseed")) return notWallet("an Ethereum presale file", "Convert it with `geth wallet import`.");
  if (has("suite", "ciphertext"))
    return notWallet("an msig key file", `It signs as a validator, and pays for nothing. ${HINT}`);
  if (has("keys")) return notWallet("a committee's keys.json", HINT);
  if (has("data", "iv", "salt")) {
    return notWallet("a browser wallet's vault", "Export the account's key, and encrypt it with `cast wallet import`.");
  }
  if (has("privatekey") || has("private_key")) return unencrypted(path);
  return refuse(path, "is not a wallet's keystore: it has no crypto field", HINT);
}

function positive(json: Json): number {
  const value = Number(json.text());
  if (!Number.isInteger(value) || value < 1) throw json.error("is not a whole number of 1 or more");
  return value;
}

/**
 * RFC 7914 requires N < 2^(16·r), and OpenSSL enforces that. geth does not, so such keystores exist and are accepted
 * here.
 */
function scryptOf(params: Json, salt: Uint8Array, path: string): Kdf {
  const [N, r, p] = [positive(field(params, "n")), positive(field(params, "r")), positive(field(params, "p"))];
  if (N < 2 || 2 ** Math.round(Math.log2(N)) !== N) throw field(params, "n").error("is not a power of two above 1");
  const asks = `asks for scrypt with n = ${N}, r = ${r} and p = ${p}`;
  const maxmem = 128 * r * (N + p + 1);
  const room = Math.min(LIMITS.scryptBytes, totalmem(), process.constrainedMemory?.() || Infinity);
  if (maxmem > room) {
    const problem = `${asks}, which needs ${Math.ceil(maxmem / MIB)} MiB of memory`;
    throw refuse(path, `${problem}, where ${Math.floor(room / MIB)} MiB may be used`, REWRITE);
  }
  if (N * r * p > LIMITS.scryptWork) throw refuse(path, `${asks}, which is over 500 times the usual work`, REWRITE);
  return { name: "scrypt", salt, N, r, p, maxmem };
}

function kdfOf(crypto: Json, path: string): Kdf {
  const name = field(crypto, "kdf").text().trim().toLowerCase();
  if (name !== "scrypt" && name !== "pbkdf2") {
    throw refuse(path, `derives its key with ${quote(name)}, and not with scrypt or pbkdf2`, REWRITE);
  }
  const params = field(crypto, "kdfparams");
  const salt = getBytes(field(params, "salt").hex());
  if (name === "scrypt") return scryptOf(params, salt, path);
  const prf = field(params, "prf").text().trim().toLowerCase();
  const digest = /^hmac-(sha256|sha512)$/.exec(prf)?.[1];
  if (!digest) throw refuse(path, `uses pbkdf2 with ${quote(prf)}, and not hmac-sha256 or hmac-sha512`, REWRITE);
  const rounds = positive(field(params, "c"));
  if (rounds > LIMITS.pbkdf2Rounds) {
    throw refuse(path, `asks for ${rounds} rounds of pbkdf2, which is over 1000 times the usual work`, REWRITE);
  }
  return { name, salt, rounds, digest };
}

function parseKeystore(json: Json, path: string): Keystore {
  const crypto = field(json, "crypto").optional;
  if (!crypto) throw otherKind(json, path);
  if (field(crypto, "checksum").optional && !field(crypto, "mac").optional) {
    const problem = "is an EIP-2335 keystore, which holds a beacon chain validator's BLS key and not a wallet's";
    throw refuse(path, problem, HINT);
  }
  const version = field(json, "version").count();
  if (version !== 1 && version !== 3) throw refuse(path, `is a keystore of version ${version}, not 1 or 3`, REWRITE);
  const cipher = version === 3 ? field(crypto, "cipher").text().trim().toLowerCase() : undefined;
  if (cipher !== undefined && cipher !== "aes-128-ctr") {
    throw refuse(path, `is encrypted with ${quote(cipher)}, and not with aes-128-ctr`, REWRITE);
  }
  const stated = field(json, "address");
  const digits = stated.isText ? /^(?:0x)?(?!0{40})([0-9a-f]{40})$/.exec(stated.text().toLowerCase())?.[1] : undefined;
  return {
    version,
    kdf: kdfOf(crypto, path),
    iv: getBytes(field(field(crypto, "cipherparams"), "iv").hex(16)),
    ciphertext: getBytes(field(crypto, "ciphertext").hex()),
    mac: field(crypto, "mac").hex(32),
    address: digits && `0x${digits}`,
  };
}

/** Reads the file, and makes every check that needs no password. */
export async function readKeystore(path: string): Promise<Keystore> {
  if (PLAIN_KEY.test(path) && !(await exists(path))) {
    throw new ChainError("FILE_NOT_FOUND", "The keystore's name looks like a key, and no such file exists.", {
      hint: "Put a private key in MSIG_PRIVATE_KEY.",
    });
  }
  // Every field that matters is ASCII, so a label in a legacy code page is tolerated. If such a label breaks the JSON,
  // the hint names its line.
  let hint = HINT;
  const onLegacyLine = (line: number): void => {
    hint = `Line ${line} is not UTF-8: save the file as UTF-8. ${HINT}`;
  };
  const text = decodeText(await readBytes(path, HINT), path, { onLegacyLine });
  if (PLAIN_KEY.test(text)) throw unencrypted(path);
  const json = Json.parse(text, path, hint);
  // web3.js saves a wallet as a list of keystores.
  const [only, ...others] = json.isList ? json.list() : [json];
  if (!only || others.length > 0) throw refuse(path, "holds a list, and not one keystore", HINT);
  return parseKeystore(only, path);
}
