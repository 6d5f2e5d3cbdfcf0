// Pages through `eth_getLogs`. Providers cap a query's block range or its results, each with its own limit and error
// text.

import { toQuantity } from "ethers";
import type { RpcFailure } from "../rpc/endpoint.ts";
import { isThrottled, isTransient, lacksBlock, RpcError } from "../rpc/failures.ts";
import { parseBlockNumber } from "./block-number.ts";
import type { Client } from "./client.ts";

/** After this many successful queries in a row, the range is doubled. */
const WIDEN_AFTER = 32;

export interface Log {
  address: string;
  topics: string[];
  data: string;
  blockNumber: number;
  blockHash: string;
  transactionHash: string;
}

interface LogFilter {
  address: string;
  topics: (string | string[] | null)[];
}

/** The logs of the blocks `from` to `to`, oldest first. */
interface LogPage {
  from: number;
  to: number;
  logs: Log[];
}

export function parseLog({ address, topics, data, blockNumber, blockHash, transactionHash }: Log): Log {
  return { address, topics: [...topics], data, blockNumber: parseBlockNumber(blockNumber), blockHash, transactionHash };
}

/**
 * Whether a narrower range would not help: rate limits, missing blocks and transport errors. Any other failure may come
 * from a cap on the range or the results.
 */
function isNotAboutRange(failure: RpcFailure): boolean {
  if (/\b(range|blocks|results|logs)\b/i.test(failure.detail)) return lacksBlock(failure);
  return isThrottled(failure) || lacksBlock(failure) || (!failure.error && isTransient(failure));
}

/** The number of blocks to try next: the limit that the node's error names, or else a quarter of `span`. */
function narrowed(span: number, detail: string): number {
  const named = Number(
    /(\d[\d,]*)[ -]block|(?:range|limited to|max(?:imum)?)\D{0,20}(\d[\d,]*)/i
      .exec(detail)
      ?.slice(1)
      .find(Boolean)
      ?.replaceAll(",", ""),
  );
  return named >= 1 && named < span ? named : Math.ceil(span / 4);
}

/** Remembers, from one query to the next, how wide a block range the node accepts. */
export class LogSearch {
  #span: number;
  #passed = 0;
  readonly #widest: number;

  constructor(widest = Number.MAX_SAFE_INTEGER) {
    this.#span = this.#widest = widest;
  }

  /** Fetches as much of the range as the node allows in one query, from its "first" or its "last" block. */
  async page(client: Client, filter: LogFilter, [from, to]: [number, number], end: "first" | "last"): Promise<LogPage> {
    for (;;) {
      const span = Math.min(this.#span, to - from + 1);
      const range = end === "first" ? { from, to: from + span - 1 } : { from: to - span + 1, to };
      const params = [{ ...filter, fromBlock: toQuantity(range.from), toBlock: toQuantity(range.to) }];
      let last: RpcFailure | undefined;
      const retryIf = (failure: RpcFailure): boolean => {
        last = failure;
        return span === 1 ? isTransient(failure) : isNotAboutRange(failure);
      };
      try {
        type Found = Log & { removed?: boolean };
        const found = await client.connection.request<Found[]>("eth_getLogs", params, { required: true, retryIf });
        if (++this.#passed % WIDEN_AFTER === 0) this.#span = Math.min(2 * this.#span, this.#widest);
        return { ...range, logs: found.filter(({ removed }) => !removed).map(parseLog) };
      } catch (error) {
        if (!(error instanceof RpcError) || span === 1 || !last || isNotAboutRange(last)) throw error;
        [this.#span, this.#passed] = [narrowed(span, last.detail), 0];
      }
    }
  }
}
