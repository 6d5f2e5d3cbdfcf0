// Reads the events in a range of blocks from one node.
//
// Payloads are built from receipts alone. An incomplete answer to `eth_getLogs` would shift an event's ordinal, and so
// give it a second id. The blooms and `eth_getLogs` only choose the blocks whose receipts are read, and a hit in either
// is enough.

import { isSameAddress } from "@msig/chain/address";
import { readBlockReceipts } from "@msig/chain/client/block-receipts";
import { bloomBits, coversBloom, isInformative, mayContain } from "@msig/chain/client/bloom";
import type { Block, Client } from "@msig/chain/client/client";
import type { Log, LogSearch } from "@msig/chain/client/logs";
import { ChainError } from "@msig/chain/errors";
import { mapConcurrently } from "@msig/ts-api/daemon/wait";
import { encodeEvent, eventId } from "@msig/ts-api/proposal/event";
import type { Hex } from "@msig/ts-api/signer";
import type { FoundEvent } from "../journal/events.ts";
import type { SourceOptions } from "../options.ts";

const CONCURRENCY = 16;

export interface SourceNode {
  /** The node's position in the list and its host, for messages. */
  name: string;
  client: Client;
  search: LogSearch;
}

export interface ScannedBlock extends Pick<Block, "number" | "hash" | "parentHash"> {
  events: FoundEvent[];
}

/** The blocks from the start of the range up to the first that could not be read, and why that one could not. */
export interface Scan {
  blocks: ScannedBlock[];
  obstacle?: string;
}

type EventFilter = Pick<SourceOptions, "emitter" | "topic" | "filter"> & { bits: number[] };

const incomplete = (message: string): ChainError => new ChainError("RPC_FAILED", message);

function matches({ address, topics }: Log, { emitter, topic }: EventFilter): boolean {
  return isSameAddress(address, emitter) && topics[0]?.toLowerCase() === topic;
}

function passesFilter(topics: string[], { filter = {} }: EventFilter): boolean {
  return Object.entries(filter).every(([at, word]) => topics[Number(at)]?.toLowerCase() === word);
}

/**
 * Some nodes give every block an all-zero bloom, so such a bloom rules nothing out in a block that has transactions.
 */
function mayHaveEvents({ logsBloom, transactions }: Block, { bits }: EventFilter): boolean {
  return mayContain(logsBloom, bits) || (transactions.length > 0 && /^0x0+$/.test(logsBloom ?? ""));
}

/**
 * The block's events, from its receipts. `listed` is what `eth_getLogs` returned for it. Throws if a log seems to be
 * missing.
 */
async function eventsIn(client: Client, block: Block, listed: Log[], wanted: EventFilter): Promise<FoundEvent[]> {
  if (listed.length === 0 && !mayHaveEvents(block, wanted)) return [];
  // Some chains' system transactions have logs, and are not in their block's list.
  const hashes = [...new Set([...block.transactions, ...listed.map(({ transactionHash }) => transactionHash)])];
  const receipts = await readBlockReceipts(client, block, hashes);
  if (!receipts) throw incomplete("It lacks a receipt of that block.");
  // The whole bloom is checked, not only the event's bits: if a block has two such events and one is missing, only its
  // other topics can show that.
  const allLogs = receipts.flatMap(({ logs }) => logs);
  if (isInformative(block.logsBloom) && !coversBloom(allLogs, block.logsBloom)) {
    throw incomplete("That block's bloom shows logs that its receipts lack.");
  }
  const listedIn = Map.groupBy(listed, ({ transactionHash }) => transactionHash);
  return receipts.flatMap(({ hash, logs, succeeded }) => {
    const own = succeeded ? logs.filter((log) => matches(log, wanted)) : [];
    if ((listedIn.get(hash)?.length ?? 0) > own.length)
      throw incomplete(`It lists logs that the receipt of ${hash} lacks.`);
    return own.flatMap(({ topics, data }, ordinal) => {
      // The filter applies after the ordinal is counted, so that an event has the same id under any filter.
      if (!passesFilter(topics, wanted)) return [];
      const source = { sourceChainId: client.chainId, emitter: wanted.emitter, transactionHash: hash as Hex };
      const event = { ...source, ordinal: BigInt(ordinal), topics: topics as Hex[], data: data as Hex };
      return { id: eventId(event), payload: encodeEvent(event), block: block.number };
    });
  });
}

async function listLogs(
  { client, search }: SourceNode,
  wanted: EventFilter,
  [from, to]: [number, number],
): Promise<Log[]> {
  const filter = { address: wanted.emitter, topics: [wanted.topic] };
  const pages: Log[][] = [];
  for (let next = from; next <= to; ) {
    const page = await search.page(client, filter, [next, to], "first");
    pages.push(page.logs.filter((log) => matches(log, wanted)));
    next = page.to + 1;
  }
  return pages.flat();
}

export async function scan(
  node: SourceNode,
  { emitter, topic, filter }: SourceOptions,
  [from, to]: [number, number],
): Promise<Scan> {
  const wanted = { emitter, topic, filter, bits: bloomBits(emitter, topic) };
  const listed = Map.groupBy(await listLogs(node, wanted, [from, to]), ({ blockNumber }) => blockNumber);
  let hasFailed = false;
  const read = async (number: number): Promise<ScannedBlock | string> => {
    try {
      if (hasFailed) return "An earlier block could not be read.";
      const block = await node.client.block(number);
      if (block?.number !== number) throw incomplete("It lacks that block.");
      const events = await eventsIn(node.client, block, listed.get(number) ?? [], wanted);
      return { number, hash: block.hash, parentHash: block.parentHash, events };
    } catch (error) {
      hasFailed = true;
      return error instanceof ChainError ? error.summary : `Its answer is malformed: ${(error as Error).message}`;
    }
  };
  const results = await mapConcurrently(
    Array.from({ length: to - from + 1 }, (_, at) => from + at),
    CONCURRENCY,
    read,
  );
  const failed = results.findIndex((result) => typeof result === "string");
  if (failed < 0) return { blocks: results as ScannedBlock[] };
  return { blocks: results.slice(0, failed) as ScannedBlock[], obstacle: `${node.name}: ${results[failed]}` };
}
