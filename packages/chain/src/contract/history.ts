// Whether a batch whose nonce is used was the one that used it. A wrong no would have a payment made twice, and a node may
// return too few logs, so each answer rests on the state or on a log that was found, and none
// on a search that came back empty.

import type { Proposal } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { keccak256 } from "ethers";
import type { Client } from "../client/client.ts";
import { LogSearch } from "../client/logs.ts";
import { ignoreFailure } from "../rpc/connection.ts";
import { topicOf } from "./abi.ts";
import type { ControlledState } from "./state.ts";

/** Through a node that searches 10 blocks at once, these reach about ten hours back on Ethereum. */
const MAX_SEARCHES = 300;
const LONGEST_SEARCH_MS = 15_000;
/** A node that is behind finds nothing in blocks that it lacks, so an empty search is repeated. */
const EMPTY_TRIES = 3;
const EMPTY_PAUSE_MS = 400;

/** `ran` is undefined when the node does not show it. The hash is that of the transaction that used the nonce. */
export interface NonceUse {
  ran?: boolean;
  transactionHash?: string;
}

type Batch = Extract<Proposal, { primaryType: "Execute" }>;

/** Searches backwards from the state's block. Undefined when it reached the first block and found nothing. */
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
    // It holds for this page alone: the next may come from a node that lacks its blocks.
    let hasEpochEnded = false;
    for (const { topics, transactionHash } of logs.reverse()) {
      const [event, number, digest] = topics;
      if (event === executed && number === nonce) {
        return { ran: digest === keccak256(proposalMessage(batch)), transactionHash };
      }
      hasEpochEnded ||= event === changed && number === nextEpoch;
      // One answer has passed over the batch's whole epoch, from the rotation that ended it to the one that began it.
      if (event === changed && number === epoch) return hasEpochEnded ? { ran: false } : undefined;
    }
    to = from - 1;
  }
  return undefined;
}

export async function findNonceUse(client: Client, state: ControlledState, batch: Batch): Promise<NonceUse> {
  // Had it run, it and each rotation since would have used a nonce.
  const rotations = state.counters.epoch - batch.message.epoch;
  if (state.counters.nonce - batch.message.nonce <= rotations) return { ran: false };
  for (let tried = 1; ; tried++) {
    const use = await search(client, state, batch).catch((error) => ignoreFailure(error) ?? {});
    if (use || tried === EMPTY_TRIES) return use ?? {};
    await client.connection.pause(EMPTY_PAUSE_MS);
  }
}
