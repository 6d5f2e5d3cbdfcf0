// Checks the proposals that are posted with signatures. The poster is not trusted, so only what the signatures cover is
// kept.

import type { Proposal, ValidatorSet } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";
import { claimsToBeEvent } from "@msig/ts-api/proposal/event";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { openSet } from "@msig/ts-api/set/committee";
import { RequestError } from "../errors.ts";
import { type Attestation, parseProposalJson } from "../store/proposals.ts";

export function attestsToEvent(proposal: Proposal | undefined): proposal is Attestation {
  return proposal?.primaryType === "Attest" && claimsToBeEvent(proposal.message.payload);
}

async function checkNextSet(nextSet: ValidatorSet, signedRoot: string): Promise<void> {
  const refusal = (fault: string): RequestError =>
    new RequestError(
      "INVALID_PROPOSAL",
      `The proposal's nextSet is not the set that was signed: ${fault}`,
      "Post the one that was.",
    );
  if (nextSet.root !== signedRoot) throw refusal(`its root is ${nextSet.root}.`);
  await openSet(".", nextSet).catch((error) => {
    throw error instanceof MsigError && error.code.startsWith("INVALID_") ? refusal(error.summary) : error;
  });
}

/**
 * Parses a posted proposal. Throws unless it encodes to the signed message, and a rotation's next set, if attached, has
 * the signed root.
 */
export async function checkedProposal(value: unknown, message: Uint8Array): Promise<Proposal> {
  const proposal = parseProposalJson(value);
  if (Buffer.compare(proposalMessage(proposal), message) !== 0) {
    throw new RequestError(
      "INVALID_PROPOSAL",
      "The proposal is not the message that was signed.",
      "Post the one that was.",
    );
  }
  if (proposal.primaryType === "Rotate" && proposal.nextSet)
    await checkNextSet(proposal.nextSet, proposal.message.root);
  return proposal;
}
