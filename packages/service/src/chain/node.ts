// What the node says. It may be behind, or several nodes behind one URL, so nothing follows from what it lacks.

import type { ChainReader } from "@msig/chain";
import { toQuantity } from "ethers";

/** How deep a reorganisation the search for a nonce allows for. */
export const REORG_BLOCKS = 64;
const BLOCKS_PER_SEARCH = 4 * REORG_BLOCKS;

export interface Head {
  number: number;
  gasLimit: bigint;
  /** 0 on a chain without EIP-1559. */
  baseFee: bigint;
}

export interface Receipt {
  hash: string;
  blockNumber: number;
  gasUsed: number;
  succeeded: boolean;
}

interface Mined {
  hash: string;
  blockNumber: number;
  to?: string;
  input: string;
}

type Fields<Name extends string> = Record<Name, string>;

function ask<Answer>(chain: ChainReader, method: string, ...params: unknown[]): Promise<Answer> {
  return chain.read((provider) => provider.send(method, params));
}

export function readHead(chain: ChainReader): Promise<Head> {
  return chain.read(async (provider) => {
    const { number, gasLimit, baseFeePerGas } = await provider.send("eth_getBlockByNumber", ["latest", false]);
    return { number: Number(number), gasLimit: BigInt(gasLimit), baseFee: BigInt(baseFeePerGas ?? 0) };
  });
}

export function nextNonce(chain: ChainReader, sender: string, block: number | "pending"): Promise<number> {
  return chain.read((provider) => provider.getTransactionCount(sender, block));
}

/** The receipt of whichever of these is mined. Some nodes keep receipts of blocks that have left the chain. */
export async function findReceipt(chain: ChainReader, hashes: string[]): Promise<Receipt | undefined> {
  for (const hash of hashes) {
    type Answer = Fields<"blockNumber" | "blockHash" | "gasUsed" | "status"> | null;
    const receipt = await ask<Answer>(chain, "eth_getTransactionReceipt", hash);
    if (!receipt?.blockNumber || !["0x0", "0x1"].includes(receipt.status)) continue;
    const block = await ask<Fields<"hash"> | null>(chain, "eth_getBlockByNumber", receipt.blockNumber, false);
    if (block?.hash !== receipt.blockHash) continue;
    const [blockNumber, gasUsed] = [Number(receipt.blockNumber), Number(receipt.gasUsed)];
    return { hash, blockNumber, gasUsed, succeeded: receipt.status === "0x1" };
  }
  return undefined;
}

/**
 * Looks in the blocks `from` to `to` for the transaction that used a nonce. Without it, `next` is the first block that
 * was not read.
 */
export async function findByNonce(
  chain: ChainReader,
  { sender, nonce }: { sender: string; nonce: number },
  [from, to]: [number, number],
): Promise<{ mined?: Mined; next: number }> {
  /** Null when the node lacks the block. */
  const lookIn = async (blockNumber: number): Promise<Mined | undefined | null> => {
    type Answer = { transactions: Fields<"hash" | "from" | "nonce" | "to" | "input">[] } | null;
    const block = await ask<Answer>(chain, "eth_getBlockByNumber", toQuantity(blockNumber), true);
    const found = block?.transactions.find(
      (each) => each.from.toLowerCase() === sender.toLowerCase() && Number(each.nonce) === nonce,
    );
    return block && found && { hash: found.hash, to: found.to, input: found.input, blockNumber };
  };

  let [low, high] = [from, to];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if ((await nextNonce(chain, sender, middle).catch(() => 0)) > nonce) high = middle;
    else low = middle + 1;
  }
  let mined = await lookIn(high);
  if (mined) return { mined, next: high };

  // Most nodes forget old states, which misleads the bisection, and keep old blocks.
  let next = from;
  for (; next <= Math.min(to, from + BLOCKS_PER_SEARCH); next++) {
    mined = await lookIn(next);
    if (mined !== undefined) break;
  }
  return { mined: mined ?? undefined, next };
}
