// The gas that a verifier gives its pairing, fitted to a chain's price before it is deployed there.

import { bn254 } from "@noble/curves/bn254.js";

/** The gas of a pairing of four pairs on Ethereum, under EIP-1108. */
export const ETHEREUM_PRICE = 181_000n;

/** A verifier's pairing gas on Ethereum, and the least on any chain. */
export const MIN_PAIRING_GAS = 185_000n;

/**
 * A malformed proof burns all the gas that the pairing is given, so that gas has an upper bound. Where a pairing costs
 * more than its limit, the verifier calls the precompile a second time with more.
 */
export const MAX_PAIRING_GAS = 2_000_000n;

const G2 = bn254.G2.Point.BASE.toAffine();
const GENERATORS = [1n, 2n, G2.x.c1, G2.x.c0, G2.y.c1, G2.y.c0];

/**
 * Creation code for an `eth_call` with no `to`. It returns one word: the gas that a pairing of four pairs took,
 * with about 120 for the call itself, or 0 if the chain has no pairing.
 */
export const PAIRING_PROBE: string = [
  "0x",
  // Four times codecopy(to, 0x3b, 0xc0): the pair that follows these 0x3b bytes of code.
  ...["0000", "00c0", "0180", "0240"].map((to) => `60c0603b61${to}39`),
  "5a", // before := gas()
  "5f5f6103005f60085afa", // ran := staticcall(gas(), 0x08, 0, 0x300, 0, 0)
  "5a82030260203d1402", // price := (before - gas()) * ran * (returndatasize() == 32)
  "5f5260205ff300", // return price
  ...GENERATORS.map((coordinate) => coordinate.toString(16).padStart(64, "0")),
].join("");

export function isPairingGas(gas: bigint): boolean {
  return gas >= MIN_PAIRING_GAS && gas <= MAX_PAIRING_GAS;
}

/**
 * The pairing gas for a chain that gave this answer to `PAIRING_PROBE`: its price, with the margin that Ethereum has.
 * A malformed answer gives Ethereum's value, which works on every chain but wastes gas where pairings cost more.
 */
export function fitPairingGas(answer: string): bigint {
  // No block holds 2^32 gas, so a larger word is no measurement.
  if (typeof answer !== "string" || !/^0x0{56}[0-9a-f]{8}$/i.test(answer)) return MIN_PAIRING_GAS;
  const price = BigInt(answer);
  // The verifier uses the same inequality to decide whether its limit covers the price.
  if (price + price / 64n <= MIN_PAIRING_GAS) return MIN_PAIRING_GAS;
  const fitted = (price * MIN_PAIRING_GAS) / ETHEREUM_PRICE;
  return fitted < MAX_PAIRING_GAS ? fitted : MAX_PAIRING_GAS;
}
