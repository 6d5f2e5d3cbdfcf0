import { mapConcurrently } from "@msig/ts-api/daemon/wait";
import { ignoreRefusal } from "../rpc/connection.ts";
import { type Block, type Client, tagOf } from "./client.ts";
import { parseReceipt, type RawReceipt, type Receipt, readReceipt } from "./receipts.ts";

const CONCURRENCY = 8;

/**
 * The receipts of these transactions of a block, in their order. Undefined unless the node has every one, and for this
 * very block. A node without `eth_getBlockReceipts`, or whose list is short, is asked for each.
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
