// Checks signatures as they arrive, stores them, and queues a message once it has its quorum.

import { type Hex, hashMessage, type Proposal } from "@msig/ts-api";
import type { BundleReceipt } from "@msig/ts-api/client";
import { parseHex, toHex } from "@msig/ts-api/encoding";
import { messageBytes } from "@msig/ts-api/message";
import { proposalJson } from "@msig/ts-api/proposal/proposal";
import { RequestError } from "../errors.ts";
import type { State } from "../state.ts";
import { isDiskFault } from "../store/database.ts";
import type { MessageRow, StoredSignature } from "../store/messages.ts";
import { costOf, MESSAGE_OVERHEAD } from "../store/validators.ts";
import { attestsToEvent, checkedProposal } from "./proposals.ts";
import { isOutdated, makesQuorum, recount, tally } from "./quorum.ts";
import { summaryOf } from "./views.ts";

interface Bundle {
  messageHex: string;
  signatures: { publicKey: string; signature: string; suite?: string }[];
  proposal?: Record<string, unknown>;
}

/** Whether the proposal attests to an event for the service's inbox, in an epoch that has ended. */
function isOfFormerEpoch({ inbox }: State, proposal: Proposal | undefined): boolean {
  if (!inbox || !attestsToEvent(proposal)) return false;
  const { chainId, verifyingContract } = proposal.domain;
  const isOurs = String(chainId) === inbox.chainId && verifyingContract.toLowerCase() === inbox.address;
  return isOurs && proposal.message.epoch < inbox.epoch;
}

/** Stores the proposal with its message. Returns whether anything changed. */
function attachProposal(state: State, row: MessageRow, proposal: Proposal): boolean {
  if (!state.messages.attachProposal(row.id, proposal)) return false;
  if (attestsToEvent(proposal)) state.attestations.record(row.id, proposal);
  if (isOfFormerEpoch(state, proposal)) state.attestations.close(row);
  return true;
}

/**
 * Finds the message, or creates it. Unless the post completes a quorum, the bytes that it adds are charged to one of
 * its signers' quotas. If none of them has room, this throws before anything is written.
 */
function findOrOpen(
  state: State,
  m: Hex,
  bytes: Uint8Array,
  valid: StoredSignature[],
  proposal?: Proposal,
): MessageRow {
  const { messages, committee } = state;
  const known = messages.find(m);
  if (known && (!proposal || known.status !== "collecting")) return known;
  const proposalBytes = proposal ? JSON.stringify(proposalJson(proposal)).length : 0;
  const growth = proposalBytes - (known ? messages.proposalBytes(known.id) : 0);
  if (known && growth <= 0) return known;

  const isFormer = isOfFormerEpoch(state, proposal);
  const isFree = !isFormer && !known?.closed && makesQuorum(state, known, valid);
  const cost = isFree ? 0 : known ? costOf(growth) : MESSAGE_OVERHEAD + costOf(bytes.length + growth);
  const signers = valid.map(({ publicKey }) => publicKey);
  const charged = state.quotas.validatorToCharge(signers, { bytes: cost, opens: !known && !isFormer });
  const row = known ?? messages.open(m, bytes, charged, { ...committee, root: committee.set.root });
  if (cost > 0) state.validators.charge(row.id, charged, cost);
  return row;
}

/** Stores the signatures, and queues the message if it now needs a proof. Returns whether anything changed. */
function addSignatures(state: State, row: MessageRow, valid: StoredSignature[]): boolean {
  const { messages, committee } = state;
  const added = valid.filter((signature) => messages.addSignature(row.id, committee.set.suite, signature));
  for (const { publicKey } of added) state.validators.noteSignature(publicKey);
  if (row.status === "failed" || (row.status === "proved" && isOutdated(state, row))) {
    recount(state, row);
    return true;
  }
  if (added.length === 0 || row.root !== committee.set.root) return false;

  const more = tally(committee, added);
  const [weight, threshold] = [BigInt(row.weight) + more.weight, BigInt(row.threshold)];
  messages.setTally(row.id, { root: row.root, threshold, weight, signers: row.signers + more.signers });
  if (row.status === "collecting" && !row.closed && weight >= threshold) messages.setStatus(row.id, "queued");
  return true;
}

function diskFullError(): RequestError {
  return new RequestError("BUSY", "The service's disk is full, or takes no writes.", "Post again later.");
}

/** Throws if the queue is over its limit. Call it inside the write that queued a message, which is then rolled back. */
function checkQueue({ messages, limits }: State): void {
  if (messages.count("queued") <= limits.queueLength) return;
  const summary = `The service is busy: ${limits.queueLength} messages wait for a proof.`;
  throw new RequestError("BUSY", summary, "Post again soon.");
}

/** Takes a post of signatures, and resolves once the valid ones are on disk. Throws if none is valid. */
export async function collect(state: State, bundle: Bundle): Promise<BundleReceipt> {
  const { committee } = state;
  if (state.disk.isFull()) throw diskFullError();
  const message = messageBytes(bundle.messageHex);
  const reasons = await committee.screen(message, bundle.signatures);
  const rejected = reasons.flatMap((reason, index) => (reason === undefined ? [] : [{ index, reason }]));
  const canonical = (text: string): Hex => toHex(parseHex(text) as Uint8Array);
  const valid = bundle.signatures
    .filter((_, index) => reasons[index] === undefined)
    .map(({ publicKey, signature }) => ({ publicKey: canonical(publicKey), signature: canonical(signature) }));
  if (valid.length === 0) {
    const which = rejected.length > 1 ? "Every signature is refused. The first" : "The signature";
    const hint = `Sign this message with a ${committee.set.suite} key of the set ${committee.set.root}.`;
    throw new RequestError("INVALID_SIGNATURE", `${which} does not count: ${reasons[0]}.`, hint);
  }

  const [m, proposal] = [hashMessage(message), bundle.proposal && (await checkedProposal(bundle.proposal, message))];
  const outcome = await state.db
    .write(() => {
      if (state.committee !== committee) return undefined;
      const before = findOrOpen(state, m, message, valid, proposal);
      const attached = proposal !== undefined && attachProposal(state, before, proposal);
      const changed = addSignatures(state, state.messages.find(m) as MessageRow, valid) || attached;
      const after = state.messages.find(m) as MessageRow;
      const queued = after.status === "queued" && before.status !== "queued";
      if (queued) checkQueue(state);
      if (after.closed || after.transaction_status === "executed") state.attestations.noteRepost(after.id);
      return { changed, queued, after };
    })
    .catch((error) => {
      throw isDiskFault(error) ? diskFullError() : error;
    });
  // The committee changed while the signatures were being checked, so they are checked again.
  if (!outcome) return collect(state, bundle);

  const { changed, queued, after } = outcome;
  if (changed) state.emit("changed", m);
  if (queued) state.emit("queued");
  return { ...summaryOf(state, after), accepted: valid.length, rejected };
}
