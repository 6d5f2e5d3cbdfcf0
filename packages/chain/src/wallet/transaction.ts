// A transaction with every field filled in, and the limits on its gas and size.

import { MAX_CALLDATA_BYTES, TRANSACTION_GAS_CAP } from "@msig/ts-api/limits";
import { dataLength, Transaction, type TransactionLike } from "ethers";
import type { Block } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { type Fees, min } from "./fees.ts";

export interface UnsignedTransaction extends Fees {
  chainId: bigint;
  nonce: number;
  /** Undefined for a contract creation. */
  to?: string;
  data: string;
  gasLimit: bigint;
}

/** A signed transaction as plain data, which can be stored before it is broadcast. */
export interface SignedTransaction {
  hash: string;
  raw: string;
  /** The sending wallet's nonce, as opposed to a proposal's. */
  nonce: number;
}

export function toEthers({ price, tip, ...fields }: UnsignedTransaction): TransactionLike<string> {
  const fees =
    tip === undefined ? { type: 0, gasPrice: price } : { type: 2, maxFeePerGas: price, maxPriorityFeePerGas: tip };
  const { chainId, nonce, to, data, gasLimit } = fields;
  return { chainId, nonce, to, data, gasLimit, value: 0n, ...fees };
}

export function fromRaw(raw: string): UnsignedTransaction {
  const { chainId, nonce, to, data, gasLimit, maxFeePerGas, maxPriorityFeePerGas, gasPrice } = Transaction.from(raw);
  const fees = { price: maxFeePerGas ?? gasPrice ?? 0n, tip: maxPriorityFeePerGas ?? undefined };
  return { chainId, nonce, to: to ?? undefined, data, gasLimit, ...fees };
}

/** The most gas that one transaction may use: the cap of EIP-7825, or the block's gas limit if that is lower. */
export function gasCap({ gasLimit }: Block): bigint {
  return min(TRANSACTION_GAS_CAP, gasLimit);
}

/**
 * The estimate plus 10%, but no more than any limit that the estimate itself is within. An estimate above `gasCap` is
 * not cut down to it, since some chains have no cap below the block's gas limit.
 */
export function withMargin(estimate: bigint, block: Block): bigint {
  const ceilings = [gasCap(block), block.gasLimit].filter((ceiling) => estimate <= ceiling);
  return ceilings.reduce(min, estimate + estimate / 10n);
}

export function checkCalldataSize(data: string): void {
  if (dataLength(data) <= MAX_CALLDATA_BYTES) return;
  const summary = `Its transaction would hold more than ${MAX_CALLDATA_BYTES} bytes, which nodes do not pass on.`;
  throw new ChainError("TOO_LARGE", summary, { hint: "Split the batch, or sign a hash of the message." });
}
