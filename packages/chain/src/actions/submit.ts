import type { Proposal, QuorumProof, WorkOptions } from "@msig/ts-api";
import { isSameAddress, parseAddress } from "../address.ts";
import type { Payer } from "../client/payer.ts";
import { type SendOptions, send } from "../client/send.ts";
import type { Unsigned } from "../client/transaction.ts";
import { topicOf } from "../contract/abi.ts";
import { type ContractState, checkChainId, notOurContract, readState } from "../contract/state.ts";
import { planSubmission, type SubmissionChecks } from "../contract/submission.ts";
import type { ChainError } from "../errors.ts";

const EARLY_TRIES = 4;
const EARLY_PAUSE_MS = 350;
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

/** The head may be that of a node which has not yet seen the previous proposal run, so an early one waits a moment. */
async function planAtHead(payer: Payer, contract: string, values: SubmitValues): Promise<[ContractState, Unsigned]> {
  for (let tried = 1; ; tried++) {
    const state = await readState(payer.client, contract);
    try {
      return [state, await planSubmission(payer, state, values.proof, values)];
    } catch (error) {
      if ((error as ChainError).code !== "NOT_YET" || tried === EARLY_TRIES) throw error;
      await payer.client.connection.pause(tried * EARLY_PAUSE_MS);
    }
  }
}

/** Sends a proof to `verify`, or with its proposal to `execute` or `rotate`. Nothing is sent unless a simulation passes. */
export async function submitProof(payer: Payer, values: SubmitValues): Promise<Submission> {
  const { client } = payer;
  const { proof, proposal, onProgress } = values;
  onProgress?.({ stage: "submitting the proof", done: 0, total: 1 });
  checkChainId(client, "The proposal", proposal?.domain.chainId);
  const contract = parseAddress(values.contract, "The contract");
  const [state, planned] = await planAtHead(payer, contract, values);
  await payer.requireFunds([planned], state.block);

  const { hash, blockNumber, gasUsed, logs } = await send(payer, planned, values);
  const event = (proposal && EVENTS[proposal.primaryType]) ?? "ProofVerified";
  if (!logs.some(({ address, topics }) => isSameAddress(address, contract) && topics[0] === topicOf(event))) {
    throw notOurContract(`Transaction ${hash} succeeded, but ${contract} emitted no ${event}.`);
  }
  const signedWeight = BigInt(proof.input[2]);
  return { chainId: client.chainId, contract, transactionHash: hash, blockNumber, gasUsed, signedWeight };
}
