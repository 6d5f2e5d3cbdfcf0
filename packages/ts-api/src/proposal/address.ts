import { keccak_256 } from "@noble/hashes/sha3.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import type { Hex } from "../encoding.ts";

/** Returns the address with its EIP-55 checksum, in mixed case. */
export function checksumAddress(address: string): Hex {
  const digits = address.slice(2).toLowerCase();
  const hash = bytesToHex(keccak_256(utf8ToBytes(digits)));
  return `0x${[...digits].map((digit, at) => (hash.charAt(at) >= "8" ? digit.toUpperCase() : digit)).join("")}`;
}
