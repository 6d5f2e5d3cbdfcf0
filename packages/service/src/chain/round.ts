import type { Block, Client } from "@msig/chain/client/client";
import type { WalletClient } from "@msig/chain/wallet/wallet-client";

/** One polling round of the submitter: the chain as it was read at the start, and the problems found since. */
export interface Round {
  client: Client;
  wallet: WalletClient;
  /** The chain's head when the round began. The round's reads are pinned to it, so that they agree with each other. */
  head: Block;
  signal: AbortSignal;
  /** Problems for the operator. The status shows only the first. */
  problems: string[];
  /** Set when the wallet cannot pay for a waiting message. The status shows it as the `wallet` problem. */
  shortfall?: string;
}

/** The height that the chain must reach for block `blockNumber` to be final. */
export function finalAt(blockNumber: number, confirmations: number): number {
  return blockNumber + confirmations - 1;
}

/** The newest block that has its confirmations. */
export function newestFinal(head: Block, confirmations: number): number {
  return Math.max(0, head.number - confirmations + 1);
}
