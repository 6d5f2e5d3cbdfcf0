import type { Hex } from "@msig/ts-api";
import { getAddress, isAddress } from "ethers";
import { invalid } from "./errors.ts";

/**
 * The address in EIP-55 form. Undefined unless `text` is `0x` and 40 hex digits, with a valid checksum if in mixed
 * case.
 */
export function checksummed(text: string): Hex | undefined {
  return /^0x/.test(text) && isAddress(text) ? (getAddress(text) as Hex) : undefined;
}

/** `what` names the value in the error. The value itself is never shown, since it may be a misplaced private key. */
export function parseAddress(text: string, what: string): Hex {
  const address = checksummed(text);
  if (address) return address;
  throw invalid(`${what} is not an address.`, "Give 0x and 40 hex digits; in mixed case, their checksum must hold.");
}

export function isSameAddress(a: string | null | undefined, b: string | null | undefined): boolean {
  return a?.toLowerCase() === b?.toLowerCase();
}
