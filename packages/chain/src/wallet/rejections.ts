// Classifies a node's error for `eth_sendRawTransaction`. The patterns match the messages of geth, Nethermind, Besu,
// Reth, Arbitrum and anvil.

import type { RpcFailure } from "../rpc/endpoint.ts";
import { isThrottled } from "../rpc/failures.ts";

/**
 * - `accepted`: the node has the transaction, from this request or an earlier one.
 * - `tooCheap`: the node would accept it with higher fees.
 * - `tooDear`: it could cost more than the node's fee cap, or than the wallet holds.
 * - `never`: the node will not accept it at any price.
 * - `unknown`: it may have been relayed, or even mined.
 */
export type BroadcastVerdict = "accepted" | "tooCheap" | "tooDear" | "never" | "unknown";

export const LACKS_FUNDS = /insufficient ?(funds|balance)|up-?front cost|doesn't have enough funds|overdraft/i;
/** Another transaction with the same nonce is in the mempool, and this one does not pay enough to replace it. */
export const NONCE_IN_MEMPOOL =
  /replacement|replace(ment)?NotAllowed|to replace existing|same nonce|FeeTooLowToCompete/i;

/** The first pattern that matches gives the verdict. */
const VERDICTS: [BroadcastVerdict, RegExp][] = [
  ["accepted", /already ?(known|imported|exists?|in (the )?(mem|tx)?pool)|(?<!un)known transaction|same hash/i],
  // The nonce may have been used by this very transaction.
  ["unknown", /nonce.{0,20}(too low|too high|already been used|gap)|OldNonce|NonceGap|invalid nonce/i],
  [
    "tooDear",
    /exceeds (the )?configured cap|fee cap exceeded|(?<!fee per gas )exceeds? max(imum)? fee|fee.{0,12}too high/i,
  ],
  ["tooDear", LACKS_FUNDS],
  [
    "never",
    /oversized|too (large|big)|size.{0,30}(exceed|limit|max)|exceed.{0,30}size|MaxTxSize|intrinsic gas|floor data gas|gas limit.{0,20}(too high|reached|exceed|greater than)|exceed.{0,30}gas limit|GasLimitExceeded|type.{0,12}(not supported|unsupported)|(invalid|wrong) (sender|chain ?id|signature)|not an eoa|SenderIsContract|replay-protected|blacklist|sanction|not (allowed|permitted|authorized) to/i,
  ],
  [
    "tooCheap",
    /underpriced|pool is full|fee ?too ?low|(fee|price|tip).{0,40}(too low|less than|below|lower than|minimum)/i,
  ],
  ["tooCheap", NONCE_IN_MEMPOOL],
];

export function classifyRejection(failure: RpcFailure): BroadcastVerdict {
  if (failure.status === 413) return "never";
  if (!failure.error || isThrottled(failure)) return "unknown";
  return VERDICTS.find(([, pattern]) => pattern.test(failure.detail))?.[0] ?? "unknown";
}
