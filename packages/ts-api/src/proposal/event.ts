// A source chain's event, as the payload that validators attest to and an `EventInbox` takes.

import { keccak_256 } from "@noble/hashes/sha3.js";
import { utf8ToBytes } from "@noble/hashes/utils.js";
import { bytesOf, type Hex, toHex, toWord } from "../encoding.ts";
import { checksumAddress } from "./address.ts";

/** The first word of every such payload. */
const EVENT_KIND = toHex(keccak_256(utf8ToBytes("msig/v1/event")));
/** The words in the ABI encoding's head: the kind, four static fields, and the offsets of the topics and the data. */
const HEAD_WORDS = 7;
const MAX_TOPICS = 4;

export interface SourceEvent {
  sourceChainId: bigint;
  emitter: Hex;
  transactionHash: Hex;
  /** The log's index, from 0, among the transaction's logs that have the same emitter and first topic. */
  ordinal: bigint;
  topics: Hex[];
  data: Hex;
}

function words(...values: (bigint | number | Hex)[]): string {
  return values.map((value) => toWord(BigInt(value)).slice(2)).join("");
}

/** `abi.encode(kind, sourceChainId, emitter, transactionHash, ordinal, topics, data)`. */
export function encodeEvent({ sourceChainId, emitter, transactionHash, ordinal, topics, data }: SourceEvent): Hex {
  const digits = data.slice(2).toLowerCase();
  const offsets = [32 * HEAD_WORDS, 32 * (HEAD_WORDS + 1 + topics.length)];
  const head = words(EVENT_KIND, sourceChainId, emitter, transactionHash, ordinal, ...offsets);
  return `0x${head}${words(topics.length, ...topics, digits.length / 2)}${digits.padEnd(64 * Math.ceil(digits.length / 64), "0")}`;
}

/**
 * Whether a contract could accept the payload as an event. Only its first word is checked, because Solidity's decoder
 * also accepts encodings that `decodeEvent` refuses.
 */
export function claimsToBeEvent(payload: Hex): boolean {
  return payload.toLowerCase().startsWith(EVENT_KIND);
}

/**
 * Decodes an event. Returns undefined unless the payload is exactly the canonical encoding that `encodeEvent` gives.
 */
export function decodeEvent(payload: Hex): SourceEvent | undefined {
  if (!claimsToBeEvent(payload)) return undefined;
  const word = (index: number): Hex =>
    `0x${payload
      .slice(2 + 64 * index, 66 + 64 * index)
      .toLowerCase()
      .padEnd(64, "0")}`;
  const count = Number(word(HEAD_WORDS));
  if (count < 1 || count > MAX_TOPICS) return undefined;
  const start = 2 + 64 * (HEAD_WORDS + count + 2);
  const event: SourceEvent = {
    sourceChainId: BigInt(word(1)),
    emitter: checksumAddress(`0x${word(2).slice(-40)}`),
    transactionHash: word(3),
    ordinal: BigInt(word(4)),
    topics: Array.from({ length: count }, (_, at) => word(HEAD_WORDS + 1 + at)),
    data: `0x${payload.slice(start, start + 2 * Number(word(HEAD_WORDS + 1 + count))).toLowerCase()}`,
  };
  return event.data.length % 2 === 0 && encodeEvent(event) === payload.toLowerCase() ? event : undefined;
}

/**
 * The event's id, as `EventInbox.delivered` takes it. It covers no block number or log index, so it is the same on
 * every node and after a reorg.
 */
export function eventId({ sourceChainId, emitter, transactionHash, topics, ordinal }: SourceEvent): Hex {
  return toHex(keccak_256(bytesOf(`0x${words(sourceChainId, emitter, transactionHash, topics[0] as Hex, ordinal)}`)));
}
