// Gas prices, fee bumps for replacement transactions, and the fees that rollups charge on top of gas.

import { formatUnits, Interface } from "ethers";
import type { Block, Client } from "../client/client.ts";
import { ignoreRefusal } from "../rpc/failures.ts";

/** Fees in wei per unit of gas. */
export interface Fees {
  /** `maxFeePerGas`, or `gasPrice` on a chain without EIP-1559. */
  price: bigint;
  /** `maxPriorityFeePerGas`. Undefined on a chain without EIP-1559. */
  tip?: bigint;
}

/**
 * The predeploys at which OP Stack chains and Scroll quote the L1 data fee. Arbitrum charges that as gas, so it needs
 * none.
 */
const FEE_ORACLES = ["0x420000000000000000000000000000000000000F", "0x5300000000000000000000000000000000000002"];
const ORACLE = new Interface([
  "function getL1Fee(bytes transaction) view returns (uint256)",
  "function getOperatorFee(uint256 gas) view returns (uint256)",
]);

export const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
export const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** Adds an eighth, since nodes accept a replacement only if it offers at least 10% more. */
const bumped = (fee: bigint): bigint => fee + fee / 8n + 1n;

export function gwei(wei: bigint): string {
  return `${formatUnits(wei, "gwei").replace(/\.0$/, "")} gwei`;
}

/**
 * The node's suggested tip, with room for the base fee to double. If the node suggests no price this throws, and never
 * guesses.
 */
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

/**
 * Fees high enough to replace a transaction that offers `last`, and no lower than `market`. Undefined if `cap` leaves
 * no room for a replacement.
 */
export function bumpFees(last: Fees, market: Fees, cap?: bigint): Fees | undefined {
  if (cap !== undefined && bumped(last.price) > cap) return undefined;
  const price = max(bumped(last.price), market.price);
  const tip = last.tip === undefined ? undefined : max(bumped(last.tip), market.tip ?? 0n);
  return capped({ price, tip }, cap ?? price);
}

/**
 * The L1 data fee and operator fee that a rollup charges besides gas, plus 25% in case they rise. 0 on any other chain.
 */
export async function rollupFee(client: Client, unsigned: string, gasLimit: bigint, block: number): Promise<bigint> {
  const quote = (to: string, name: string, argument: unknown): Promise<bigint | undefined> =>
    client.callForWord({ to, data: ORACLE.encodeFunctionData(name, [argument]) }, block).catch(ignoreRefusal);
  for (const oracle of FEE_ORACLES) {
    const dataFee = await quote(oracle, "getL1Fee", unsigned);
    if (dataFee === undefined) continue;
    return ((dataFee + ((await quote(oracle, "getOperatorFee", gasLimit)) ?? 0n)) * 5n) / 4n;
  }
  return 0n;
}
