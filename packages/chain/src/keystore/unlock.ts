// Decrypts a wallet's keystore. ethers has its own reader, but that refuses version 1, short keys and some of the
// scrypt parameters that geth takes.

import { isUtf8 } from "node:buffer";
import { pbkdf2 } from "node:crypto";
import { cbc, ctr } from "@noble/ciphers/aes.js";
import { scryptAsync } from "@noble/hashes/scrypt.js";
import { computeAddress, concat, getBytes, keccak256, toBeHex, toBigInt } from "ethers";
import { ChainError, throwIfAborted } from "../errors.ts";
import { type Kdf, type Keystore, readKeystore } from "./file.ts";

/** A password, or its possible encodings as bytes, the likeliest first. */
type Password = string | readonly Uint8Array[];

/** Only the first 32 bytes of the derived key are used, and they do not depend on the file's `dklen`. */
const DERIVED_BYTES = 32;

/**
 * Every byte string to try. geth and Foundry use a password's bytes as they are, while ethers normalises them to NFKC.
 */
function formsOf(password: Password): Uint8Array[] {
  const given = (typeof password === "string" ? [password] : password).map((each) => Buffer.from(each));
  const normalised = given.filter(isUtf8).map((bytes) => Buffer.from(bytes.toString().normalize("NFKC")));
  return [...given, ...normalised].filter((form, at, all) => all.findIndex((other) => other.equals(form)) === at);
}

async function derive(kdf: Kdf, password: Uint8Array, signal?: AbortSignal): Promise<Uint8Array> {
  throwIfAborted(signal);
  if (kdf.name === "scrypt") {
    const { salt, N, r, p, maxmem } = kdf;
    const onProgress = (): void => throwIfAborted(signal);
    return scryptAsync(password, salt, { N, r, p, maxmem, dkLen: DERIVED_BYTES, onProgress });
  }
  const key = await new Promise<Uint8Array>((resolve, reject) => {
    pbkdf2(password, kdf.salt, kdf.rounds, DERIVED_BYTES, kdf.digest, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
  throwIfAborted(signal);
  return key;
}

function privateKeyOf({ version, iv, ciphertext, address }: Keystore, aesKey: Uint8Array, path: string): string {
  const damaged = (problem: string): ChainError =>
    new ChainError("INVALID_FILE", `${path} opens with this password, but ${problem}.`, {
      hint: "Check that it is the right file, or restore it from a backup.",
    });
  let privateKey: string;
  let owner: string;
  try {
    const cipher = version === 1 ? cbc(getBytes(keccak256(aesKey)).subarray(0, 16), iv) : ctr(aesKey, iv);
    // Early versions of geth left out a key's leading zeros.
    privateKey = toBeHex(toBigInt(cipher.decrypt(ciphertext)), 32);
    owner = computeAddress(privateKey);
  } catch {
    // The error is dropped, because the libraries' messages quote the key.
    throw damaged("what it holds is not a wallet's private key");
  }
  // The MAC does not cover the IV, so only the address can show that the IV is damaged.
  if (address && address !== owner.toLowerCase()) throw damaged(`its key is not that of its address, ${address}`);
  return privateKey;
}

/**
 * Returns the private key in a Web3 Secret Storage file. A `password` callback is called only if the file is a
 * keystore.
 */
export async function unlockKeystore(
  path: string,
  password: Password | (() => Promise<Password>),
  signal?: AbortSignal,
): Promise<string> {
  const keystore = await readKeystore(path);
  const forms = formsOf(typeof password === "function" ? await password() : password);
  for (const form of forms) {
    const key = await derive(keystore.kdf, form, signal).catch((error: unknown) => {
      if (!(error instanceof RangeError)) throw error;
      throw new ChainError("TOO_LARGE", `There is not enough memory for the scrypt parameters of ${path}.`, {
        hint: "Allow this process more memory, or encrypt the key again with `cast wallet import`.",
      });
    });
    const mac = keccak256(concat([key.subarray(16), keystore.ciphertext]));
    if (mac === keystore.mac) return privateKeyOf(keystore, key.subarray(0, 16), path);
  }
  const which = forms.every(({ length }) => length === 0) ? "an empty" : "this";
  throw new ChainError("WRONG_PASSWORD", `${path} does not open with ${which} password.`, {
    hint: "Check the password: its letter case and its spaces count.",
  });
}
