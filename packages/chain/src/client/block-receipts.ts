import { mapConcurrently } from "@msig/ts-api/daemon/wait";
import { ignoreRefusal } from "../rpc/failures.ts";
import { type Block, type Client, tagOf } from "./client.ts";
import { parseReceipt, type RawReceipt, type Receipt, readReceipt } from "./receipts.ts";

const CONCURRENCY = 8;

/**
 * The receipts of a block's transactions, in the order of `hashes`. Returns undefined unless the node has all of them,
 * under this block's hash. Receipts that `eth_getBlockReceipts` does not return, or all if the node lacks that method,
 * are fetched one by one.
 */
export async function readBlockReceipts(
  client: Client,
  block: Block,
  hashes: string[],
): Promise<Receipt[] | undefined> {
  type Listed = RawReceipt & { transactionHash: string };
  const all = await client.connection
    .request<Listed[] | null>("eth_getBlockReceipts", [tagOf(block.number)])
    .catch(ignoreRefusal);
  const listed = new Map(all?.map((raw) => [raw.transactionHash, parseReceipt(raw.transactionHash, raw)]));
  const receipts = await mapConcurrently(
    hashes,
    CONCURRENCY,
    async (hash) => listed.get(hash) ?? readReceipt(client, hash),
  );
  return receipts.every((receipt) => receipt?.blockHash === block.hash) ? (receipts as Receipt[]) : undefined;
}
