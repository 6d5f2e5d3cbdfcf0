// Keeps a database that was restored from a backup from sending a plain message twice. In normal operation it records a
// checkpoint, which is a recent final block. After a restore it searches the contract's `ProofVerified` logs from that
// checkpoint on. Only `verify` needs this: the contract itself remembers each proposal and each delivery.

import { type Log, LogSearch } from "@msig/chain/client/logs";
import { REORG_BLOCKS } from "@msig/chain/client/receipts";
import { ABI, topicOf } from "@msig/chain/contract/abi";
import { ChainError } from "@msig/chain/errors";
import type { Hex } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import type { State } from "../state.ts";
import { Checkpoints, type Verification } from "../store/checkpoints.ts";
import type { SubmissionSettings } from "./options.ts";
import { newestFinal, type Round } from "./round.ts";

const CHECKPOINT_MS = 60_000;
/** How long one round may spend on the search, so that the rest of the round is not held up. */
const SEARCHING_MS = 5000;
/**
 * How long new blocks are still searched once the search has reached the head. A transaction that was sent after the
 * backup may still be in a mempool.
 */
const KEEP_SEARCHING_MS = 3_600_000;
const MAX_SEARCH_BLOCKS = 10_000;

function verificationOf({ data, topics, transactionHash, blockNumber }: Log): Verification {
  const { messageFr } = ABI.decodeEventLog("ProofVerified", data, topics);
  return { m: toWord(messageFr), hash: transactionHash, blockNumber };
}

export class Recovery {
  readonly #state: State;
  readonly #settings: SubmissionSettings;
  readonly #checkpoints: Checkpoints;
  readonly #search = new LogSearch(MAX_SEARCH_BLOCKS);
  #checkpointDue = 0;
  #searchUntil: number | undefined;
  /** The block at which to continue a search that has not reached the head. */
  #resumeAt: number | undefined;
  /**
   * The messages that this round found verified in blocks that are not final. Undefined while the search has not
   * reached the head.
   */
  #recent: Set<Hex> | undefined;

  constructor(state: State, settings: SubmissionSettings) {
    this.#state = state;
    this.#settings = settings;
    this.#checkpoints = new Checkpoints(state.db);
  }

  /** Advances the checkpoint, or the search after a restore. Call it in each round, before any message is planned. */
  async sync(round: Round, contract: string): Promise<void> {
    const { client, wallet, head } = round;
    const final = newestFinal(head, this.#settings.confirmations);
    if (!this.#checkpoints.isRestored()) {
      this.#recent = new Set();
      if (performance.now() < this.#checkpointDue) return;
      await this.#checkpoints.advance(client.chainId, final);
      this.#checkpointDue = performance.now() + CHECKPOINT_MS;
      return;
    }

    this.#recent = undefined;
    try {
      this.#recent = await this.#catchUp(round, contract, final);
    } catch (error) {
      if (!(error instanceof ChainError) || round.signal.aborted) throw error;
      round.problems.push(`The database is restored, and the contract's logs cannot be searched: ${error.summary}`);
    }
    if (!this.#recent) return;
    this.#searchUntil ??= performance.now() + KEEP_SEARCHING_MS;
    if (performance.now() < this.#searchUntil || this.#recent.size > 0) return;
    const isSettled = (await client.nonce(wallet.address, "pending")) === (await client.nonce(wallet.address, final));
    if (isSettled) await this.#checkpoints.clearRestoredMark();
  }

  /**
   * Returns whether `verify` may be called for the message. If the search has found it verified, this marks it as
   * executed and returns false. Throws `NOT_YET` while that is not known.
   */
  async needsVerifying(m: Hex): Promise<boolean> {
    const found = this.#checkpoints.verification(m);
    if (found) {
      await this.#state.transactions.markVerifiedEarlier(found);
      return false;
    }
    if (!this.#recent) throw new ChainError("NOT_YET", "It waits until the chain has been searched, after a restore.");
    if (this.#recent.has(m)) throw new ChainError("NOT_YET", "It has been verified, in a block that is not final.");
    return true;
  }

  /**
   * Searches up to the head, and stores what final blocks show. Returns the messages found in later blocks, or
   * undefined if the round's time ran out first.
   */
  async #catchUp({ client, head, problems }: Round, address: string, final: number): Promise<Set<Hex> | undefined> {
    const filter = { address, topics: [topicOf("ProofVerified")] };
    const [recent, end] = [new Set<Hex>(), performance.now() + SEARCHING_MS];
    // The latest blocks are searched again in each round: they may have changed, or come from a node that was behind.
    const start = Math.max(0, Math.min(this.#checkpoints.block(client.chainId), final) - REORG_BLOCKS);
    for (let from = Math.min(this.#resumeAt ?? start, final); from <= head.number; ) {
      const { to, logs } = await this.#search.page(client, filter, [from, head.number], "first");
      const found = logs.map(verificationOf);
      for (const { m, blockNumber } of found) if (blockNumber > final) recent.add(m);
      const settled = found.filter(({ blockNumber }) => blockNumber <= final);
      await this.#checkpoints.advance(client.chainId, Math.min(to, final), settled);
      from = this.#resumeAt = to + 1;
      if (to < final && performance.now() > end) {
        problems.push(`The database is restored. Plain messages wait while blocks ${from} to ${final} are searched.`);
        return undefined;
      }
    }
    this.#resumeAt = undefined;
    return recent;
  }
}
