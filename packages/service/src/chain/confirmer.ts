// Decides the outcome of a sent message once the chain has used its nonce. The message stays bound to that nonce until
// a final block shows which transaction used it, so it can never be executed twice.

import { isSameAddress } from "@msig/chain/address";
import { findByNonce, findReceipt, REORG_BLOCKS, type Receipt } from "@msig/chain/client/receipts";
import { isDelivered } from "@msig/chain/contract/inbox";
import { fromRaw } from "@msig/chain/wallet/transaction";
import type { Hex } from "@msig/ts-api";
import { Backoff, backoffMs } from "@msig/ts-api/daemon/backoff";
import type { Sent, Transactions } from "../store/transactions.ts";
import type { SubmissionSettings } from "./options.ts";
import { finalAt, newestFinal, type Round } from "./round.ts";

/**
 * How many of a message's transactions may fail before it is refused. Without a limit, a call that passes every
 * simulation and reverts in every block would empty the wallet.
 */
const MAX_FAILURES = 3;
/**
 * The delivery of an event is never refused for its failures. After `MAX_FAILURES` it backs off instead: for this many
 * polls at first, doubling up to this multiple of the first pause.
 */
const [FIRST_PAUSE_POLLS, MAX_PAUSE_FACTOR] = [300, 128];

/** The progress of a search for the transaction that used a nonce. `from` is the next block to read. */
interface Search {
  from: number;
  backoff: Backoff;
}

export class Confirmer {
  readonly #transactions: Transactions;
  readonly #settings: SubmissionSettings;
  readonly #searches = new Map<Hex, Search>();

  constructor(transactions: Transactions, settings: SubmissionSettings) {
    this.#transactions = transactions;
    this.#settings = settings;
  }

  /** Call it in each round for a sent message whose nonce is used, until the message is no longer `sent`. */
  async settle(round: Round, sent: Sent): Promise<void> {
    const attempts = this.#transactions.attempts(sent.m);
    const hashes = attempts.map(({ hash }) => hash);
    const receipt = await findReceipt(round.client, hashes);
    if (!receipt) return this.#searchByNonce(round, sent, hashes);
    this.#searches.delete(sent.m);
    if (!(await this.#isFinal(round, sent.m, receipt))) return;
    const isCancellation = attempts.some(({ hash, cancels }) => cancels && hash === receipt.hash);
    await (isCancellation ? this.#settleCancelled(sent, receipt) : this.#settleMined(round, sent, receipt));
  }

  /**
   * Scans blocks for the transaction that used the nonce, when none of the message's `hashes` has a receipt. A missing
   * receipt does not show that another transaction took the nonce: the node may have lost it, or be behind.
   */
  async #searchByNonce(round: Round, sent: Sent, hashes: string[]): Promise<void> {
    const { client, head, problems } = round;
    const { m, nonce, sender, reverts, refusal } = sent;
    const keepWaiting = (problem: string): Promise<void> => {
      problems.push(problem);
      return this.#transactions.setReason(m, "sent", problem);
    };
    const unknown = `Nonce ${nonce} of ${sender} is used, and the node does not show by which transaction.`;
    const search = this.#searches.get(m) ?? { from: sent.freeAt, backoff: new Backoff(this.#settings.pollMs) };
    this.#searches.set(m, search);
    if (!search.backoff.isDue()) return keepWaiting(unknown);
    const from = Math.max(0, Math.min(search.from, head.number) - REORG_BLOCKS);
    const { mined, next } = await findByNonce(client, sent, [from, head.number]);
    search.from = next;
    if (!mined) {
      if (next > head.number) search.backoff.scheduleRetry();
      return keepWaiting(unknown);
    }

    const { hash, blockNumber } = mined;
    if (hashes.includes(hash))
      return keepWaiting(`Transaction ${hash} is in block ${blockNumber}, and the node has no receipt.`);
    // A wallet's "speed up" makes the same call under another hash, and counts as the message's transaction. A
    // cancellation has no calldata, and must not count as such a call.
    const { to, data } = fromRaw(sent.raw);
    if (data !== "0x" && isSameAddress(mined.to, to) && mined.input === data) {
      await this.#transactions.adopt(m, hash);
    } else if (await this.#isFinal(round, m, mined)) {
      this.#searches.delete(m);
      const reason = refusal ?? `Transaction ${hash} took its nonce, ${nonce}.`;
      await this.#transactions.releaseNonce(m, refusal ? "refused" : "waiting", reason, reverts);
    }
  }

  /** Whether a mined transaction has its confirmations. If not, the message's reason says when it will. */
  async #isFinal(
    { head }: Round,
    m: Hex,
    { hash, blockNumber }: Pick<Receipt, "hash" | "blockNumber">,
  ): Promise<boolean> {
    const final = finalAt(blockNumber, this.#settings.confirmations);
    if (head.number >= final) return true;
    await this.#transactions.setReason(
      m,
      "sent",
      `${hash} is in block ${blockNumber}, and is final at block ${final}.`,
    );
    return false;
  }

  #settleCancelled(sent: Sent, { hash }: Receipt): Promise<unknown> {
    const { m, refusal, reverts } = sent;
    if (refusal) return this.#transactions.releaseNonce(m, "refused", refusal, reverts);
    return this.#settleFailed(sent, `The node would not take its transaction, so ${hash} cancelled it`);
  }

  async #settleMined(round: Round, sent: Sent, { hash, blockNumber, gasUsed, succeeded }: Receipt): Promise<unknown> {
    const { m, eventId, raw } = sent;
    if (succeeded) return this.#transactions.markExecuted(m, hash, blockNumber, gasUsed);
    // A delivery reverts if someone else delivered the event first. That is checked at the newest final block, since a
    // node may have pruned the state of the receipt's block.
    const final = newestFinal(round.head, this.#settings.confirmations);
    if (eventId && (await isDelivered(round.client, fromRaw(raw).to as string, eventId, final))) {
      return this.#transactions.markDeliveredByAnother(m, "sent", eventId);
    }
    return this.#settleFailed(sent, `Transaction ${hash} passed its simulation, but reverted in its block`);
  }

  /** Counts a failure, and has the message planned again or, after `MAX_FAILURES`, refused or paused. */
  #settleFailed({ m, reverts, eventId }: Sent, clause: string): Promise<unknown> {
    if (reverts + 1 < MAX_FAILURES) return this.#transactions.releaseNonce(m, "waiting", `${clause}.`, reverts + 1);
    const reason = `${clause}, and ${reverts} failed before it.`;
    if (!eventId) return this.#transactions.releaseNonce(m, "refused", reason, reverts + 1);
    const pauseMs = backoffMs(FIRST_PAUSE_POLLS * this.#settings.pollMs, reverts + 1 - MAX_FAILURES, MAX_PAUSE_FACTOR);
    const retry = `It is tried again after ${Math.ceil(pauseMs / 1000)} s.`;
    return this.#transactions.releaseNonce(m, "waiting", `${reason} ${retry}`, reverts + 1, pauseMs);
  }
}
