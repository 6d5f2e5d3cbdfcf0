import { RpcError } from "../rpc/failures.ts";

/**
 * Parses a block number from a node, and throws unless it is a safe integer. NaN must not get through: it compares as
 * false with everything, so it would pass every check such as `if (number < minimum) throw`.
 */
export function parseBlockNumber(given: unknown): number {
  const number = /^(0x[0-9a-f]+|\d+)$/i.test(String(given)) ? Number(given) : Number.NaN;
  if (Number.isSafeInteger(number)) return number;
  throw new RpcError("the node", { detail: "it gives a block number that is not valid" });
}
