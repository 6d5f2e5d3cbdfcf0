// Classifies failed requests. JSON-RPC has no codes for most cases, so the messages of known nodes and providers are
// matched.

import { ChainError } from "../errors.ts";
import type { RpcFailure } from "./endpoint.ts";

const THROTTLED =
  /rate.?limit|too many requests|request (rate|count|limit)|requests? per|per second|compute units|capacity|throttl|slow down/i;
const BUSY =
  /try again|temporar|unavailable|overloaded|\bbusy\b|time[ds]? ?out|deadline exceeded|no (healthy|backend)|syncing/i;
const LACKS_BLOCK =
  /(header|block).{0,80}not (be )?found|unknown block|missing trie node|no state|state.{0,40}not available|beyond (the )?(current )?head|BlockOutOfRange|block.{0,30}(out of range|in the future|too (high|new))|after last accepted|invalid block range params/i;
/** "Limit exceeded" (EIP-1474), "internal error", and HTTP's 429, which some providers reuse as a JSON-RPC code. */
const TRANSIENT_CODES: unknown[] = [-32005, -32603, 429];
/** The EVM halted without a REVERT. anvil reports that as an "internal error", though it is not transient. */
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
  /** True if retrying cannot help: the node understood the request and refused it, or its response is too large. */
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

/**
 * Whether the node lacks the requested block or its state. Behind a load balancer, some nodes often lag by a block or
 * two.
 */
export function lacksBlock({ detail }: RpcFailure): boolean {
  return LACKS_BLOCK.test(detail);
}

/** Whether a call ended in an exceptional halt of the EVM, such as running out of gas, rather than in a revert. */
export function isExceptionalHalt(error: unknown): error is RpcError {
  return error instanceof RpcError && EXCEPTIONAL_HALT.test(error.detail);
}

/** Whether the same request may succeed if it is retried shortly. */
export function isTransient(failure: RpcFailure): boolean {
  const { error, status, detail } = failure;
  if (failure.isTooLarge) return false;
  if (isThrottled(failure) || lacksBlock(failure) || BUSY.test(detail)) return true;
  if (error) return TRANSIENT_CODES.includes(error.code) && !EXCEPTIONAL_HALT.test(detail);
  return status === undefined || status === 408 || status >= 500 || status < 300;
}

/**
 * Searches an error for revert data. Nodes put it in `data`, bare or after a word such as "reverted", and gateways and
 * wallets nest their node's error inside their own.
 */
function findRevertData(value: unknown, depth = 0): string | undefined {
  if (typeof value === "string") return REVERT_DATA.exec(value.trim())?.[1];
  if (typeof value !== "object" || value === null || depth === DEEPEST_DATA) return undefined;
  const { data, originalError, error, cause, result, return: returned, message } = value as Record<string, unknown>;
  const places = [data, originalError, error, cause, result, returned, message];
  return places.map((place) => findRevertData(place, depth + 1)).find((found) => found !== undefined);
}

/**
 * The revert data of a failed call, or undefined if it failed in another way. geth omits empty data, which is returned
 * as "0x".
 */
export function revertDataOf({ error }: RpcFailure): string | undefined {
  if (!error) return undefined;
  const data = findRevertData(error);
  if (data !== undefined && data !== "0x") return data.toLowerCase();
  const isRevert = error.code === 3 || /revert|"code":3\b/i.test(JSON.stringify([error.message, error.data]));
  return isRevert ? "0x" : undefined;
}

/**
 * A `catch` handler that returns undefined if the node understood the request and refused it, and rethrows anything
 * else.
 */
export function ignoreRefusal(error: unknown): undefined {
  if (error instanceof RpcError && error.isDefinite) return undefined;
  throw error;
}

/**
 * A `catch` handler that returns undefined for any failed request. It rethrows only an abort, or an error that is not a
 * `ChainError`.
 */
export function ignoreFailure(error: unknown): undefined {
  if (error instanceof ChainError && error.code !== "ABORTED") return undefined;
  throw error;
}

/** Like `ignoreRefusal`, and returns undefined for a revert too. */
export function ignoreRevertOrRefusal(error: unknown): undefined {
  return error instanceof RevertError ? undefined : ignoreRefusal(error);
}
