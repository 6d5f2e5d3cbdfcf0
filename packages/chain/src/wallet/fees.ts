// What a transaction offers for its gas, and what else a rollup charges for it.

import { formatUnits, Interface } from "ethers";
import type { Block, Client } from "../client/client.ts";
import { ignoreRefusal } from "../rpc/connection.ts";
import { RevertError } from "../rpc/failures.ts";

/** In wei for a unit of gas. */
export interface Fees {
  /** The most that it pays. On a chain without EIP-1559, what it pays. */
  price: bigint;
  /** Undefined on a chain without EIP-1559. */
  tip?: bigint;
}

/** Where OP Stack chains and Scroll quote the fee for a transaction's bytes. Arbitrum counts that as gas. */
const FEE_ORACLES = ["0x420000000000000000000000000000000000000F", "0x5300000000000000000000000000000000000002"];
const ORACLE = new Interface([
  "function getL1Fee(bytes transaction) view returns (uint256)",
  "function getOperatorFee(uint256 gas) view returns (uint256)",
]);

export const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
export const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** Nodes take a replacement that offers a tenth more. */
const bumped = (fee: bigint): bigint => fee + fee / 8n + 1n;

export function gwei(wei: bigint): string {
  return `${formatUnits(wei, "gwei").replace(/\.0$/, "")} gwei`;
}

/** The market's tip, with room for the base fee to double. A node that will not say is a failure: no tip is guessed. */
export async function quoteFees({ connection }: Client, { baseFee }: Block): Promise<Fees> {
  const request = async (method: string): Promise<bigint> =>
    BigInt(await connection.request<string>(method, [], { required: true }));
  if (baseFee === 0n) return { price: await request("eth_gasPrice") };
  const tip =
    (await request("eth_maxPriorityFeePerGas").catch(ignoreRefusal)) ??
    max((await request("eth_gasPrice")) - baseFee, 0n);
  return { price: 2n * baseFee + tip, tip };
}

export function capped({ price, tip }: Fees, cap: bigint): Fees {
  return { price: min(price, cap), tip: tip === undefined ? undefined : min(tip, min(price, cap)) };
}

/** Enough to replace a transaction that offers `last`, and no less than the market asks. Undefined if the cap forbids it. */
export function bumpFees(last: Fees, market: Fees, cap?: bigint): Fees | undefined {
  if (cap !== undefined && bumped(last.price) > cap) return undefined;
  const price = max(bumped(last.price), market.price);
  const tip = last.tip === undefined ? undefined : max(bumped(last.tip), market.tip ?? 0n);
  return capped({ price, tip }, cap ?? price);
}

/** What a rollup takes from the sender besides gas, and a quarter for its drift. 0 on any other chain. */
export async function rollupFee(client: Client, unsigned: string, gasLimit: bigint, block: number): Promise<bigint> {
  const quote = async (to: string, name: string, argument: unknown): Promise<bigint | undefined> => {
    const answer = await client
      .call({ to, data: ORACLE.encodeFunctionData(name, [argument]) }, block)
      .catch((error) => (error instanceof RevertError ? undefined : ignoreRefusal(error)));
    return answer?.length === 66 ? BigInt(answer) : undefined;
  };
  for (const oracle of FEE_ORACLES) {
    const dataFee = await quote(oracle, "getL1Fee", unsigned);
    if (dataFee === undefined) continue;
    return ((dataFee + ((await quote(oracle, "getOperatorFee", gasLimit)) ?? 0n)) * 5n) / 4n;
  }
  return 0n;
}
