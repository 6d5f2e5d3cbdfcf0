import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { localBytes } from "./bytes.ts";

/** `0x` and hex digits. */
export type Hex = `0x${string}`;

/** The order of BN254's scalar field, which is also the field of BabyJubJub's coordinates. */
export const FIELD_ORDER = 21888242871839275222246405745257275088548364400416034343698204186575808495617n;

/** A point of BabyJubJub. */
export interface Coordinates {
  x: bigint;
  y: bigint;
}

export function toHex(bytes: Uint8Array): Hex {
  return `0x${bytesToHex(localBytes(bytes))}`;
}

/** Decodes hex that is known to be valid. Use `parseHex` for untrusted input. */
export function bytesOf(hex: Hex): Uint8Array {
  return hexToBytes(hex.slice(2));
}

/** Decodes an even number of hex digits, in either case, with or without `0x`. Returns undefined for anything else. */
export function parseHex(text: string): Uint8Array | undefined {
  const digits = text.replace(/^0x/i, "");
  return digits.length % 2 === 0 && !/[^0-9a-f]/i.test(digits) ? hexToBytes(digits) : undefined;
}

/** Writes an integer as a 256-bit word, `0x` and 64 hex digits, which is the form of every field element. */
export function toWord(value: bigint): Hex {
  return `0x${value.toString(16).padStart(64, "0")}`;
}

/**
 * Parses an integer below 2²⁵⁶ from decimal digits, or from `0x` and hex digits. Returns undefined for anything else.
 */
export function parseWord(text: string): bigint | undefined {
  if (!/^(\d{1,78}|0x[0-9a-f]{1,64})$/i.test(text)) return undefined;
  const value = BigInt(text);
  return value >> 256n === 0n ? value : undefined;
}

/** `JSON.stringify`, except that a bigint is written as a decimal string. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, item) => (typeof item === "bigint" ? item.toString() : item), indent);
}
