// Turns a stored message into the shapes that the HTTP API gives.

import type { Hex } from "@msig/ts-api";
import type { ListedMessage, MessageProgress, MessageSummary } from "@msig/ts-api/client";
import { FORMAT_VERSION } from "@msig/ts-api/files/json";
import type { State } from "../state.ts";
import type { MessageRow } from "../store/messages.ts";

export function summaryOf(state: State, row: MessageRow): MessageSummary {
  const { m, root, signers, threshold } = row;
  return {
    m,
    kind: row.kind,
    description: row.description ?? undefined,
    openedBy: row.opened_by,
    previewHex: row.preview,
    messageBytes: row.bytes,
    status: row.status === "queued" && state.proving.has(m) ? "proving" : row.status,
    root,
    signers,
    signedWeight: row.weight,
    threshold,
    createdAt: row.created_at,
    error: row.error ?? undefined,
    transaction: state.transactions.progress(m),
  };
}

/**
 * The summary with `signedBy`. Events and the answers to posts leave that out, since for 1,024 validators it would add
 * 70 kB for each signature posted.
 */
export function listingOf(state: State, row: MessageRow): ListedMessage {
  const { set, weights } = state.committee;
  const signers = state.messages.signatures(row.id, set.suite).map(({ publicKey }) => publicKey);
  const signedBy = row.root === set.root ? signers.filter((publicKey) => weights.has(publicKey)) : signers;
  return { ...summaryOf(state, row), signedBy };
}

/** The message's newest proof, or its newest for `root`, in the form of a `proof.json`. */
export function proofFileOf(state: State, row: MessageRow, root?: Hex): MessageProgress["proof"] {
  const proof = state.messages.proof(row.id, root);
  return proof && { version: FORMAT_VERSION, ...proof };
}

export function progressOf(state: State, row: MessageRow): MessageProgress {
  return { ...listingOf(state, row), ...state.messages.content(row.id), proof: proofFileOf(state, row) };
}
