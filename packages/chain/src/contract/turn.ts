// Whether it is a proposal's turn: its contract, its epoch, its nonce and its deadline.

import type { Proposal } from "@msig/ts-api";
import { describeTime } from "@msig/ts-api/proposal/proposal";
import { isSameAddress } from "../address.ts";
import type { Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { type Fate, findFate } from "./history.ts";
import { type ContractState, type ControlledState, checkChainId, requireControlled } from "./state.ts";

export const PROPOSE_AGAIN = "Make a new proposal, and collect signatures for it.";

/** For a proposal whose nonce is used. Throws if it was this one that used it. */
async function refuseRepeat(client: Client, state: ControlledState, proposal: Proposal): Promise<Fate> {
  const done = (summary: string, data: Fate): ChainError =>
    new ChainError("ALREADY_DONE", summary, { hint: "A proposal runs once. Nothing was sent.", data: { ...data } });
  if (proposal.primaryType === "Execute") {
    const fate = await findFate(client, state, proposal);
    if (fate.ran) throw done(`The proposal has already run, in transaction ${fate.transactionHash}.`, fate);
    return fate;
  }
  if (proposal.primaryType !== "Rotate") return { ran: false };
  const { root, threshold, verifier, epoch } = proposal.message;
  if (state.turn.epoch > epoch + 1n) return {};
  const isInOffice = root === state.root && threshold === state.threshold && isSameAddress(verifier, state.verifier);
  if (isInOffice && state.turn.epoch > epoch) throw done("The rotation has already taken effect.", { ran: true });
  return { ran: false };
}

function overtaken(code: "ROTATED" | "NONCE_USED", summary: string, fate: Fate, again: string): ChainError {
  const data = { ...fate };
  if (fate.ran === false) return new ChainError(code, summary, { hint: again, data });
  return new ChainError(code, `${summary} It may have run: the node does not show which proposal used its nonce.`, {
    hint: "Do not repeat it until the contract's events, in an explorer or another node, show that it did not run.",
    data,
  });
}

/** Refuses a proposal that the contract would not take in this state, whoever signed it. */
export async function checkTurn(client: Client, given: ContractState, proposal: Proposal): Promise<void> {
  const { domain, message } = proposal;
  checkChainId(client, "The proposal", domain.chainId);
  if (!isSameAddress(domain.verifyingContract, given.address)) {
    const summary = `The proposal is for the contract ${domain.verifyingContract}, and not for ${given.address}.`;
    throw new ChainError("WRONG_CONTRACT", summary, { hint: "Each contract needs a proposal of its own." });
  }
  const state = requireControlled(given);
  const { epoch, nonce } = state.turn;
  const order = "nonce" in message ? message : undefined;
  const isUsed = order !== undefined && order.nonce < nonce;
  const fate = isUsed ? await refuseRepeat(client, state, proposal) : { ran: false };
  if (message.epoch < epoch) {
    const summary = `The set was rotated after this proposal was made: it is for epoch ${message.epoch}, and the contract is at epoch ${epoch}, with the root ${state.root}.`;
    const again = "A rotation voids every earlier signature. Make a new proposal, and have the current set sign it.";
    throw overtaken("ROTATED", summary, fate, again);
  }
  if (isUsed) {
    const user = fate.transactionHash ? ` by another proposal, in transaction ${fate.transactionHash}` : "";
    const summary = `The proposal's nonce, ${order.nonce}, is used${user}: the contract is at nonce ${nonce}.`;
    throw overtaken("NONCE_USED", summary, fate, PROPOSE_AGAIN);
  }
  if (order && order.deadline < state.block.timestamp) {
    const summary = `The proposal's deadline, ${describeTime(order.deadline)}, has passed.`;
    throw new ChainError("EXPIRED", summary, { hint: PROPOSE_AGAIN });
  }
  if (message.epoch > epoch || (order && order.nonce > nonce)) {
    const [field, wanted, now] =
      message.epoch > epoch ? ["epoch", message.epoch, epoch] : ["nonce", order?.nonce, nonce];
    const summary = `The proposal is for ${field} ${wanted}, and the contract is at ${field} ${now}.`;
    throw new ChainError("NOT_YET", summary, { hint: "Submit the proposals that come before it first." });
  }
}

/** Whether the state shows that this proposal can never run, or never again. */
export function isSpent({ domain, message }: Proposal, chainId: bigint, state: ControlledState): boolean {
  if (domain.chainId !== chainId || !isSameAddress(domain.verifyingContract, state.address)) return false;
  if (message.epoch < state.turn.epoch) return true;
  return "nonce" in message && (message.nonce < state.turn.nonce || message.deadline < state.block.timestamp);
}
