// A block's logs bloom is a filter of 2,048 bits. Each log's address, and each of its topics, sets three of them.

import { getBytes, keccak256 } from "ethers";
import type { Log } from "./logs.ts";

const BLOOM_DIGITS = 512;

/** The positions of the bits that these addresses or topics set. */
export function bloomBits(...values: string[]): number[] {
  return values.flatMap((value) => {
    const hash = getBytes(keccak256(value));
    return [0, 2, 4].map((at) => (((hash[at] as number) << 8) | (hash[at + 1] as number)) & 2047);
  });
}

/** False for a bloom that rules nothing out: some chains omit it, and some set every bit. */
export function isInformative(bloom: string | undefined): bloom is string {
  return bloom?.length === 2 + BLOOM_DIGITS && !/^0xf+$/i.test(bloom);
}

/** False only if the bloom rules out a log that sets these bits. */
export function mayContain(bloom: string | undefined, bits: number[]): boolean {
  if (!isInformative(bloom)) return true;
  return bits.every((bit) => (Number.parseInt(bloom.at(-1 - (bit >> 2)) as string, 16) >> (bit & 3)) & 1);
}

/** Whether these logs explain every set bit of `bloom`. If a block's logs do not, some of them are missing. */
export function coversBloom(logs: Log[], bloom: string): boolean {
  const values = new Set(logs.flatMap(({ address, topics }) => [address, ...topics]));
  const explained = [...new Set([...values].flatMap((value) => bloomBits(value)))];
  return (BigInt(bloom) & ~explained.reduce((all, bit) => all | (1n << BigInt(bit)), 0n)) === 0n;
}
