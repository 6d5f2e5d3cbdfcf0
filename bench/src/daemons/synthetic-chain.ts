// A JSON-RPC node in memory, with more history than anvil could mine in good time. It is both ends of a bridge.

import { AbiCoder, getBytes, hexlify, id, keccak256, toBeHex, toQuantity, ZeroHash } from "ethers";

export const EMITTER = `0x${"11".repeat(20)}`;
export const INBOX = `0x${"22".repeat(20)}`;
export const TOPIC = id("Sent(uint256,bytes)");
const CHAIN_ID = 31_337;
const EMPTY_BLOOM = `0x${"00".repeat(256)}`;
const DELIVERED = id("delivered(bytes32)").slice(0, 10);
/** The inbox's getters of its source, by their calldata. */
const SOURCE = new Map(
  Object.entries({ sourceChainId: CHAIN_ID, emitter: EMITTER, topic: TOPIC }).map(([name, value]) => [
    id(`${name}()`).slice(0, 10),
    toBeHex(value, 32),
  ]),
);

interface Log {
  address: string;
  topics: string[];
  data: string;
  transactionHash: string;
}

interface Size {
  blocks: number;
  events: number;
  /** The most blocks that one `eth_getLogs` may search. */
  logRange: number;
}

function bloomOf({ address, topics }: Log): string {
  const bloom = Buffer.alloc(256);
  for (const hash of [address, ...topics].map((value) => Buffer.from(getBytes(keccak256(value))))) {
    for (const bit of [0, 2, 4].map((at) => hash.readUInt16BE(at) & 2047)) {
      bloom[255 - (bit >> 3)] = bloom.readUInt8(255 - (bit >> 3)) | (1 << (bit & 7));
    }
  }
  return hexlify(bloom);
}

export class SyntheticChain {
  /** Each event's id by its payload, both from ethers' coder. */
  readonly ids: Map<string, string> = new Map();
  readonly delivered: Set<string> = new Set();
  requests = 0;
  refusedSearches = 0;
  readonly #size: Size;
  readonly #hashes: string[] = [];
  readonly #events = new Map<number, { log: Log; bloom: string }>();

  /** The events are spread evenly, each in a transaction of its own. */
  constructor(size: Size) {
    this.#size = size;
    for (let count = 1; count <= size.events; count++) this.#emit(Math.floor((count * size.blocks) / size.events));
    for (let number = 0; number <= size.blocks; number++) {
      const content = `${this.#hashes.at(-1)} ${this.#events.get(number)?.log.transactionHash}`;
      this.#hashes.push(`0x${Bun.CryptoHasher.hash("sha256", content, "hex")}`);
    }
  }

  #emit(number: number): void {
    const [transactionHash, topics] = [id(`transaction ${number}`), [TOPIC, toBeHex(number, 32)]];
    const log = { address: EMITTER, topics, data: `0x${transactionHash.slice(2).repeat(6)}`, transactionHash };
    this.#events.set(number, { log, bloom: bloomOf(log) });
    const coder = AbiCoder.defaultAbiCoder();
    const [types, source] = [
      ["uint256", "address", "bytes32"],
      [CHAIN_ID, EMITTER, transactionHash],
    ];
    const payload = coder.encode(
      ["bytes32", ...types, "uint256", "bytes32[]", "bytes"],
      [id("msig/v1/event"), ...source, 0, topics, log.data],
    );
    this.ids.set(payload, keccak256(coder.encode([...types, "bytes32", "uint256"], [...source, TOPIC, 0])));
  }

  #logsOf(number: number): (Log & { blockNumber: string; blockHash?: string })[] {
    const log = this.#events.get(number)?.log;
    return log ? [{ ...log, blockNumber: toQuantity(number), blockHash: this.#hashes[number] }] : [];
  }

  #block(number: number): object | null {
    if (number > this.#size.blocks) return null;
    const event = this.#events.get(number);
    return {
      number: toQuantity(number),
      hash: this.#hashes[number],
      parentHash: this.#hashes[number - 1] ?? ZeroHash,
      timestamp: toQuantity(12 * number),
      gasLimit: "0x1c9c380",
      logsBloom: event?.bloom ?? EMPTY_BLOOM,
      transactions: event ? [event.log.transactionHash] : [],
    };
  }

  #search(from: number, to: number): object {
    const { logRange } = this.#size;
    if (to - from < logRange) {
      return { result: Array.from({ length: to - from + 1 }, (_, at) => this.#logsOf(from + at)).flat() };
    }
    this.refusedSearches++;
    return { error: { code: -32_600, message: `eth_getLogs is limited to a ${logRange} block range` } };
  }

  /** A reply's `result` or `error`. Every block is final. */
  answer(method: string, [first]: unknown[]): object {
    this.requests++;
    const { data, fromBlock, toBlock } = Object(first);
    switch (method) {
      case "eth_chainId":
        return { result: toQuantity(CHAIN_ID) };
      case "eth_getBlockByNumber":
        return { result: this.#block(String(first).startsWith("0x") ? Number(first) : this.#size.blocks) };
      case "eth_getLogs":
        return this.#search(Number(fromBlock), Number(toBlock));
      case "eth_getBlockReceipts":
        return { result: this.#logsOf(Number(first)).map((log) => ({ ...log, status: 1, gasUsed: 1, logs: [log] })) };
      case "eth_call":
        if (SOURCE.has(data)) return { result: SOURCE.get(data) };
        // Each other getter of the inbox gives 1.
        return {
          result: toBeHex(Number(!data.startsWith(DELIVERED) || this.delivered.has(`0x${data.slice(10)}`)), 32),
        };
      default:
        return { error: { code: -32_601, message: "the method does not exist" } };
    }
  }
}
