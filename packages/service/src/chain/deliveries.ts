// The rules for delivering an attested event to an `EventInbox`. A delivery differs from other transactions in two
// ways: anyone else may make it first, and a rotation ends the epoch that its attestation is valid for.
//
// An attestation is "closed" once it needs no proof any more, because its epoch has ended or its event is delivered.

import { isDelivered, readSource } from "@msig/chain/contract/inbox";
import { readWord } from "@msig/chain/contract/state";
import { ChainError } from "@msig/chain/errors";
import type { Hex } from "@msig/ts-api";
import { decodeEvent, eventId } from "@msig/ts-api/proposal/event";
import { recountIfOutdated, reopen } from "../messages/quorum.ts";
import type { State } from "../state.ts";
import type { AttestationRow, Inbox } from "../store/attestations.ts";
import { type Attestation, parseProposalJson } from "../store/proposals.ts";
import type { Sent, Waiting } from "../store/transactions.ts";
import type { SubmissionSettings } from "./options.ts";
import { newestFinal, type Round } from "./round.ts";
import type { Target } from "./target.ts";

/**
 * For how many attestations one round calls the inbox's `delivered`: closed or reposted ones, and ones that lack a
 * quorum.
 */
const [MAX_CLOSED_PER_ROUND, MAX_COLLECTING_PER_ROUND] = [64, 16];
const MALFORMED = "Its payload starts as an event's does, but is not well formed.";

type ChainView = Pick<Round, "client" | "head">;

function eventIdOf({ message }: Attestation): Hex | undefined {
  const event = decodeEvent(message.payload);
  return event && eventId(event);
}

/** Awaits every promise before it throws the first failure, so unlike `Promise.all` it leaves no work running. */
async function awaitAll(work: Promise<unknown>[]): Promise<void> {
  for (const outcome of await Promise.allSettled(work)) if (outcome.status === "rejected") throw outcome.reason;
}

export class Deliveries {
  readonly #state: State;
  readonly #settings: SubmissionSettings;
  /** The id of the last attestation without a quorum that `sweep` checked. The next round continues after it. */
  #cursor = 0;

  constructor(state: State, settings: SubmissionSettings) {
    this.#state = state;
    this.#settings = settings;
  }

  /**
   * Updates `state.inbox` to the inbox's epoch at the newest final block, and closes the attestations of earlier
   * epochs. Throws unless the contract is an inbox.
   */
  async followEpoch(view: ChainView, { contract }: Target): Promise<Inbox> {
    const state = this.#state;
    const { client } = view;
    const chainId = String(client.chainId);
    const known = state.inbox?.chainId === chainId ? state.inbox : undefined;
    if (!known) await readSource(client, contract);
    else if (known.epoch >= (contract.counters?.epoch ?? 0n)) return known;

    const block = { ...view.head, number: this.#finalBlock(view) };
    // An inbox that was deployed after the final block has no epoch to read there, and counts as being in epoch 0.
    const epoch = contract.counters?.epoch
      ? ((await readWord(client, { to: contract.address, block }, "epoch")) ?? 0n)
      : 0n;
    if (known && known.epoch >= epoch) return known;
    const inbox = { address: contract.address.toLowerCase(), chainId, epoch };
    state.inbox = inbox;
    const closed = await state.db
      .write(() => state.attestations.closeFormer(inbox))
      .catch((error) => {
        state.inbox = known;
        throw error;
      });
    for (const { m } of closed) state.emit("changed", m);
    return inbox;
  }

  /**
   * Reopens each settled attestation that was posted again and whose event the inbox no longer has. Validators post an
   * event again when they see it undelivered, as after a reorganisation deeper than the confirmations.
   */
  async reviewReposts({ client, head }: ChainView, inbox: Inbox): Promise<void> {
    const state = this.#state;
    const { attestations, transactions, messages, db } = state;
    const review = async ({ id, m, reposts }: AttestationRow & { reposts: number }): Promise<void> => {
      const attestation = parseProposalJson(messages.content(id).proposal) as Attestation;
      const eventId = attestation.message.epoch >= inbox.epoch ? eventIdOf(attestation) : undefined;
      // A node that has not reached the delivery's block would wrongly report the event as undelivered.
      if (head.number < (transactions.progress(m)?.blockNumber ?? 0)) return;
      const isLost = eventId && (await isDelivered(client, inbox.address, eventId, head.number)) === false;
      await db.write(() => {
        attestations.clearReposts(id, reposts);
        if (isLost) reopen(state, m);
      });
      if (!isLost) return;
      state.log.warn({ m, eventId }, "its event is no longer delivered");
      state.emit("changed", m);
      state.emit("queued");
    };
    await awaitAll(attestations.reposted(inbox, MAX_CLOSED_PER_ROUND).map(review));
  }

  /**
   * Settles the attestations that this service will not send. One whose event is delivered becomes `executed`, and any
   * other of a former epoch becomes `refused`.
   */
  async sweep(view: ChainView, inbox: Inbox): Promise<void> {
    const { attestations, transactions, messages, db } = this.#state;
    const [closed, collecting] = [
      attestations.unsettled(inbox, MAX_CLOSED_PER_ROUND),
      attestations.collecting(inbox, this.#cursor, MAX_COLLECTING_PER_ROUND),
    ];
    this.#cursor = collecting[MAX_COLLECTING_PER_ROUND - 1]?.id ?? 0;
    const settle = async (row: AttestationRow, isClosed: boolean): Promise<unknown> => {
      const attestation = parseProposalJson(messages.content(row.id).proposal) as Attestation;
      const id = eventIdOf(attestation);
      if (id && (await isDelivered(view.client, inbox.address, id, this.#finalBlock(view)))) {
        // The message may have expired during the call to the node.
        if (!isClosed) await db.write(() => messages.find(row.m) && attestations.close(row));
        return transactions.markDeliveredByAnother(row.m, "waiting", id);
      }
      const { epoch } = attestation.message;
      const reason = `It is for epoch ${epoch}, which a rotation has ended. Validators must sign the event again.`;
      return isClosed && epoch < inbox.epoch && transactions.refuseDelivery(row.m, id ?? null, reason);
    };
    await awaitAll([...closed.map((row) => settle(row, true)), ...collecting.map((row) => settle(row, false))]);
  }

  /**
   * Returns the event's id if its delivery may be planned now, or undefined if this call has settled the message.
   * Throws `NOT_YET` if it must wait. `out` lists the wallet's unmined transactions.
   */
  async checkDeliverable(
    view: ChainView,
    target: Target,
    row: Waiting,
    attestation: Attestation,
    out: Sent[],
  ): Promise<Hex | undefined> {
    const { transactions, messages } = this.#state;
    const { contract, committee, mismatch } = target;
    const notYet = (summary: string): ChainError => new ChainError("NOT_YET", summary);
    const id = eventIdOf(attestation);
    if (!id) return void (await transactions.refuse(row, MALFORMED));
    const isDeliveredAt = (block: number): Promise<unknown> => isDelivered(view.client, contract.address, id, block);
    if (await isDeliveredAt(view.head.number)) {
      if (!(await isDeliveredAt(this.#finalBlock(view))))
        throw notYet("Its event is delivered, in a block that is not final.");
      return void (await transactions.markDeliveredByAnother(row.m, "waiting", id));
    }
    const [{ epoch }, present] = [attestation.message, contract.counters?.epoch ?? 0n];
    if (epoch < present) throw notYet(`It is for epoch ${epoch}, which has ended in a block that is not final.`);
    if (epoch > present) throw notYet(`It is for epoch ${epoch}, which is to come.`);
    if (transactions.isDeliveryOut(id)) throw notYet("Another attestation of its event has a transaction out.");
    // The proposal may be a rotation. A delivery that is mined after a rotation reverts, and still costs gas.
    if (out.some(({ account }) => account === contract.address)) throw notYet("A proposal's transaction is out.");

    // Validators sign for a new epoch as soon as the chain has it, which may be before the folder has the new set. The
    // proof is then for the old set, and must be made again.
    const proof = messages.proof(row.message, contract.root);
    const hasItsKeys = mismatch !== undefined || messages.keyHash(row.message) === committee.keyHash;
    if (proof && BigInt(proof.input[2]) >= contract.threshold && hasItsKeys) return id;
    if (!mismatch) await recountIfOutdated(this.#state, row.m);
    throw notYet("It waits for a proof for the contract's present set, threshold and keys.");
  }

  #finalBlock({ head }: ChainView): number {
    return newestFinal(head, this.#settings.confirmations);
  }
}
