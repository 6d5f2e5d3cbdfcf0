// Sees each stored transaction into a final block. A message leaves its nonce only when such a block shows what used it.

import { ContractsError, maxCost } from "@msig/chain";
import type { Hex } from "@msig/ts-api";
import { Transaction } from "ethers";
import { Backoff } from "./backoff.ts";
import { gwei, outbid, priceOf } from "./fees.ts";
import { findByNonce, findReceipt, nextNonce, REORG_BLOCKS, type Receipt } from "./node.ts";
import type { SubmissionSettings } from "./options.ts";
import type { Round } from "./round.ts";
import type { Sent, Transactions } from "./transactions.ts";

/** A call that passes each simulation and reverts in each block would otherwise empty the wallet. */
const MOST_REVERTS = 3;
/** Nodes have no code for a transaction that offers too little. */
const ABOUT_FEES = /\b(fees?|price|underpriced|tip)\b|FeeTooLow/i;

/** What this process has done about one transaction. After a restart it begins again, by sending the same one. */
interface Watch {
  hash: string;
  since: number;
  sinceBlock: number;
  resend: Backoff;
  /** Why the node did not take it, the last time. */
  rejection?: string;
  search: Backoff;
  searchFrom: number;
}

export class Tracker {
  readonly #transactions: Transactions;
  readonly #settings: SubmissionSettings;
  readonly #watches = new Map<Hex, Watch>();

  constructor(transactions: Transactions, settings: SubmissionSettings) {
    this.#transactions = transactions;
    this.#settings = settings;
  }

  /** Also follows those for an earlier contract, and from an earlier wallet. */
  async follow(round: Round): Promise<void> {
    const { chain, head } = round;
    const nonces = new Map<string, number>();
    for (const sent of this.#transactions.sent()) {
      const { m, sender, chainId } = sent;
      if (chainId !== String(chain.id)) {
        await this.#transactions.explain(m, "sent", `It is out on chain ${chainId}, which the service has left.`);
        continue;
      }
      const next = nonces.get(sender) ?? (await nextNonce(chain, sender, head.number));
      nonces.set(sender, next);
      await (sent.nonce < next ? this.#settle(round, sent) : this.#push(round, sent, next));
    }
  }

  /** Hands a stored transaction to the node. */
  async send(round: Round, sent: Sent): Promise<void> {
    const watch = this.#watch(round, sent);
    watch.resend.rest();
    watch.rejection = await round.chain.broadcast(sent).then(
      () => undefined,
      (error) => {
        if (!(error instanceof ContractsError) || round.signal.aborted) throw error;
        return `The node has not taken transaction ${sent.hash}. ${error.summary}`;
      },
    );
  }

  #watch({ head }: Round, { m, hash, freeAt }: Sent): Watch {
    const known = this.#watches.get(m);
    if (known?.hash === hash) return known;
    const [resend, search] = [new Backoff(this.#settings.pollMs), new Backoff(this.#settings.pollMs)];
    const watch = { hash, since: performance.now(), sinceBlock: head.number, resend, search, searchFrom: freeAt };
    this.#watches.set(m, watch);
    return watch;
  }

  #hold({ problems }: Round, { m }: Sent, problem: string | undefined): Promise<void> {
    if (problem) problems.push(problem);
    return this.#transactions.explain(m, "sent", problem);
  }

  /** For one whose nonce is still free. */
  async #push(round: Round, sent: Sent, next: number): Promise<void> {
    const watch = this.#watch(round, sent);
    const isLate = performance.now() - watch.since >= this.#settings.replaceAfterMs;
    if (watch.resend.isDue()) await this.send(round, sent);
    const problem = isLate ? await this.#replace(round, sent, next, watch) : undefined;
    const rejection = this.#watches.get(sent.m)?.rejection;
    await this.#hold(round, sent, problem && rejection ? `${problem} ${rejection}` : (problem ?? rejection));
  }

  /** Returns why it is stuck, unless it was replaced or the node has said why. */
  async #replace(round: Round, sent: Sent, next: number, watch: Watch): Promise<string | undefined> {
    const { chain, head } = round;
    const { maxFee } = this.#settings;
    const last = Transaction.from(sent.raw);
    const stuck = `Transaction ${sent.hash} is not mined`;
    // Higher fees help in none of these cases.
    if (watch.rejection && !ABOUT_FEES.test(watch.rejection) && priceOf(last) >= head.baseFee) return undefined;
    if (head.number <= watch.sinceBlock && !watch.rejection) return `${stuck}: the node has had no new block.`;
    if (sent.nonce > next && priceOf(last) >= head.baseFee) return `${stuck}: it waits for the wallet's nonce ${next}.`;
    if (sent.sender !== chain.sender) return `${stuck}, and only its wallet, ${sent.sender}, can raise its fees.`;

    const transaction = outbid(last, await chain.read((provider) => provider.getFeeData()), maxFee);
    if (!transaction) return `${stuck}, and --max-fee, ${gwei(maxFee)}, allows no higher offer.`;
    const planned = { transaction, maxCost: maxCost(transaction, last.gasLimit) };
    try {
      await chain.requireFunds(planned);
    } catch (error) {
      if ((error as ContractsError).code !== "INSUFFICIENT_FUNDS") throw error;
      return `${stuck}, and its fees cannot be raised: ${(error as ContractsError).summary}`;
    }
    const signed = await chain.sign(planned);
    if (await this.#transactions.replace(sent.m, signed)) await this.send(round, { ...sent, ...signed });
    return undefined;
  }

  /** For one whose nonce is used, by it or by another. */
  async #settle(round: Round, sent: Sent): Promise<void> {
    const { chain, head } = round;
    const { m, nonce, sender, reverts } = sent;
    const hashes = this.#transactions.hashes(m);
    const receipt = await findReceipt(chain, hashes);
    if (receipt) return this.#conclude(round, sent, receipt);

    // No receipt proves nothing, so find the transaction that did use the nonce.
    const unknown = `Nonce ${nonce} of ${sender} is used, and the node does not show by which transaction.`;
    const watch = this.#watch(round, sent);
    if (!watch.search.isDue()) return this.#hold(round, sent, unknown);
    const from = Math.max(0, Math.min(watch.searchFrom, head.number) - REORG_BLOCKS);
    const { mined, next } = await findByNonce(chain, sent, [from, head.number]);
    watch.searchFrom = next;
    if (!mined) {
      if (next > head.number) watch.search.rest();
      return this.#hold(round, sent, unknown);
    }

    const { hash, blockNumber } = mined;
    if (hashes.includes(hash)) {
      return this.#hold(round, sent, `Transaction ${hash} is in block ${blockNumber}, and the node has no receipt.`);
    }
    // A wallet's "speed up" makes the same call under another hash.
    const { to, data } = Transaction.from(sent.raw);
    if (mined.to?.toLowerCase() === to?.toLowerCase() && mined.input === data) {
      await this.#transactions.adopt(m, hash);
    } else if (await this.#isFinal(round, m, mined)) {
      this.#watches.delete(m);
      await this.#transactions.release(m, "waiting", `Transaction ${hash} took its nonce, ${nonce}.`, reverts);
    }
  }

  async #isFinal(
    { head }: Round,
    m: Hex,
    { hash, blockNumber }: Pick<Receipt, "hash" | "blockNumber">,
  ): Promise<boolean> {
    const finalAt = blockNumber + this.#settings.confirmations - 1;
    if (head.number >= finalAt) return true;
    await this.#transactions.explain(
      m,
      "sent",
      `${hash} is in block ${blockNumber}, and is final at block ${finalAt}.`,
    );
    return false;
  }

  async #conclude(round: Round, { m, reverts }: Sent, receipt: Receipt): Promise<void> {
    // Should its block leave the chain, it is sent again at once.
    this.#watches.delete(m);
    if (!(await this.#isFinal(round, m, receipt))) return;
    const { hash, blockNumber, gasUsed, succeeded } = receipt;
    const reverted = `Transaction ${hash} passed its simulation, but reverted in its block`;
    if (succeeded) await this.#transactions.execute(m, hash, blockNumber, gasUsed);
    else if (reverts + 1 < MOST_REVERTS) await this.#transactions.release(m, "waiting", `${reverted}.`, reverts + 1);
    else await this.#transactions.release(m, "refused", `${reverted}, as ${reverts} did before it.`, reverts + 1);
  }
}
