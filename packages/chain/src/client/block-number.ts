import { RpcError } from "../rpc/failures.ts";

/** Throws unless it is a safe integer. NaN would pass every check of the form "refuse it if it is lower". */
export function parseBlockNumber(given: unknown): number {
  const number = /^(0x[0-9a-f]+|\d+)$/i.test(String(given)) ? Number(given) : Number.NaN;
  if (Number.isSafeInteger(number)) return number;
  throw new RpcError("the node", { detail: "it gives a block number that is not valid" });
}
