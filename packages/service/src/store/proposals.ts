// How a proposal is read from its JSON, and what the `messages` table copies from it.

import type { Proposal } from "@msig/ts-api";
import { readNextSet } from "@msig/ts-api/proposal/next-set";
import { oneLine } from "@msig/ts-api/proposal/summary";
import { parseTypedData } from "@msig/ts-api/proposal/typed-data";

export type Attestation = Extract<Proposal, { primaryType: "Attest" }>;

/**
 * Parses a proposal. It does not check a rotation's next set against its root: `checkedProposal` does that for a post.
 */
export function parseProposalJson(value: unknown): Proposal {
  const proposal = parseTypedData(value);
  return proposal.primaryType === "Rotate" ? { ...proposal, nextSet: readNextSet(value) } : proposal;
}

/** The proposal's one-line description, and its deadline in milliseconds. */
export function proposalColumns(proposal: Proposal): { description: string; deadline: number | null } {
  const { message } = proposal;
  const deadline = "deadline" in message ? Math.min(1000 * Number(message.deadline), Number.MAX_SAFE_INTEGER) : null;
  return { description: oneLine(proposal), deadline };
}
