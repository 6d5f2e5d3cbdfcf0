// Reads a chain. One URL may lead to several nodes at different heights, so each read names its block: a node that lacks
// that block must say so, where one that is asked for `latest` would answer from the past.

import { toQuantity } from "ethers";
import { type Connection, ignoreRefusal, type RequestOptions } from "../rpc/connection.ts";
import { RevertError, RpcError } from "../rpc/failures.ts";
import { parseBlockNumber } from "./block-number.ts";

/** An endpoint whose newest block is older than this may have stopped following the chain. */
const STALE_SECONDS = 60;
/** On an idle chain every endpoint looks stale, and one that hangs holds up each comparison. */
const COMPARE_EVERY_MS = 30_000;
const LAG_POLL_MS = 200;
const LONGEST_LAG_MS = 60_000;

export interface Block {
  number: number;
  hash: string;
  parentHash: string;
  timestamp: bigint;
  gasLimit: bigint;
  /** 0 on a chain without EIP-1559. */
  baseFee: bigint;
  logsBloom?: string;
  /** Their hashes. */
  transactions: string[];
}

export type BlockTag = number | "latest" | "safe" | "finalized";

/** A call or a transaction. Without `to`, `data` is creation code. */
export interface CallRequest {
  from?: string;
  to?: string;
  data?: string;
  value?: bigint;
  gas?: bigint;
}

/** Code that an address has for the length of one call. Not every node takes these. */
export type Overrides = Record<string, { code: string }>;

type RawBlock = Record<Exclude<keyof Block, "baseFee" | "transactions">, string> &
  Pick<Block, "transactions"> & { baseFeePerGas?: string | null };

function parseBlock({
  number,
  hash,
  parentHash,
  timestamp,
  gasLimit,
  baseFeePerGas,
  logsBloom,
  transactions,
}: RawBlock): Block {
  const amounts = { timestamp: BigInt(timestamp), gasLimit: BigInt(gasLimit), baseFee: BigInt(baseFeePerGas ?? 0) };
  return { number: parseBlockNumber(number), hash, parentHash, logsBloom, transactions, ...amounts };
}

export function tagOf(block: BlockTag | "pending"): string {
  return typeof block === "number" ? toQuantity(block) : block;
}

function encodeCall({ from, to, data, value, gas }: CallRequest): object {
  return { from, to, data, ...(value && { value: toQuantity(value) }), ...(gas && { gas: toQuantity(gas) }) };
}

export class Client {
  readonly chainId: bigint;
  readonly connection: Connection;
  /** The newest block in which this client has seen its own transaction. `head` never goes back before it. */
  #minHead = 0;
  #comparedAt = Number.NEGATIVE_INFINITY;

  private constructor(connection: Connection, chainId: bigint) {
    this.connection = connection;
    this.chainId = chainId;
  }

  static async open(connection: Connection): Promise<Client> {
    return new Client(connection, await connection.identify());
  }

  /** The block at which to make a set of reads. */
  async head(): Promise<Block> {
    const params = ["latest", false];
    const read = async (): Promise<Block> =>
      parseBlock(await this.connection.request("eth_getBlockByNumber", params, { required: true }));
    let head = await read();
    const isStale = Date.now() / 1000 - Number(head.timestamp) > STALE_SECONDS;
    if (isStale && this.connection.hasFallback && performance.now() - this.#comparedAt > COMPARE_EVERY_MS) {
      await this.connection.switchToBest<RawBlock>("eth_getBlockByNumber", params, ({ number }) => Number(number));
      this.#comparedAt = performance.now();
      head = await read();
    }
    for (const end = performance.now() + LONGEST_LAG_MS; head.number < this.#minHead; head = await read()) {
      const detail = `it is at block ${head.number}, and has given a receipt from block ${this.#minHead}`;
      if (performance.now() > end) throw new RpcError("the node", { detail });
      await this.connection.pause(LAG_POLL_MS);
    }
    return head;
  }

  /** Makes `head` wait until the node has this block. */
  expectBlock(number: number): void {
    this.#minHead = Math.max(this.#minHead, number);
  }

  /** Undefined when the node lacks it. */
  async block(tag: BlockTag, options?: RequestOptions): Promise<Block | undefined> {
    const block = await this.connection.request<RawBlock | null>("eth_getBlockByNumber", [tagOf(tag), false], options);
    return block ? parseBlock(block) : undefined;
  }

  /** Throws a `RevertError` if it reverts. */
  call(request: CallRequest, block: number, overrides?: Overrides): Promise<string> {
    const params = [encodeCall(request), tagOf(block), ...(overrides ? [overrides] : [])];
    return this.connection.request("eth_call", params, { required: true });
  }

  /** For a request that has just passed as a call at this block. */
  async estimateGas(request: CallRequest, block: number): Promise<bigint> {
    const estimate = (...params: unknown[]): Promise<string> =>
      this.connection.request("eth_estimateGas", [encodeCall(request), ...params], { required: true });
    for (let tried = 1; ; tried++) {
      try {
        // Some nodes take no block here. Others pass over it, and may then answer from an older state.
        return BigInt((await estimate(tagOf(block)).catch(ignoreRefusal)) ?? (await estimate()));
      } catch (error) {
        if (!(error instanceof RevertError)) throw error;
        const detail = `a call that passes at block ${block} fails in its estimate of gas`;
        if (tried === 4) throw new RpcError("the node", { detail });
        await this.connection.pause(tried * LAG_POLL_MS);
      }
    }
  }

  code(address: string, block: number): Promise<string> {
    return this.connection.request("eth_getCode", [address, tagOf(block)], { required: true });
  }

  async balance(address: string, block: number): Promise<bigint> {
    return BigInt(await this.connection.request<string>("eth_getBalance", [address, tagOf(block)], { required: true }));
  }

  /** The nonce of the address's next transaction. */
  async nonce(address: string, block: number | "pending", options?: RequestOptions): Promise<number> {
    const params = [address, tagOf(block)];
    return Number(await this.connection.request("eth_getTransactionCount", params, { required: true, ...options }));
  }
}
