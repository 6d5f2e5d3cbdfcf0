// Reads from a chain. One URL may be a load balancer over nodes at different heights, so every read of state names its
// block. A node that lacks the block then returns an error, whereas with `latest` it would silently return old state.

import { toQuantity } from "ethers";
import type { Connection, RequestOptions } from "../rpc/connection.ts";
import { ignoreRefusal, RevertError, RpcError } from "../rpc/failures.ts";
import { parseBlockNumber } from "./block-number.ts";

/** An endpoint whose newest block is older than this may have stopped following the chain. */
const STALE_SECONDS = 60;
/**
 * The shortest time between two comparisons of the endpoints' heads. On an idle chain every endpoint looks stale, and
 * one that hangs delays each comparison.
 */
const COMPARE_EVERY_MS = 30_000;
const LAG_POLL_MS = 200;
const LONGEST_LAG_MS = 60_000;
const ESTIMATE_TRIES = 4;

export interface Block {
  number: number;
  hash: string;
  parentHash: string;
  timestamp: bigint;
  gasLimit: bigint;
  /** 0 on a chain without EIP-1559. */
  baseFee: bigint;
  logsBloom?: string;
  /** The hashes of the block's transactions. */
  transactions: string[];
}

type BlockTag = number | "latest" | "safe" | "finalized";

/** A call or a transaction. Without `to`, `data` is creation code. */
export interface CallRequest {
  from?: string;
  to?: string;
  data?: string;
  value?: bigint;
  gas?: bigint;
}

/** State overrides for `eth_call`: code that an address has during that call only. Not every node supports them. */
type Overrides = Record<string, { code: string }>;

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
  /**
   * The newest block known to hold a transaction that was sent through this client. `head` never returns an older one.
   */
  #minHead = 0;
  #comparedAt = Number.NEGATIVE_INFINITY;

  private constructor(connection: Connection, chainId: bigint) {
    this.connection = connection;
    this.chainId = chainId;
  }

  static async open(connection: Connection): Promise<Client> {
    return new Client(connection, await connection.identify());
  }

  /**
   * The newest block, at which the caller can make a consistent set of reads. If it is stale and a fallback is ahead,
   * the connection switches to that fallback.
   */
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

  /** Makes `head` wait until the node has reached this block. */
  expectBlock(number: number): void {
    this.#minHead = Math.max(this.#minHead, number);
  }

  /** Returns undefined if the node does not have the block. */
  async block(tag: BlockTag, options?: RequestOptions): Promise<Block | undefined> {
    const block = await this.connection.request<RawBlock | null>("eth_getBlockByNumber", [tagOf(tag), false], options);
    return block ? parseBlock(block) : undefined;
  }

  /** Runs `eth_call`. Throws a `RevertError` if the call reverts. */
  call(request: CallRequest, block: number, overrides?: Overrides): Promise<string> {
    const params = [encodeCall(request), tagOf(block), ...(overrides ? [overrides] : [])];
    return this.connection.request("eth_call", params, { required: true });
  }

  /**
   * Calls a getter that returns one word. Undefined if it reverts or returns anything else, as an address without code
   * does.
   */
  async callForWord(request: CallRequest, block: number, options?: RequestOptions): Promise<bigint | undefined> {
    const result = await this.connection
      .request<string>("eth_call", [encodeCall(request), tagOf(block)], { required: true, ...options })
      .catch((error) => {
        if (!(error instanceof RevertError)) throw error;
      });
    return result?.length === 66 ? BigInt(result) : undefined;
  }

  /**
   * Estimates a request that has just succeeded as a call at `block`. A revert therefore means that a lagging node
   * answered, and is retried.
   */
  async estimateGas(request: CallRequest, block: number): Promise<bigint> {
    const estimate = (...params: unknown[]): Promise<string> =>
      this.connection.request("eth_estimateGas", [encodeCall(request), ...params], { required: true });
    for (let tried = 1; ; tried++) {
      try {
        // Some nodes refuse the block parameter. Others ignore it, and may then answer from an older state.
        return BigInt((await estimate(tagOf(block)).catch(ignoreRefusal)) ?? (await estimate()));
      } catch (error) {
        if (!(error instanceof RevertError)) throw error;
        const detail = `a call that passes at block ${block} fails in its estimate of gas`;
        if (tried === ESTIMATE_TRIES) throw new RpcError("the node", { detail });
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

  /** The nonce of the address's next transaction. With "pending", the node's mempool counts too. */
  async nonce(address: string, block: number | "pending", options?: RequestOptions): Promise<number> {
    const params = [address, tagOf(block)];
    return Number(await this.connection.request("eth_getTransactionCount", params, { required: true, ...options }));
  }
}
