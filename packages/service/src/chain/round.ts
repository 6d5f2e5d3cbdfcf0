import type { Block, Client } from "@msig/chain/client/client";
import type { WalletClient } from "@msig/chain/wallet/wallet-client";

/** One look at the chain, and what is done about it. */
export interface Round {
  client: Client;
  wallet: WalletClient;
  /** Every read of the round is at this block. */
  head: Block;
  signal: AbortSignal;
  /** What the operator should know. The first is shown. */
  problems: string[];
  /** What the wallet lacks for a message that waits. */
  shortfall?: string;
}

/** The block at which one that has `blockNumber` has its confirmations. */
export function finalAt(blockNumber: number, confirmations: number): number {
  return blockNumber + confirmations - 1;
}

/** The newest block that has its confirmations. */
export function newestFinal(head: Block, confirmations: number): number {
  return Math.max(0, head.number - confirmations + 1);
}
