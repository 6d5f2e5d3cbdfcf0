// Writes wallet keystores for tests, with Node's ciphers where the product uses noble's.

import { createCipheriv, pbkdf2Sync } from "node:crypto";
import { scrypt } from "@noble/hashes/scrypt.js";
import { computeAddress, getBytes, keccak256, toBeHex } from "ethers";

export const KEY = `0x0000${"5a".repeat(30)}`;

/** `kdfparams` with a `c` are pbkdf2's, and others scrypt's. `secret` is the bytes to encrypt, in hex. */
export function keystore(password, { kdfparams = {}, version = 3, secret = KEY } = {}) {
  const [salt, iv, bytes] = [Buffer.alloc(32, 0xab), Buffer.alloc(16, 0xcd), Buffer.from(password)];
  const params = "c" in kdfparams ? { prf: "hmac-sha256", ...kdfparams } : { n: 16, r: 8, p: 1, ...kdfparams };
  const key = params.c
    ? pbkdf2Sync(bytes, salt, params.c, 32, params.prf.slice("hmac-".length))
    : scrypt(bytes, salt, { N: params.n, r: params.r, p: params.p, dkLen: 32 });
  const [cipher, aesKey] =
    version === 3 ? ["aes-128-ctr", key] : ["aes-128-cbc", getBytes(keccak256(key.subarray(0, 16)))];
  const aes = createCipheriv(cipher, aesKey.subarray(0, 16), iv);
  const ciphertext = Buffer.concat([aes.update(getBytes(secret)), aes.final()]);
  return {
    address: computeAddress(toBeHex(BigInt(KEY), 32))
      .slice(2)
      .toLowerCase(),
    crypto: {
      cipher,
      ciphertext: ciphertext.toString("hex"),
      cipherparams: { iv: iv.toString("hex") },
      kdf: params.c ? "pbkdf2" : "scrypt",
      kdfparams: { dklen: 32, salt: salt.toString("hex"), ...params },
      mac: keccak256(Buffer.concat([key.subarray(16), ciphertext])).slice(2),
    },
    id: "00000000-0000-4000-8000-000000000000",
    version,
  };
}
