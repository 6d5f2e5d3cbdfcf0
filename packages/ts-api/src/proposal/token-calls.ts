// Decodes calldata as one of the common token functions. This goes by the selector alone: the target may not be a
// token.

import type { Hex } from "../encoding.ts";
import { checksumAddress } from "./address.ts";

/** The bits of each type that a token function takes. */
const BITS = { address: 160n, uint256: 256n, uint160: 160n, uint48: 48n, bool: 1n } as const;

interface TokenFunction {
  standard: "ERC-20" | "NFT" | "Permit2";
  name: string;
  effect: "transfer" | "approval" | "lower approval";
  /** The parameters, in the order of their ABI encoding. */
  parameters: Record<string, keyof typeof BITS>;
}

const TO = { to: "address", amount: "uint256" } as const;
const SPENDER = { spender: "address", amount: "uint256" } as const;

const BY_SELECTOR: Record<string, TokenFunction> = {
  "0xa9059cbb": { standard: "ERC-20", name: "transfer", effect: "transfer", parameters: TO },
  "0x23b872dd": {
    standard: "ERC-20",
    name: "transferFrom",
    effect: "transfer",
    parameters: { from: "address", ...TO },
  },
  "0x095ea7b3": { standard: "ERC-20", name: "approve", effect: "approval", parameters: SPENDER },
  "0x39509351": { standard: "ERC-20", name: "increaseAllowance", effect: "approval", parameters: SPENDER },
  "0xa457c2d7": { standard: "ERC-20", name: "decreaseAllowance", effect: "lower approval", parameters: SPENDER },
  "0x42842e0e": {
    standard: "NFT",
    name: "safeTransferFrom",
    effect: "transfer",
    parameters: { from: "address", ...TO },
  },
  "0xa22cb465": {
    standard: "NFT",
    name: "setApprovalForAll",
    effect: "approval",
    parameters: { spender: "address", amount: "bool" },
  },
  "0x87517c45": {
    standard: "Permit2",
    name: "approve",
    effect: "approval",
    parameters: { token: "address", spender: "address", amount: "uint160", expiration: "uint48" },
  },
  "0x36c78516": {
    standard: "Permit2",
    name: "transferFrom",
    effect: "transfer",
    parameters: { from: "address", to: "address", amount: "uint160", token: "address" },
  },
};

/** ERC-721 has the same selectors for these, and reads the amount as a token's id. */
const ALSO_ERC721 = ["approve", "transferFrom"];

export interface TokenCall extends Omit<TokenFunction, "parameters"> {
  mayBeNft: boolean;
  /**
   * The arguments. Absent unless the calldata is exactly their canonical encoding, since a token might read any other
   * encoding differently.
   */
  decoded?: {
    /** The address arguments by name, in the function's order. */
    addresses: Record<string, Hex>;
    /** The amount, or an NFT's id. For `setApprovalForAll` it is 1 to grant and 0 to revoke. */
    amount: bigint;
  };
}

export function readTokenCall(data: Hex): TokenCall | undefined {
  const found = BY_SELECTOR[data.slice(0, 10)];
  if (!found) return undefined;
  const { parameters, ...known } = found;
  const call = { ...known, mayBeNft: known.standard === "ERC-20" && ALSO_ERC721.includes(known.name) };
  const types = Object.entries(parameters);
  if (data.length !== 10 + 64 * types.length) return call;
  const decoded: TokenCall["decoded"] = { addresses: {}, amount: 0n };
  for (const [at, [name, type]] of types.entries()) {
    const word = data.slice(10 + 64 * at, 74 + 64 * at);
    const value = BigInt(`0x${word}`);
    if (value >> BITS[type] !== 0n) return call;
    if (type === "address") decoded.addresses[name] = checksumAddress(`0x${word.slice(24)}`);
    else if (name === "amount") decoded.amount = value;
  }
  return { ...call, decoded };
}

/**
 * Whether the call lets a spender take everything. An amount just below 2²⁵⁶ is unlimited in practice, so any from 2¹²⁸
 * up counts. So does 2⁹⁶ - 1, which tokens with 96-bit balances treat as unlimited.
 */
export function isUnlimitedApproval({ effect, standard, decoded }: TokenCall): boolean {
  if (effect !== "approval" || !decoded) return false;
  const { amount } = decoded;
  return standard === "NFT" ? amount === 1n : amount >= 2n ** 128n || amount === 2n ** 96n - 1n;
}
