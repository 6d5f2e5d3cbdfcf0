// Checks signatures as they arrive, stores them, and queues a message once it has its quorum.

import { type Hex, hashMessage, type Proposal } from "@msig/ts-api";
import type { BundleReceipt } from "@msig/ts-api/client";
import { parseHex, toHex } from "@msig/ts-api/encoding";
import { messageBytes } from "@msig/ts-api/message";
import { proposalJson } from "@msig/ts-api/proposal/proposal";
import { Refusal } from "../errors.ts";
import type { Committee } from "../folder/committee.ts";
import type { State } from "../state.ts";
import { isDiskFault } from "../store/database.ts";
import { diskFull } from "../store/disk.ts";
import type { MessageRow, StoredSignature } from "../store/messages.ts";
import { costOf, MESSAGE_OVERHEAD } from "../store/validators.ts";
import { attestsToEvent, checkedProposal } from "./proposals.ts";

interface Bundle {
  messageHex: string;
  signatures: { publicKey: string; signature: string; suite?: string }[];
  proposal?: Record<string, unknown>;
}

function sum(committee: Committee, signatures: StoredSignature[]): { weight: bigint; signers: number } {
  const weights = signatures.flatMap(({ publicKey }) => committee.weights.get(publicKey) ?? []);
  return { weight: weights.reduce((total, weight) => total + weight, 0n), signers: weights.length };
}

/** Counts an unfinished message's signatures for the current set, and gives it the status that follows. */
function recount({ messages, committee }: State, { id, closed }: MessageRow): void {
  const { set, threshold } = committee;
  const count = sum(committee, messages.signatures(id, set.suite));
  messages.setCount(id, { root: set.root, threshold, ...count });
  messages.setStatus(id, count.weight >= threshold && !closed ? "queued" : "collecting");
}

/** Makes `committee` the service's. Signatures of validators who stay still count, and finished proofs are kept. */
export async function seat(state: State, committee: Committee): Promise<void> {
  const previous = state.committee;
  const unfinished = await state.db
    .write(() => {
      state.committee = committee;
      state.headStarts.clear();
      const rows = (["queued", "collecting", "failed"] as const)
        .flatMap((status) => state.messages.having(status))
        .filter(({ closed }) => !closed);
      for (const row of rows) recount(state, row);
      return rows;
    })
    .catch((error) => {
      state.committee = previous;
      throw error;
    });
  for (const { m } of unfinished) state.emit("changed", m);
  state.emit("queued");
}

/** Whether it attests to an event for the service's inbox, in an epoch that has ended. */
function isOfFormerEpoch({ inbox }: State, proposal: Proposal | undefined): boolean {
  if (!inbox || !attestsToEvent(proposal)) return false;
  const { chainId, verifyingContract } = proposal.domain;
  const isOurs = String(chainId) === inbox.chainId && verifyingContract.toLowerCase() === inbox.address;
  return isOurs && proposal.message.epoch < inbox.epoch;
}

/** Returns whether anything changed. */
function attach(state: State, row: MessageRow, proposal: Proposal): boolean {
  if (!state.messages.attachProposal(row.id, proposal)) return false;
  if (attestsToEvent(proposal)) state.attestations.record(row.id, proposal);
  if (isOfFormerEpoch(state, proposal)) state.attestations.close(row);
  return true;
}

/** Whether these signatures and the stored ones reach the threshold of the present set. */
function makesQuorum({ messages, committee }: State, row: MessageRow | undefined, more: StoredSignature[]): boolean {
  const all = [...(row ? messages.signatures(row.id, committee.set.suite) : []), ...more];
  const distinct = new Map(all.map((signature) => [signature.publicKey, signature]));
  return sum(committee, [...distinct.values()]).weight >= committee.threshold;
}

/** Finds or opens the message. What the post adds without a quorum is charged to a signer, before any of it is written. */
function admit(state: State, m: Hex, bytes: Uint8Array, valid: StoredSignature[], proposal?: Proposal): MessageRow {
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
  const payer = state.quotas.payer(signers, { bytes: cost, opens: !known && !isFormer });
  const row = known ?? messages.open(m, bytes, payer, { ...committee, root: committee.set.root });
  if (cost > 0) state.validators.charge(row.id, payer, cost);
  return row;
}

/** Whether a finished message needs a new proof: its set, threshold or keys have gone, and it has not been acted on. */
function isOutdated(state: State, row: MessageRow): boolean {
  const { set, threshold, keyHash } = state.committee;
  const current = row.root === set.root && BigInt(row.threshold) >= threshold;
  if (row.closed || (current && state.messages.keyHash(row.id) === keyHash)) return false;
  return !["sent", "executed"].includes(state.transactions.progress(row.m)?.status ?? "");
}

/** Has a message that was proved for an earlier set, threshold or keys counted and proved anew. */
export async function renew(state: State, m: Hex): Promise<void> {
  const isRenewed = await state.db.write(() => {
    const row = state.messages.find(m);
    if (row?.status !== "proved" || !isOutdated(state, row)) return false;
    recount(state, row);
    return true;
  });
  if (!isRenewed) return;
  state.emit("changed", m);
  state.emit("queued");
}

/** For an attestation that was taken as delivered, and is not. Only inside a write. */
export function reopen(state: State, m: Hex): void {
  const row = state.messages.find(m);
  if (!row || !(row.closed || row.transaction_status === "executed")) return;
  state.attestations.reopen(row);
  if (row.status === "collecting") recount(state, { ...row, closed: 0 });
}

/** Like `renew`, but only if its signers still make a quorum. Returns whether a new proof is to come. */
export async function proveAgain(state: State, m: Hex): Promise<boolean> {
  const row = state.messages.find(m);
  if (row?.status === "proved" && makesQuorum(state, row, [])) await renew(state, m);
  return ["queued", "failed"].includes(state.messages.find(m)?.status ?? "");
}

/** Returns whether anything changed. */
function store(state: State, row: MessageRow, valid: StoredSignature[]): boolean {
  const { messages, committee } = state;
  const added = valid.filter((signature) => messages.addSignature(row.id, committee.set.suite, signature));
  for (const { publicKey } of added) state.validators.noteSignature(publicKey);
  if (row.status === "failed" || (row.status === "proved" && isOutdated(state, row))) {
    recount(state, row);
    return true;
  }
  if (added.length === 0 || row.root !== committee.set.root) return false;

  const more = sum(committee, added);
  const [weight, threshold] = [BigInt(row.weight) + more.weight, BigInt(row.threshold)];
  messages.setCount(row.id, { root: row.root, threshold, weight, signers: row.signers + more.signers });
  if (row.status === "collecting" && !row.closed && weight >= threshold) messages.setStatus(row.id, "queued");
  return true;
}

/** For a write that has just queued a message. The refusal undoes it. */
function checkQueue({ messages, limits }: State): void {
  if (messages.count("queued") <= limits.queueLength) return;
  const summary = `The service is busy: ${limits.queueLength} messages wait for a proof.`;
  throw new Refusal("BUSY", summary, "Post again soon.");
}

/** Resolves once the valid signatures are on the disk. Refuses a bundle that has none. */
export async function collect(state: State, bundle: Bundle): Promise<BundleReceipt> {
  const { committee } = state;
  if (state.disk.isFull()) throw diskFull();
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
    throw new Refusal("INVALID_SIGNATURE", `${which} does not count: ${reasons[0]}.`, hint);
  }

  const [m, proposal] = [hashMessage(message), bundle.proposal && (await checkedProposal(bundle.proposal, message))];
  const outcome = await state.db
    .write(() => {
      if (state.committee !== committee) return undefined;
      const before = admit(state, m, message, valid, proposal);
      const attached = proposal !== undefined && attach(state, before, proposal);
      const changed = store(state, state.messages.find(m) as MessageRow, valid) || attached;
      const after = state.messages.find(m) as MessageRow;
      const queued = after.status === "queued" && before.status !== "queued";
      if (queued) checkQueue(state);
      if (after.closed || after.transaction_status === "executed") state.attestations.noteRepost(after.id);
      return { changed, queued, after };
    })
    .catch((error) => {
      throw isDiskFault(error) ? diskFull() : error;
    });
  // The set changed while the signatures were being checked.
  if (!outcome) return collect(state, bundle);

  const { changed, queued, after } = outcome;
  if (changed) state.emit("changed", m);
  if (queued) state.emit("queued");
  return { ...state.summary(after), accepted: valid.length, rejected };
}
