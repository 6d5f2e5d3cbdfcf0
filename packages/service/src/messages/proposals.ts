// Proposals as they are posted and stored. Whoever posts one is not trusted, so only what the signatures cover is kept.

import type { Proposal, ValidatorSet } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";
import { claimsToBeEvent } from "@msig/ts-api/proposal/event";
import { readNextSet } from "@msig/ts-api/proposal/next-set";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { parseTypedData } from "@msig/ts-api/proposal/typed-data";
import { openSet } from "@msig/ts-api/set/committee";
import { Refusal } from "../errors.ts";

export type Attestation = Extract<Proposal, { primaryType: "Attest" }>;

export function attestsToEvent(proposal: Proposal | undefined): proposal is Attestation {
  return proposal?.primaryType === "Attest" && claimsToBeEvent(proposal.message.payload);
}

async function checkNextSet(nextSet: ValidatorSet, signedRoot: string): Promise<void> {
  const refusal = (fault: string): Refusal =>
    new Refusal(
      "INVALID_PROPOSAL",
      `The proposal's nextSet is not the set that was signed: ${fault}`,
      "Post the one that was.",
    );
  if (nextSet.root !== signedRoot) throw refusal(`its root is ${nextSet.root}.`);
  await openSet(".", nextSet).catch((error) => {
    throw error instanceof MsigError && error.code.startsWith("INVALID_") ? refusal(error.summary) : error;
  });
}

/** It must hash to the message, and a rotation's set must give the signed root. */
export async function checkedProposal(value: unknown, message: Uint8Array): Promise<Proposal> {
  const proposal = parseStored(value);
  if (Buffer.compare(proposalMessage(proposal), message) !== 0) {
    throw new Refusal("INVALID_PROPOSAL", "The proposal is not the message that was signed.", "Post the one that was.");
  }
  if (proposal.primaryType === "Rotate" && proposal.nextSet)
    await checkNextSet(proposal.nextSet, proposal.message.root);
  return proposal;
}

/** Does not check a rotation's set again. */
export function parseStored(value: unknown): Proposal {
  const proposal = parseTypedData(value);
  return proposal.primaryType === "Rotate" ? { ...proposal, nextSet: readNextSet(value) } : proposal;
}
