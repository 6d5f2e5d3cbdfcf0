// Sends a proof to a folder's contract.

import { type Submission, submitProof } from "@msig/chain/actions/submit";
import type { Client } from "@msig/chain/client/client";
import type { KeyPolicy } from "@msig/chain/contract/committee";
import { checkChainId, readState } from "@msig/chain/contract/state";
import { checkSubmission, type SubmissionChecks } from "@msig/chain/contract/submission";
import { type NodeOptions, openClient, openWallet, type WalletOptions } from "@msig/chain/open";
import { MsigError, type Proposal, type QuorumProof, type WorkOptions } from "@msig/ts-api";
import { readKnownCommittee, readNextCommittee } from "../folder/committee.ts";
import { findDestination } from "../folder/deployment.ts";

interface Target extends WorkOptions, KeyPolicy {
  proposal?: Proposal;
  /** The contract. By default the proposal's, or else the one in the folder's `deployment.json`. */
  address?: string;
  /** For a rotation: the next committee's folder. */
  next?: string;
}

type SubmitOptions = NodeOptions & WalletOptions & Target & { gasLimit?: bigint };

/** A submission with the field names of `--json`. */
export type SubmitResult = Omit<Submission, "contract"> & { multiSchnorrVerifier: string; messageHex: string };

export function toSubmitResult({ contract, ...submission }: Submission, { messageHex }: QuorumProof): SubmitResult {
  return { ...submission, multiSchnorrVerifier: contract, messageHex };
}

/** Finds the contract, and reads what the folders can add to the checks that are made before sending. */
async function readSubmissionChecks(
  dir: string,
  client: Client,
  target: Target,
): Promise<SubmissionChecks & { contract: string }> {
  const { proposal, address, next } = target;
  const destination = await findDestination(dir, address ?? proposal?.domain.verifyingContract);
  checkChainId(client, "deployment.json", destination.chainId);
  checkChainId(client, "The proposal", proposal?.domain.chainId);
  // The submitter's folder need not have a set or keys. Without them, a refusal is explained in less detail, and a
  // rotation draws a warning.
  const knownCommittee = await readKnownCommittee(dir).catch((error) => {
    if (!(error instanceof MsigError)) throw error;
    return undefined;
  });
  const committee = next === undefined ? undefined : await readNextCommittee(next, target);
  return { ...target, contract: destination.multiSchnorrVerifier, knownCommittee, next: committee };
}

export async function submit(dir: string, proof: QuorumProof, options: SubmitOptions): Promise<SubmitResult> {
  const wallet = await openWallet(options);
  return toSubmitResult(
    await submitProof(wallet, { ...(await readSubmissionChecks(dir, wallet.client, options)), proof }),
    proof,
  );
}

/**
 * Makes the checks of `submit`, without a wallet or a transaction. Unlike `submit`, it accepts an `Attest` or an
 * `Approve`.
 */
export async function checkOnChain(dir: string, proof: QuorumProof, options: NodeOptions & Target): Promise<void> {
  const client = await openClient(options);
  const checks = await readSubmissionChecks(dir, client, options);
  await checkSubmission(client, await readState(client, checks.contract), proof, checks);
}
