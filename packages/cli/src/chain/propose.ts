// Makes a proposal for a folder's contract, and writes it.

import {
  makeProposal,
  type ProposalContext,
  type ProposalRequest,
  type ProposalTiming,
  type RotationRequest,
} from "@msig/chain/actions/propose";
import { isObsolete } from "@msig/chain/contract/replay-protection";
import type { Rotation } from "@msig/chain/contract/rotation";
import { checkChainId, readState, requireControlled } from "@msig/chain/contract/state";
import { invalid } from "@msig/chain/errors";
import { type NodeOptions, openClient } from "@msig/chain/open";
import { type Hex, type Proposal, type ValidatorSet, type WorkOptions, writeProposal } from "@msig/ts-api";
import { toJson } from "@msig/ts-api/encoding";
import { folderFile } from "@msig/ts-api/files/folder";
import { readKnownCommittee, readNextCommittee, unverifiedOriginWarning } from "../folder/committee.ts";
import { findDestination, readDeployments, writeDeployment } from "../folder/deployment.ts";

/** A `ProposalRequest` in which a rotation names the next committee by its folder. */
export type FolderRequest =
  | Exclude<ProposalRequest, { primaryType: "Rotate" }>
  | ({ primaryType: "Rotate"; next: string } & Omit<RotationRequest, "next">);

export interface ProposeOptions extends Partial<NodeOptions>, ProposalTiming, WorkOptions {
  /** The contract, by default the one in the folder's `deployment.json`. */
  address?: string;
  chainId?: bigint;
  /** The file to write, by default the folder's `proposal.json`. */
  out?: string;
  /** Replace a proposal that could still run. */
  force?: boolean;
}

interface Proposed {
  proposal: Proposal;
  /** The files that were written: the proposal, and then the next folder's `deployment.json` if that changed. */
  files: string[];
}

async function readProposalContext(dir: string, options: ProposeOptions): Promise<ProposalContext> {
  const { rpcUrl, epoch, onWarning } = options;
  const destination = await findDestination(dir, options.address);
  const address = destination.multiSchnorrVerifier as Hex;
  const client = rpcUrl === undefined ? undefined : await openClient({ ...options, rpcUrl });
  const chainId = options.chainId ?? destination.chainId ?? client?.chainId;
  if (chainId === undefined) throw invalid("The chain is not known.", "Give --rpc-url or --chain-id.");
  const context = { ...options, domain: { chainId, verifyingContract: address } };
  if (!client) return context;

  checkChainId(client, options.chainId === undefined ? folderFile(dir, "deployment") : "The proposal", chainId);
  const [knownCommittee, state] = [await readKnownCommittee(dir), requireControlled(await readState(client, address))];
  if (
    knownCommittee.set &&
    knownCommittee.set.root !== state.root &&
    (epoch ?? state.counters.epoch) === state.counters.epoch
  ) {
    onWarning?.(
      `${folderFile(dir, "validators")} is not the contract's set. Only the set with root ${state.root} can sign this.`,
    );
  }
  return { ...context, knownCommittee, online: { client, state } };
}

/**
 * Records the account in the next committee's `deployment.json`, so that commands in that folder find it after the
 * rotation. Returns that file's path, or nothing if it was already up to date.
 */
async function recordInNextFolder(next: string, { domain, message, nextSet }: Rotation): Promise<string[]> {
  const { chainId, verifyingContract: account } = domain;
  const { root, threshold, verifier, epoch } = message;
  const { suite, capacity } = nextSet as ValidatorSet;
  const committee = { epoch: epoch + 1n, root, threshold, suite, capacity };
  const deployment = { chainId, verifier, multiSchnorrVerifier: account, account, committee };
  const previous = await readDeployments(next);
  if (toJson(previous[0] ?? null) === toJson(deployment)) return [];
  await writeDeployment(next, deployment, previous);
  return [folderFile(next, "deployment")];
}

async function withNextCommittee(request: FolderRequest, work: WorkOptions): Promise<ProposalRequest> {
  if (request.primaryType !== "Rotate") return request;
  const [recorded] = await readDeployments(request.next);
  return { ...request, next: await readNextCommittee(request.next, work), spareVerifier: recorded?.verifier };
}

export async function propose(dir: string, request: FolderRequest, options: ProposeOptions = {}): Promise<Proposed> {
  const { onWarning, out = folderFile(dir, "proposal") } = options;
  // Loading the next proving key takes seconds. It comes first, so that the contract's state is fresh when it is used.
  const resolved = await withNextCommittee(request, options);
  const context = await readProposalContext(dir, options);
  const { online } = context;
  const proposal = await makeProposal(resolved, context);
  const replaceSpent = (present: Proposal): boolean => {
    if (!online || !isObsolete(present, online.client.chainId, online.state)) return false;
    onWarning?.(`This replaces the proposal in ${out}, which has run or no longer can.`);
    return true;
  };
  await writeProposal(out, proposal, { force: options.force || replaceSpent });
  if (request.primaryType !== "Rotate" || proposal.primaryType !== "Rotate") return { proposal, files: [out] };
  if (proposal.message.verifier !== online?.state.verifier) {
    onWarning?.(`The verifier ${online ? "changes" : "may change"}. ${unverifiedOriginWarning(request.next)}`);
  }
  return { proposal, files: [out, ...(await recordInNextFolder(request.next, proposal))] };
}
