// gnark-crypto's MiMC for BN254: 110 rounds of x⁵ in Miyaguchi–Preneel mode. circomlib's MiMC is another function.

import { keccak_256 } from "@noble/hashes/sha3.js";
import { utf8ToBytes } from "@noble/hashes/utils.js";
import { FIELD_ORDER, toHex } from "../encoding.ts";

let constants: bigint[] | undefined;

function roundConstants(): bigint[] {
  let digest = keccak_256(utf8ToBytes("seed"));
  return Array.from({ length: 110 }, () => {
    digest = keccak_256(digest);
    return BigInt(toHex(digest)) % FIELD_ORDER;
  });
}

export function mimc(...blocks: bigint[]): bigint {
  constants ??= roundConstants();
  let hash = 0n;
  for (const block of blocks) {
    let x = block;
    for (const constant of constants) x = (x + hash + constant) ** 5n % FIELD_ORDER;
    hash = (x + 2n * hash + block) % FIELD_ORDER;
  }
  return hash;
}
