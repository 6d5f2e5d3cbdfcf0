// What a transaction offers for its gas: at first, and each time that it is replaced.

import { formatUnits, type Transaction, type TransactionRequest } from "ethers";

type Offer = Pick<TransactionRequest, "maxFeePerGas" | "maxPriorityFeePerGas" | "gasPrice">;

const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const most = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/** Nodes take a replacement that offers a tenth more. */
const raised = (fee: bigint): bigint => fee + fee / 8n + 1n;

export function gwei(wei: bigint): string {
  return `${formatUnits(wei, "gwei").replace(/\.0$/, "")} gwei`;
}

/** The most that it pays for a unit of gas. */
export function priceOf({ maxFeePerGas, gasPrice }: Offer): bigint {
  return BigInt(maxFeePerGas ?? gasPrice ?? 0);
}

export function capped(offer: Offer, cap: bigint): Offer {
  const price = least(priceOf(offer), cap);
  if (offer.maxFeePerGas == null) return { gasPrice: price };
  return { maxFeePerGas: price, maxPriorityFeePerGas: least(BigInt(offer.maxPriorityFeePerGas ?? 0), price) };
}

/** The same call at the same nonce, for more, and for no less than the market asks. Undefined if the cap forbids it. */
export function outbid(last: Transaction, market: Offer, cap: bigint): TransactionRequest | undefined {
  if (raised(priceOf(last)) > cap) return undefined;
  const price = most(raised(priceOf(last)), priceOf(market));
  const tip = most(raised(last.maxPriorityFeePerGas ?? 0n), BigInt(market.maxPriorityFeePerGas ?? 0));
  const offer = last.maxFeePerGas === null ? { gasPrice: price } : { maxFeePerGas: price, maxPriorityFeePerGas: tip };
  const { type, chainId, nonce, to, data, gasLimit } = last;
  return { type, chainId, nonce, to, data, gasLimit, ...capped(offer, cap) };
}
