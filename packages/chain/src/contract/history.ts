// Finds out whether a batch ran, once the contract has passed its nonce. A wrong "no" could lead to a payment being
// made twice, and a node may return too few logs. So every answer rests on the contract's state or on a log that was
// found, never on an empty result.

import type { Proposal } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { keccak256 } from "ethers";
import type { Client } from "../client/client.ts";
import { LogSearch } from "../client/logs.ts";
import { ignoreFailure } from "../rpc/failures.ts";
import { topicOf } from "./abi.ts";
import type { ControlledState } from "./state.ts";

/** With a node that allows 10 blocks per query, this many queries reach about ten hours back on Ethereum. */
const MAX_SEARCHES = 300;
const LONGEST_SEARCH_MS = 15_000;
/** A lagging node finds nothing in the blocks that it lacks, so a search without a result is repeated. */
const EMPTY_TRIES = 3;
const EMPTY_PAUSE_MS = 400;

/** Which proposal used a nonce. */
export interface NonceUse {
  /** Whether the proposal in question did. Undefined if the node does not show it. */
  ran?: boolean;
  /** The transaction that used the nonce, if it was found. */
  transactionHash?: string;
}

type Batch = Extract<Proposal, { primaryType: "Execute" }>;

/**
 * Searches the logs backwards from the state's block. Returns `{}` if it runs out of queries or time, and undefined if
 * it reaches the start of the chain or of the batch's epoch without an answer.
 */
async function search(
  client: Client,
  { address, block }: ControlledState,
  batch: Batch,
): Promise<NonceUse | undefined> {
  const [executed, changed] = [topicOf("Executed"), topicOf("CommitteeChanged")];
  const [nonce, epoch, nextEpoch] = [batch.message.nonce, batch.message.epoch, batch.message.epoch + 1n].map(toWord);
  const filter = { address, topics: [[executed, changed], [...new Set([nonce, epoch, nextEpoch])] as string[]] };
  const [searcher, end] = [new LogSearch(), performance.now() + LONGEST_SEARCH_MS];
  for (let [to, searches] = [block.number, 0]; to >= 0; searches++) {
    if (searches === MAX_SEARCHES || performance.now() > end) return {};
    const { from, logs } = await searcher.page(client, filter, [0, to], "last");
    // This is reset for each page, because the next page may come from a node that lacks some of its blocks.
    let hasEpochEnded = false;
    for (const { topics, transactionHash } of logs.reverse()) {
      const [event, number, digest] = topics;
      if (event === executed && number === nonce) {
        return { ran: digest === keccak256(proposalMessage(batch)), transactionHash };
      }
      hasEpochEnded ||= event === changed && number === nextEpoch;
      // If one page spans the batch's whole epoch, from the rotation that ended it back to the one that began it, and
      // has no `Executed` for the nonce, then the batch did not run.
      if (event === changed && number === epoch) return hasEpochEnded ? { ran: false } : undefined;
    }
    to = from - 1;
  }
  return undefined;
}

export async function findNonceUse(client: Client, state: ControlledState, batch: Batch): Promise<NonceUse> {
  // The batch and each later rotation would have used one nonce each. If fewer were used, the batch did not run.
  const rotations = state.counters.epoch - batch.message.epoch;
  if (state.counters.nonce - batch.message.nonce <= rotations) return { ran: false };
  for (let tried = 1; ; tried++) {
    const use = await search(client, state, batch).catch((error) => ignoreFailure(error) ?? {});
    if (use || tried === EMPTY_TRIES) return use ?? {};
    await client.connection.pause(EMPTY_PAUSE_MS);
  }
}
