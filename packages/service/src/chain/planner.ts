// Plans, signs, stores and first broadcasts a transaction for each waiting message, or records why it must go on
// waiting.

import { isSameAddress } from "@msig/chain/address";
import { knownCommitteeOf } from "@msig/chain/contract/committee";
import { checkReplayProtection } from "@msig/chain/contract/replay-protection";
import { planDelivery, planSubmission, requireFunction } from "@msig/chain/contract/submission";
import { ChainError } from "@msig/chain/errors";
import { capped, gwei } from "@msig/chain/wallet/fees";
import { checkCalldataSize, fromRaw } from "@msig/chain/wallet/transaction";
import type { Proposal } from "@msig/ts-api";
import { backoffMs } from "@msig/ts-api/daemon/backoff";
import { messageBytes } from "@msig/ts-api/message";
import { isEnvelope, isTransaction } from "@msig/ts-api/proposal/proposal";
import { attestsToEvent } from "../messages/proposals.ts";
import { requeueIfOutdated } from "../messages/quorum.ts";
import type { State } from "../state.ts";
import { parseProposalJson } from "../store/proposals.ts";
import type { Sent, Waiting } from "../store/transactions.ts";
import { Deferrals, OPERATOR_FAULTS } from "./deferrals.ts";
import type { Deliveries } from "./deliveries.ts";
import type { SubmissionSettings } from "./options.ts";
import { Recovery } from "./recovery.ts";
import type { Round } from "./round.ts";
import type { Sender } from "./sender.ts";
import type { Target } from "./target.ts";

/** How many transactions may be unmined at once. It is the number that geth's mempool guarantees to one sender. */
const MAX_IN_FLIGHT = 16;
/** How long one round may spend on planning, so that the transactions in flight are not left unattended. */
const PLANNING_MS = 5000;
/**
 * A delivery is "stalled" once its handler has reverted. These are how many stalled deliveries one round retries, after
 * all other messages, and their longest back-off in polls.
 */
const [MAX_STALLED_PER_ROUND, MAX_STALL_POLLS] = [16, 64];

/** The wallet's state at the moment when one message is planned. */
interface WalletPosition {
  /** The nonce that the message's transaction gets. */
  nonce: number;
  /** The wallet's transactions that are not mined yet. */
  out: Sent[];
  /** Whether another proposal's transaction for this account is sent and not yet final. */
  isTurnTaken: boolean;
}

/** Why the service's contract can never take this proposal, whatever its state. Undefined if it might. */
function wrongTargetReason({ domain }: Proposal, chainId: bigint, { contract }: Target): string | undefined {
  if (domain.chainId !== chainId || !isSameAddress(domain.verifyingContract, contract.address)) {
    return `The proposal is for ${domain.verifyingContract} on chain ${domain.chainId}, which is not the service's contract.`;
  }
  return contract.counters ? undefined : `${contract.address} is a MultiSchnorrVerifier, which takes no proposal.`;
}

/** Throws unless the proposal is the account's next, by epoch and nonce, and no other proposal is in flight. */
async function requireTurn(
  { client }: Round,
  { contract }: Target,
  proposal: Proposal,
  isTurnTaken: boolean,
): Promise<void> {
  const { epoch, nonce } = proposal.message as { epoch: bigint; nonce: bigint };
  // The text leaves out the account's present nonce. Otherwise each executed proposal would rewrite the stored reason
  // of every proposal that waits.
  const early = new ChainError("NOT_YET", `The proposal is for nonce ${nonce} of epoch ${epoch}, which is to come.`);
  if (isTurnTaken) {
    // A simulation would not see the proposal in flight, which may be for the same account nonce.
    if (nonce > (contract.counters?.nonce ?? 0n)) throw early;
    throw new ChainError("NOT_YET", "Another proposal's transaction is out.");
  }
  await checkReplayProtection(client, contract, proposal).catch((error) => {
    throw error.code === "NOT_YET" ? early : error;
  });
}

function report(round: Round, { code, message }: ChainError): void {
  if (code === "INSUFFICIENT_FUNDS") round.shortfall = message;
  else round.problems.push(message);
}

export class Planner {
  readonly #state: State;
  readonly #sender: Sender;
  readonly #settings: SubmissionSettings;
  readonly #deferrals: Deferrals;
  readonly #deliveries: Deliveries | undefined;
  /** Absent when delivering to an inbox, which has no `verify` to call twice. */
  readonly #recovery: Recovery | undefined;

  constructor(state: State, sender: Sender, settings: SubmissionSettings, deliveries?: Deliveries) {
    this.#deliveries = deliveries;
    this.#recovery = deliveries ? undefined : new Recovery(state, settings);
    this.#state = state;
    this.#sender = sender;
    this.#settings = settings;
    this.#deferrals = new Deferrals(state, settings);
  }

  async plan(round: Round, target: Target): Promise<void> {
    const { transactions } = this.#state;
    await this.#recovery?.sync(round, target.contract.address);
    const stalled = transactions.stalled(MAX_STALLED_PER_ROUND);
    const waiting = [...transactions.waiting(), ...stalled];
    const unfinished = new Set([...waiting, ...transactions.sent()].map(({ m }) => m));
    this.#deferrals.retain(unfinished);
    this.#sender.retainCeilings(unfinished);
    if (waiting.length > 0) await this.#planAll(round, target, waiting);
    const problem = this.#deferrals.problem();
    if (problem) report(round, problem);
  }

  async #planAll(round: Round, target: Target, waiting: Waiting[]): Promise<void> {
    const { client, wallet, head, signal } = round;
    const { contract, mismatch } = target;
    const { transactions } = this.#state;
    const [next, pending] = await Promise.all([
      client.nonce(wallet.address, head.number),
      client.nonce(wallet.address, "pending"),
    ]);
    const sent = transactions.sent().filter(({ chainId }) => chainId === String(client.chainId));
    const out = sent.filter(({ sender, nonce }) => sender === wallet.address && nonce >= next);
    let isTurnTaken = sent.some(({ account }) => account === contract.address);
    const { root, threshold, verifier, counters } = contract;
    const contractState = [root, threshold, verifier, counters?.epoch, counters?.nonce, mismatch?.summary];
    const end = performance.now() + PLANNING_MS;

    for (const row of waiting) {
      if (out.length >= MAX_IN_FLIGHT || signal.aborted || performance.now() > end) return;
      const fingerprint = [...contractState, row.proof, row.proposalLength && [row.proposalLength, isTurnTaken]].join();
      if (!this.#deferrals.isDue(row.m, fingerprint)) continue;

      // Take the lowest free nonce, so that no transaction ever waits behind a gap.
      const held = new Set(out.map(({ nonce }) => nonce));
      let nonce = next;
      while (held.has(nonce)) nonce++;
      const obstacle = this.#obstacle(round, nonce, pending);
      if (obstacle) {
        round.problems.push(obstacle);
        return transactions.setReason(row.m, "waiting", obstacle);
      }

      try {
        const inFlight = await this.#signAndStore(round, target, row, { nonce, out, isTurnTaken });
        this.#deferrals.clear(row.m);
        if (!inFlight) continue;
        out.push(inFlight);
        isTurnTaken ||= inFlight.account !== null;
        await this.#sender.send(round, inFlight);
      } catch (error) {
        if (!(error instanceof ChainError) || signal.aborted) throw error;
        if (error.code === "TOO_LARGE") await transactions.refuse(row, error.summary);
        // A stalled delivery is stalled again whatever the error is. Otherwise it would stay the most overdue, and use
        // up one of the few retries in every round.
        else if (error.data?.reason === "handlerReverts" || row.stalls > 0) await this.#stall(round, row, error);
        else await this.#deferrals.defer(round, target, row, { error, fingerprint });
        if (OPERATOR_FAULTS.includes(error.code)) return;
      }
    }
  }

  /** Backs a delivery off, and puts it behind all other messages. */
  async #stall(round: Round, row: Waiting, error: ChainError): Promise<void> {
    const { transactions } = this.#state;
    if (OPERATOR_FAULTS.includes(error.code)) report(round, error);
    this.#deferrals.clear(row.m);
    await Promise.all([
      transactions.stall(row, backoffMs(this.#settings.pollMs, row.stalls, MAX_STALL_POLLS)),
      transactions.setReason(row.m, "waiting", error.summary),
    ]);
  }

  /** Why no message at all can be sent at `nonce` now. `pending` is the wallet's next nonce, counting the mempool. */
  #obstacle({ wallet, head }: Round, nonce: number, pending: number): string | undefined {
    const { maxFee, maxFeeName } = this.#settings;
    if (head.baseFee > maxFee) return `The chain's base fee is above ${maxFeeName}, ${gwei(maxFee)}.`;
    if (pending <= nonce) return undefined;
    return `Nonce ${nonce} of ${wallet.address} is held by a transaction that is not the service's, and not yet mined.`;
  }

  /**
   * Signs and stores the message's transaction, or returns undefined if it needs none. Throws a `ChainError` if it
   * cannot be sent now.
   */
  async #signAndStore(
    round: Round,
    target: Target,
    row: Waiting,
    { nonce, out, isTurnTaken }: WalletPosition,
  ): Promise<Sent | undefined> {
    const { client, wallet, head } = round;
    const { messages, transactions, log } = this.#state;
    const { m, message } = row;
    const { contract, committee } = target;
    // Prefer the proof for the contract's set over the newest. The folder's set may be ahead of the contract's, and a
    // rotation is proved by the set that it replaces.
    const proof = messages.proof(message, contract.root) ?? messages.proof(message);
    if (!proof) return undefined;
    const stored = messages.content(message).proposal;
    const proposal = stored && parseProposalJson(stored);
    const refusal = proposal && wrongTargetReason(proposal, client.chainId, target);
    let eventId: string | undefined;
    if (this.#deliveries && attestsToEvent(proposal) && !refusal) {
      eventId = await this.#deliveries.checkDeliverable(round, target, row, proposal, out);
      if (!eventId) return undefined;
    } else if (proposal) {
      if (!isTransaction(proposal)) return void (await transactions.remove(m));
      if (refusal) return void (await transactions.refuse(row, refusal));
      if (this.#deliveries && proposal.primaryType === "Execute") await requireFunction(client, contract, "execute");
      await requireTurn(round, target, proposal, isTurnTaken);
    } else if (this.#deliveries && !isEnvelope(messageBytes(proof.messageHex))) {
      await requireFunction(client, contract, "verify");
    } else if (this.#recovery && !(await this.#recovery.needsVerifying(m))) return undefined;
    const isOutdated =
      proof.input[0] !== contract.root ||
      BigInt(proof.input[2]) < contract.threshold ||
      messages.keyHash(message) !== committee.keyHash;
    if (isOutdated && !target.mismatch && (await requeueIfOutdated(this.#state, m))) {
      throw new ChainError("NOT_YET", "It is being proved again, for the contract's present set, threshold and keys.");
    }
    checkCalldataSize(proof.messageHex);
    const ceiling = this.#sender.ceiling(m);
    if (head.baseFee > ceiling) throw new ChainError("REJECTED", "It waits for fees that the node's cap allows.");

    const onWarning = (warning: string): void => log.warn({ m }, warning);
    const planned = await (eventId ? planDelivery : planSubmission)(wallet, contract, proof, {
      proposal,
      knownCommittee: knownCommitteeOf(committee),
      onWarning,
    });
    const transaction = { ...planned, ...capped(planned, ceiling), nonce };
    await wallet.requireFunds([transaction, ...out.map(({ raw }) => fromRaw(raw))], head);

    const signed = await wallet.sign(transaction);
    const account = proposal && !eventId ? contract.address : null;
    const binding = {
      chainId: String(client.chainId),
      sender: wallet.address,
      nonce,
      freeAt: head.number,
      account,
      eventId: eventId ?? null,
    };
    const inFlight = await transactions.markSent(m, binding, signed);
    return inFlight ? { m, ...binding, ...signed, reverts: 0, refusal: null } : undefined;
  }
}
