import type { Proposal, QuorumProof, WorkOptions } from "@msig/ts-api";
import { isSameAddress, parseAddress } from "../address.ts";
import { topicOf } from "../contract/abi.ts";
import { type ContractState, checkChainId, notOurContract, readState } from "../contract/state.ts";
import { planSubmission, type SubmissionChecks } from "../contract/submission.ts";
import type { ChainError } from "../errors.ts";
import { type SendOptions, send } from "../wallet/send.ts";
import type { UnsignedTransaction } from "../wallet/transaction.ts";
import type { WalletClient } from "../wallet/wallet-client.ts";

const NOT_YET_TRIES = 4;
const NOT_YET_PAUSE_MS = 350;
const EVENTS: Partial<Record<Proposal["primaryType"], string>> = { Execute: "Executed", Rotate: "CommitteeChanged" };

interface SubmitValues extends SubmissionChecks, SendOptions, WorkOptions {
  contract: string;
  proof: QuorumProof;
  /** By default the node's estimate plus 10%. */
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

/**
 * Plans the submission at the current head. `NOT_YET` is retried briefly, because a lagging node may not have seen the
 * previous proposal run.
 */
async function planAtHead(
  wallet: WalletClient,
  contract: string,
  values: SubmitValues,
): Promise<[ContractState, UnsignedTransaction]> {
  for (let tried = 1; ; tried++) {
    const state = await readState(wallet.client, contract);
    try {
      return [state, await planSubmission(wallet, state, values.proof, values)];
    } catch (error) {
      if ((error as ChainError).code !== "NOT_YET" || tried === NOT_YET_TRIES) throw error;
      await wallet.client.connection.pause(tried * NOT_YET_PAUSE_MS);
    }
  }
}

/**
 * Sends a proof to `verify`, or with its proposal to `execute` or `rotate`. Nothing is sent unless a simulation
 * succeeds.
 */
export async function submitProof(wallet: WalletClient, values: SubmitValues): Promise<Submission> {
  const { client } = wallet;
  const { proof, proposal, onProgress } = values;
  onProgress?.({ stage: "submitting the proof", done: 0, total: 1 });
  checkChainId(client, "The proposal", proposal?.domain.chainId);
  const contract = parseAddress(values.contract, "The contract");
  const [state, planned] = await planAtHead(wallet, contract, values);
  await wallet.requireFunds([planned], state.block);

  const { hash, blockNumber, gasUsed, logs } = await send(wallet, planned, values);
  const event = (proposal && EVENTS[proposal.primaryType]) ?? "ProofVerified";
  if (!logs.some(({ address, topics }) => isSameAddress(address, contract) && topics[0] === topicOf(event))) {
    throw notOurContract(`Transaction ${hash} succeeded, but ${contract} emitted no ${event}.`);
  }
  const signedWeight = BigInt(proof.input[2]);
  return { chainId: client.chainId, contract, transactionHash: hash, blockNumber, gasUsed, signedWeight };
}
