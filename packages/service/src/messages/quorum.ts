// Counts a message's signatures against the threshold, and counts them again when the set, threshold or keys change.

import type { Hex } from "@msig/ts-api";
import type { Committee } from "../folder/committee.ts";
import type { State } from "../state.ts";
import type { MessageRow, StoredSignature } from "../store/messages.ts";

/** The total weight and the number of those signers who are in the committee's set. */
export function tally(committee: Committee, signatures: StoredSignature[]): { weight: bigint; signers: number } {
  const weights = signatures.flatMap(({ publicKey }) => committee.weights.get(publicKey) ?? []);
  return { weight: weights.reduce((total, weight) => total + weight, 0n), signers: weights.length };
}

/**
 * Counts a message's signatures for the current set, and makes it `queued` or `collecting` accordingly. Call it inside
 * `Database.write`.
 */
export function recount({ messages, committee }: State, { id, closed }: MessageRow): void {
  const { set, threshold } = committee;
  const counted = tally(committee, messages.signatures(id, set.suite));
  messages.setTally(id, { root: set.root, threshold, ...counted });
  messages.setStatus(id, counted.weight >= threshold && !closed ? "queued" : "collecting");
}

/**
 * Switches the service to `committee`, and recounts the unfinished messages. Signatures of validators who stay still
 * count, and finished proofs are kept.
 */
export async function activateCommittee(state: State, committee: Committee): Promise<void> {
  const previous = state.committee;
  const unfinished = await state.db
    .write(() => {
      state.committee = committee;
      state.headStarts.clear();
      const rows = (["queued", "collecting", "failed"] as const)
        .flatMap((status) => state.messages.withStatus(status))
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

/** Whether these signatures and the stored ones reach the threshold of the present set. */
export function makesQuorum(
  { messages, committee }: State,
  row: MessageRow | undefined,
  more: StoredSignature[],
): boolean {
  const all = [...(row ? messages.signatures(row.id, committee.set.suite) : []), ...more];
  const distinct = new Map(all.map((signature) => [signature.publicKey, signature]));
  return tally(committee, [...distinct.values()]).weight >= committee.threshold;
}

/**
 * Whether a proved message needs a new proof: the set or keys have changed or the threshold has risen, and its
 * transaction is neither sent nor executed.
 */
export function isOutdated(state: State, row: MessageRow): boolean {
  const { set, threshold, keyHash } = state.committee;
  const current = row.root === set.root && BigInt(row.threshold) >= threshold;
  if (row.closed || (current && state.messages.keyHash(row.id) === keyHash)) return false;
  return !["sent", "executed"].includes(state.transactions.progress(row.m)?.status ?? "");
}

/**
 * Recounts a message whose proof is outdated. It is then proved again, or collects signatures if it now lacks a quorum.
 */
export async function recountIfOutdated(state: State, m: Hex): Promise<void> {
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

/** Reopens an attestation whose delivery has turned out not to be on the chain. Call it inside `Database.write`. */
export function reopen(state: State, m: Hex): void {
  const row = state.messages.find(m);
  if (!row || !(row.closed || row.transaction_status === "executed")) return;
  state.attestations.reopen(row);
  if (row.status === "collecting") recount(state, { ...row, closed: 0 });
}

/**
 * Like `recountIfOutdated`, but it leaves the message proved unless its signers still make a quorum. Returns whether a
 * new proof is to come.
 */
export async function requeueIfOutdated(state: State, m: Hex): Promise<boolean> {
  const row = state.messages.find(m);
  if (row?.status === "proved" && makesQuorum(state, row, [])) await recountIfOutdated(state, m);
  return ["queued", "failed"].includes(state.messages.find(m)?.status ?? "");
}
