// Checks the fields that bind a proposal to one place and time: its chain, contract, epoch, nonce and deadline.

import type { Proposal } from "@msig/ts-api";
import { describeTime } from "@msig/ts-api/proposal/proposal";
import { isSameAddress } from "../address.ts";
import type { Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { findNonceUse, type NonceUse } from "./history.ts";
import { type ContractState, type ControlledState, checkChainId, requireControlled } from "./state.ts";

export const PROPOSE_AGAIN = "Make a new proposal, and collect signatures for it.";

/**
 * For a proposal whose nonce is used: throws `ALREADY_DONE` if this proposal used it, and otherwise returns what is
 * known.
 */
async function refuseIfAlreadyDone(client: Client, state: ControlledState, proposal: Proposal): Promise<NonceUse> {
  const done = (summary: string, data: NonceUse): ChainError =>
    new ChainError("ALREADY_DONE", summary, { hint: "A proposal runs once. Nothing was sent.", data: { ...data } });
  if (proposal.primaryType === "Execute") {
    const use = await findNonceUse(client, state, proposal);
    if (use.ran) throw done(`The proposal has already run, in transaction ${use.transactionHash}.`, use);
    return use;
  }
  if (proposal.primaryType !== "Rotate") return { ran: false };
  const { root, threshold, verifier, epoch } = proposal.message;
  if (state.counters.epoch > epoch + 1n) return {};
  const isInEffect = root === state.root && threshold === state.threshold && isSameAddress(verifier, state.verifier);
  if (isInEffect && state.counters.epoch > epoch) throw done("The rotation has already taken effect.", { ran: true });
  return { ran: false };
}

/**
 * The error for a proposal that can no longer run. It advises proposing again only if this one is known not to have
 * run.
 */
function superseded(code: "ROTATED" | "NONCE_USED", summary: string, use: NonceUse, again: string): ChainError {
  const data = { ...use };
  if (use.ran === false) return new ChainError(code, summary, { hint: again, data });
  return new ChainError(code, `${summary} It may have run: the node does not show which proposal used its nonce.`, {
    hint: "Do not repeat it until the contract's events, in an explorer or another node, show that it did not run.",
    data,
  });
}

/** Throws if the contract would refuse the proposal in this state, no matter who signed it. */
export async function checkReplayProtection(client: Client, given: ContractState, proposal: Proposal): Promise<void> {
  const { domain, message } = proposal;
  checkChainId(client, "The proposal", domain.chainId);
  if (!isSameAddress(domain.verifyingContract, given.address)) {
    const summary = `The proposal is for the contract ${domain.verifyingContract}, and not for ${given.address}.`;
    throw new ChainError("WRONG_CONTRACT", summary, { hint: "Each contract needs a proposal of its own." });
  }
  const state = requireControlled(given);
  const { epoch, nonce } = state.counters;
  const ordered = "nonce" in message ? message : undefined;
  const isUsed = ordered !== undefined && ordered.nonce < nonce;
  const use = isUsed ? await refuseIfAlreadyDone(client, state, proposal) : { ran: false };
  if (message.epoch < epoch) {
    const summary = `The set was rotated after this proposal was made: it is for epoch ${message.epoch}, and the contract is at epoch ${epoch}, with the root ${state.root}.`;
    const again = "A rotation voids every earlier signature. Make a new proposal, and have the current set sign it.";
    throw superseded("ROTATED", summary, use, again);
  }
  if (isUsed) {
    const usedBy = use.transactionHash ? ` by another proposal, in transaction ${use.transactionHash}` : "";
    const summary = `The proposal's nonce, ${ordered.nonce}, is used${usedBy}: the contract is at nonce ${nonce}.`;
    throw superseded("NONCE_USED", summary, use, PROPOSE_AGAIN);
  }
  if (ordered && ordered.deadline < state.block.timestamp) {
    const summary = `The proposal's deadline, ${describeTime(ordered.deadline)}, has passed.`;
    throw new ChainError("EXPIRED", summary, { hint: PROPOSE_AGAIN });
  }
  if (message.epoch > epoch || (ordered && ordered.nonce > nonce)) {
    const [field, wanted, now] =
      message.epoch > epoch ? ["epoch", message.epoch, epoch] : ["nonce", ordered?.nonce, nonce];
    const summary = `The proposal is for ${field} ${wanted}, and the contract is at ${field} ${now}.`;
    throw new ChainError("NOT_YET", summary, { hint: "Submit the proposals that come before it first." });
  }
}

/** Whether the proposal is for this contract and can no longer run, because its epoch, nonce or deadline has passed. */
export function isObsolete({ domain, message }: Proposal, chainId: bigint, state: ControlledState): boolean {
  if (domain.chainId !== chainId || !isSameAddress(domain.verifyingContract, state.address)) return false;
  if (message.epoch < state.counters.epoch) return true;
  return "nonce" in message && (message.nonce < state.counters.nonce || message.deadline < state.block.timestamp);
}
