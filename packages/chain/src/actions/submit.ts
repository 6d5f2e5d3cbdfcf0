import type { Proposal, QuorumProof, WorkOptions } from "@msig/ts-api";
import { isSameAddress, parseAddress } from "../address.ts";
import type { Payer } from "../client/payer.ts";
import { type SendOptions, send } from "../client/send.ts";
import { topicOf } from "../contract/abi.ts";
import { checkChainId, notOurContract, readState } from "../contract/state.ts";
import { planSubmission, type SubmissionChecks } from "../contract/submission.ts";

const EVENTS: Partial<Record<Proposal["primaryType"], string>> = { Execute: "Executed", Rotate: "CommitteeChanged" };

export interface SubmitValues extends SubmissionChecks, SendOptions, WorkOptions {
  contract: string;
  proof: QuorumProof;
  /** By default the estimate and a tenth. */
  gasLimit?: bigint;
}

export interface Submission {
  chainId: bigint;
  contract: string;
  transactionHash: string;
  blockNumber: number;
  gasUsed: number;
  signedWeight: bigint;
}

/** Sends a proof to `verify`, or with its proposal to `execute` or `rotate`. Nothing is sent unless a simulation passes. */
export async function submitProof(payer: Payer, values: SubmitValues): Promise<Submission> {
  const { client } = payer;
  const { proof, proposal, onProgress } = values;
  onProgress?.({ stage: "submitting the proof", done: 0, total: 1 });
  checkChainId(client, "The proposal", proposal?.domain.chainId);
  const contract = parseAddress(values.contract, "The contract");
  const state = await readState(client, contract);
  const planned = await planSubmission(payer, state, proof, values);
  await payer.requireFunds([planned], state.block);

  const { hash, blockNumber, gasUsed, logs } = await send(payer, planned, values);
  const event = (proposal && EVENTS[proposal.primaryType]) ?? "ProofVerified";
  if (!logs.some(({ address, topics }) => isSameAddress(address, contract) && topics[0] === topicOf(event))) {
    throw notOurContract(`Transaction ${hash} succeeded, but ${contract} emitted no ${event}.`);
  }
  const signedWeight = BigInt(proof.input[2]);
  return { chainId: client.chainId, contract, transactionHash: hash, blockNumber, gasUsed, signedWeight };
}
