// What a failed request means. JSON-RPC has no codes for most of this, so the words of each node and provider are matched.

import { ChainError } from "../errors.ts";
import type { RpcFailure } from "./endpoint.ts";

const THROTTLED =
  /rate.?limit|too many requests|request (rate|count|limit)|requests? per|per second|compute units|capacity|throttl|slow down/i;
const BUSY =
  /try again|temporar|unavailable|overloaded|\bbusy\b|time[ds]? ?out|deadline exceeded|no (healthy|backend)|syncing/i;
const LACKS_BLOCK =
  /(header|block).{0,80}not (be )?found|unknown block|missing trie node|no state|state.{0,40}not available|beyond (the )?(current )?head|BlockOutOfRange|block.{0,30}(out of range|in the future|too (high|new))|after last accepted|invalid block range params/i;
/** Limit exceeded (EIP-1474), internal error, and HTTP's own code, which some providers reuse. */
const TRANSIENT_CODES: unknown[] = [-32005, -32603, 429];
/** A call ran, and stopped without reverting. anvil reports that as an internal error. */
const EXCEPTIONAL_HALT = /EVM error|out ?of ?gas|invalid (opcode|jump)/i;
const REVERT_DATA = /^(?:(?:execution )?revert(?:ed)?:? ?)?(0x(?:[0-9a-f]{2})*)$/i;
const DEEPEST_DATA = 4;

/** A call ran and reverted. `revertData` is the contract's error, for the caller to explain. */
export class RevertError extends ChainError {
  readonly revertData: string;

  constructor(revertData: string) {
    super("REVERTED", `The transaction would revert (${revertData.slice(0, 138)}), so it was not sent.`, {
      hint: "Check that the contract is msig's, and that the chain runs the EVM as Ethereum does.",
      data: { revertData },
    });
    this.revertData = revertData;
  }
}

/** A request failed, after any retries. */
export class RpcError extends ChainError {
  /** The node understood and refused, or its answer is too large, so asking again will not help. */
  readonly isDefinite: boolean;
  readonly detail: string;

  constructor(host: string, failure: RpcFailure) {
    super("RPC_FAILED", `The request to ${host} failed: ${failure.detail}.`, {
      hint: "Check the RPC URL, its API key if it has one, and that the node is running.",
    });
    this.isDefinite = failure.isTooLarge ?? (failure.error !== undefined && !isTransient(failure));
    this.detail = failure.detail;
  }
}

export function isThrottled({ detail, status, error }: RpcFailure): boolean {
  return status === 429 || error?.code === 429 || THROTTLED.test(detail);
}

/** One URL often leads to several nodes, of which some are a block or two behind. */
export function lacksBlock({ detail }: RpcFailure): boolean {
  return LACKS_BLOCK.test(detail);
}

/** Whether a call ran, and stopped without reverting, as when it is out of gas. */
export function isExceptionalHalt(error: unknown): error is RpcError {
  return error instanceof RpcError && EXCEPTIONAL_HALT.test(error.detail);
}

/** Whether the same request may well succeed in a moment. */
export function isTransient(failure: RpcFailure): boolean {
  const { error, status, detail } = failure;
  if (failure.isTooLarge) return false;
  if (isThrottled(failure) || lacksBlock(failure) || BUSY.test(detail)) return true;
  if (error) return TRANSIENT_CODES.includes(error.code) && !EXCEPTIONAL_HALT.test(detail);
  return status === undefined || status === 408 || status >= 500 || status < 300;
}

/** Nodes put it in `data`, bare or behind a word. Gateways and wallets wrap their node's error in one of their own. */
function findRevertData(value: unknown, depth = 0): string | undefined {
  if (typeof value === "string") return REVERT_DATA.exec(value.trim())?.[1];
  if (typeof value !== "object" || value === null || depth === DEEPEST_DATA) return undefined;
  const { data, originalError, error, cause, result, return: returned, message } = value as Record<string, unknown>;
  const places = [data, originalError, error, cause, result, returned, message];
  return places.map((place) => findRevertData(place, depth + 1)).find((found) => found !== undefined);
}

/** The data of a call that reverted, or undefined if it failed in another way. geth leaves out empty data. */
export function revertDataOf({ error }: RpcFailure): string | undefined {
  if (!error) return undefined;
  const data = findRevertData(error);
  if (data !== undefined && data !== "0x") return data.toLowerCase();
  const isRevert = error.code === 3 || /revert|"code":3\b/i.test(JSON.stringify([error.message, error.data]));
  return isRevert ? "0x" : undefined;
}
