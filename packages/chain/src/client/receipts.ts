// Finds transactions and their receipts. A node may lag, so a miss never proves that a transaction was not mined.

import { isSameAddress } from "../address.ts";
import { ignoreFailure, isThrottled } from "../rpc/failures.ts";
import { parseBlockNumber } from "./block-number.ts";
import { type Client, tagOf } from "./client.ts";
import { type Log, parseLog } from "./logs.ts";

/** The deepest reorg, in blocks, that a search for a mined transaction allows for. */
export const REORG_BLOCKS = 64;
const BLOCKS_PER_SEARCH = 4 * REORG_BLOCKS;

export interface Receipt {
  hash: string;
  blockNumber: number;
  blockHash: string;
  gasUsed: number;
  succeeded: boolean;
  contractAddress?: string;
  logs: Log[];
}

export interface KnownTransaction {
  hash: string;
  from: string;
  nonce: number;
  to?: string;
  input: string;
}

export type RawReceipt = Record<"blockNumber" | "blockHash" | "gasUsed" | "status", string> &
  Pick<Receipt, "contractAddress" | "logs">;

function parseTransaction({ hash, from, nonce, to, input }: KnownTransaction): KnownTransaction {
  return { hash, from, nonce: Number(nonce), to: to ?? undefined, input };
}

/** The transaction, if the node has it in a block or in its mempool. */
export async function findTransaction(client: Client, hash: string): Promise<KnownTransaction | undefined> {
  const found = await client.connection.request<KnownTransaction | null>("eth_getTransactionByHash", [hash]);
  return found ? parseTransaction(found) : undefined;
}

/** The receipt as the node returns it, even if its block is not canonical. `findReceipt` checks that. */
export async function readReceipt(client: Client, hash: string): Promise<Receipt | undefined> {
  return parseReceipt(hash, await client.connection.request<RawReceipt | null>("eth_getTransactionReceipt", [hash]));
}

/** Returns undefined for a receipt without a block number or a valid status, which is treated as not mined yet. */
export function parseReceipt(hash: string, receipt: RawReceipt | null): Receipt | undefined {
  const status = Number(receipt?.status ?? Number.NaN);
  if (!receipt?.blockNumber || (status !== 0 && status !== 1)) return undefined;
  const { blockNumber, blockHash, gasUsed, contractAddress, logs } = receipt;
  const numbers = { blockNumber: parseBlockNumber(blockNumber), gasUsed: Number(gasUsed) };
  const outcome = { succeeded: status === 1, contractAddress: contractAddress ?? undefined };
  const own = logs.map((log) => parseLog({ ...log, blockNumber: numbers.blockNumber }));
  return { hash, blockHash, ...numbers, ...outcome, logs: own };
}

/**
 * The receipt of whichever of these transactions is in a canonical block. The block is checked because some nodes keep
 * receipts of blocks that were reorged out, and some rollups return a receipt before its block exists.
 */
export async function findReceipt(client: Client, hashes: string[]): Promise<Receipt | undefined> {
  for (const hash of hashes) {
    const receipt = await readReceipt(client, hash);
    if (receipt && (await client.block(receipt.blockNumber))?.hash === receipt.blockHash) return receipt;
  }
  return undefined;
}

type Mined = KnownTransaction & { blockNumber: number };

/**
 * Searches the blocks `from` to `to` for the transaction that used a sender's nonce. If none is found, `next` is the
 * first block that was not read, where a later search can continue.
 */
export async function findByNonce(
  client: Client,
  { sender, nonce }: { sender: string; nonce: number },
  [from, to]: [number, number],
): Promise<{ mined?: Mined; next: number }> {
  /** Returns undefined if the block has no such transaction, and null if the node lacks the block. */
  const lookIn = async (blockNumber: number): Promise<Mined | undefined | null> => {
    type Answer = { transactions: KnownTransaction[] } | null;
    const block = await client.connection.request<Answer>("eth_getBlockByNumber", [tagOf(blockNumber), true]);
    const found = block?.transactions.find((each) => isSameAddress(each.from, sender) && Number(each.nonce) === nonce);
    return block && found && { ...parseTransaction(found), blockNumber };
  };

  // Bisect for the first block at which the sender's nonce has passed this one.
  let [low, high] = [from, to];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const next = await client.nonce(sender, middle, { retryIf: isThrottled }).catch(ignoreFailure);
    if ((next ?? 0) > nonce) high = middle;
    else low = middle + 1;
  }
  let mined = await lookIn(high);
  if (mined) return { mined, next: high };

  // Most nodes prune old state, which misleads the bisection, but keep old blocks. So the fallback reads each block.
  let next = from;
  for (; next <= Math.min(to, from + BLOCKS_PER_SEARCH); next++) {
    mined = await lookIn(next);
    if (mined !== undefined) break;
  }
  return { mined: mined ?? undefined, next };
}
