// Gets a stored transaction mined. Depending on the node's answer, it rebroadcasts the transaction, changes its fees or
// cancels it. Every replacement has the same nonce, so at most one of a message's transactions can be mined.

import { ChainError } from "@msig/chain/errors";
import { bumpFees, capped, type Fees, gwei, min, quoteFees } from "@msig/chain/wallet/fees";
import { LACKS_FUNDS, NONCE_IN_MEMPOOL } from "@msig/chain/wallet/rejections";
import { fromRaw, type UnsignedTransaction } from "@msig/chain/wallet/transaction";
import type { Broadcast } from "@msig/chain/wallet/wallet-client";
import type { Hex } from "@msig/ts-api";
import { Backoff } from "@msig/ts-api/daemon/backoff";
import type { Sent, Transactions } from "../store/transactions.ts";
import type { SubmissionSettings } from "./options.ts";
import type { Round } from "./round.ts";

/**
 * How often in a row a transaction must be rejected before that is acted on. A URL may lead to several nodes, of which
 * one is stricter than the rest.
 */
const REJECTIONS_TO_ACT = 2;
/** Rejections that only need a new gas estimate. On Arbitrum a gas limit falls short when the price of data rises. */
const GAS_TOO_LOW = /intrinsic gas|floor data gas/i;

/** This process's broadcasts of one transaction. It is not stored: a restart sends the same transaction again. */
interface BroadcastLog {
  hash: string;
  /** When this process first handled the transaction, on the monotonic clock and as a block number. */
  since: number;
  sinceBlock: number;
  resend: Backoff;
  /** The node's answer to the latest broadcast. */
  answer?: Broadcast;
  /** How many times in a row the node has given the verdict in `answer`. */
  repeats: number;
}

const isCancellation = ({ data }: UnsignedTransaction): boolean => data === "0x";

/**
 * The highest gas price that a node's fee cap allows, less 1%. It is worked out from geth's "tx fee (1.50 ether)
 * exceeds the configured cap (1.00 ether)". If the text has no such figures, the price is halved.
 */
function priceWithinCap({ price }: UnsignedTransaction, detail: string): bigint {
  const [fee = 0, cap = 0] = [...detail.matchAll(/\(([\d.]+) \w+\)/g)].map(([, amount]) => Number(amount));
  const thousandths = fee > 0 && cap > 0 ? Math.floor((990 * Math.min(cap, fee)) / fee) : 500;
  return (price * BigInt(thousandths)) / 1000n;
}

export class Sender {
  readonly #transactions: Transactions;
  readonly #settings: SubmissionSettings;
  readonly #broadcasts = new Map<Hex, BroadcastLog>();
  /** The highest gas price for each message whose transaction the node has rejected as too dear. */
  readonly #ceilings = new Map<Hex, bigint>();

  constructor(transactions: Transactions, settings: SubmissionSettings) {
    this.#transactions = transactions;
    this.#settings = settings;
  }

  /** The most that this message may offer for a unit of gas. */
  ceiling(m: Hex): bigint {
    return min(this.#ceilings.get(m) ?? this.#settings.maxFee, this.#settings.maxFee);
  }

  forget(m: Hex): void {
    this.#broadcasts.delete(m);
  }

  /** Drops the ceilings of all messages but these. */
  retainCeilings(kept: Set<Hex>): void {
    for (const m of this.#ceilings.keys()) if (!kept.has(m)) this.#ceilings.delete(m);
  }

  /** Broadcasts a stored transaction, and records the node's answer. */
  async send(round: Round, sent: Sent): Promise<void> {
    const log = this.#broadcastLog(round, sent);
    log.resend.scheduleRetry();
    const answer = await round.wallet.broadcast(sent);
    log.repeats = answer.verdict === log.answer?.verdict ? log.repeats + 1 : 1;
    log.answer = answer;
  }

  /**
   * Does one round's work for an unmined transaction: rebroadcasts it when due, replaces it if that helps, and records
   * why it is stuck. `next` is the wallet's nonce at the head.
   */
  async pursue(round: Round, sent: Sent, next: number): Promise<void> {
    if (this.#broadcastLog(round, sent).resend.isDue()) await this.send(round, sent);
    const stuck = await this.#unstick(round, sent, next).catch((error) => {
      if (!(error instanceof ChainError) || !["INSUFFICIENT_FUNDS", "SIGNER_FAILED"].includes(error.code)) throw error;
      return `Transaction ${sent.hash} is not mined, and cannot be replaced: ${error.summary}`;
    });
    const { hash, answer } = this.#broadcasts.get(sent.m) as BroadcastLog;
    const rejection =
      answer && answer.verdict !== "accepted" && `The node has not taken transaction ${hash}: ${answer.detail}.`;
    const problem = [stuck, rejection].filter(Boolean).join(" ") || undefined;
    if (problem) round.problems.push(problem);
    const cancelling = sent.refusal && `${sent.refusal} Its nonce is being cancelled.`;
    await this.#transactions.setReason(sent.m, "sent", problem ?? cancelling ?? undefined);
  }

  #broadcastLog({ head }: Round, { m, hash }: Sent): BroadcastLog {
    const known = this.#broadcasts.get(m);
    if (known?.hash === hash) return known;
    const resend = new Backoff(this.#settings.pollMs);
    const log = { hash, since: performance.now(), sinceBlock: head.number, resend, repeats: 0 };
    this.#broadcasts.set(m, log);
    return log;
  }

  /**
   * Replaces the transaction if that can help. Otherwise returns why it is stuck, unless the node's rejection already
   * says so.
   */
  async #unstick(round: Round, sent: Sent, next: number): Promise<string | undefined> {
    const { head, wallet } = round;
    const { answer, repeats, since, sinceBlock } = this.#broadcastLog(round, sent);
    const { verdict = "unknown", detail = "" } = answer ?? {};
    const stuck = `Transaction ${sent.hash} is not mined`;
    const isLate = performance.now() - since >= this.#settings.replaceAfterMs;
    const isFirmlyRejected = verdict !== "accepted" && verdict !== "unknown" && repeats >= REJECTIONS_TO_ACT;
    if (!isLate && !isFirmlyRejected) return undefined;
    if (sent.sender !== wallet.address) return `${stuck}, and only its wallet, ${sent.sender}, can replace it.`;

    const last = fromRaw(sent.raw);
    if (verdict === "never" || verdict === "tooDear") {
      if (!isFirmlyRejected || LACKS_FUNDS.test(detail)) return undefined;
      if (isCancellation(last)) {
        // If the node rejects even an empty transaction, the message was not to blame. Its refusal is withdrawn, so
        // that it is planned again.
        if (verdict === "never" && sent.refusal) await this.#transactions.replace(sent.m, sent, { refusal: null });
        return undefined;
      }
      if (verdict === "tooDear") return this.#lowerFees(round, sent, last, detail);
      return this.#cancel(
        round,
        sent,
        GAS_TOO_LOW.test(detail) ? null : `The node rejects its transaction for good: ${detail}.`,
      );
    }
    // Higher fees help in none of these cases.
    const paysBaseFee = last.price >= head.baseFee;
    if (verdict === "unknown" && paysBaseFee) return undefined;
    if (verdict === "tooCheap" && NONCE_IN_MEMPOOL.test(detail) && !isLate) return undefined;
    if (verdict === "accepted" && head.number <= sinceBlock) return `${stuck}: the node has had no new block.`;
    if (verdict === "accepted" && sent.nonce > next && paysBaseFee)
      return `${stuck}: it waits for the wallet's nonce ${next}.`;

    const ceiling = isCancellation(last) ? this.#settings.maxFee : this.ceiling(sent.m);
    const fees = bumpFees(last, await quoteFees(round.client, head), ceiling);
    if (fees) return this.#replace(round, sent, { ...last, ...fees }, sent.refusal);
    const limit = ceiling < this.#settings.maxFee ? "the node's cap on fees" : this.#settings.maxFeeName;
    return `${stuck}, and ${limit}, ${gwei(ceiling)}, allows no higher offer.`;
  }

  /**
   * Handles a transaction that the node finds too dear. It lowers the fees if the transaction could then still be
   * mined. If not, it waits, or cancels the nonce when later transactions are stuck behind it.
   */
  async #lowerFees(round: Round, sent: Sent, last: UnsignedTransaction, detail: string): Promise<string | undefined> {
    const ceiling = priceWithinCap(last, detail);
    this.#ceilings.set(sent.m, ceiling);
    const fees: Fees = capped(last, ceiling);
    if (fees.tip !== undefined && fees.price > round.head.baseFee)
      return this.#replace(round, sent, { ...last, ...fees }, null);
    const market = await quoteFees(round.client, round.head);
    if (market.price <= ceiling) return this.#replace(round, sent, { ...last, ...market }, null);
    const blocksOthers = this.#transactions
      .sent()
      .some(({ sender, nonce }) => sender === sent.sender && nonce > sent.nonce);
    return blocksOthers ? this.#cancel(round, sent, null) : "It waits for fees that the node's cap allows.";
  }

  /**
   * Replaces the transaction with an empty one to the wallet itself. It cannot just be dropped: it may have reached
   * some mempool, and stays valid until its nonce is used. With `refusal`, the message is refused once the cancellation
   * is final.
   */
  async #cancel(round: Round, sent: Sent, refusal: string | null): Promise<undefined> {
    const { wallet, head } = round;
    const planned = await wallet.plan({ to: wallet.address, data: "0x" }, head);
    return this.#replace(
      round,
      sent,
      { ...planned, ...capped(planned, this.#settings.maxFee), nonce: sent.nonce },
      refusal,
    );
  }

  /** Signs the replacement, and stores it before it is broadcast. */
  async #replace(
    round: Round,
    sent: Sent,
    transaction: UnsignedTransaction,
    refusal: string | null,
  ): Promise<undefined> {
    await round.wallet.requireFunds([transaction], round.head);
    const signed = await round.wallet.sign(transaction);
    const cancel = isCancellation(transaction) ? { refusal } : undefined;
    if (await this.#transactions.replace(sent.m, signed, cancel)) await this.send(round, { ...sent, ...signed });
    return undefined;
  }
}
