// Checks a proposal before it is signed, against the signer's folder and, if one is given, a node. What is shown to be
// wrong is thrown, and what is only doubtful becomes a warning.

import { readStatus } from "@msig/chain/actions/status";
import { checkBatchSize } from "@msig/chain/contract/batch";
import type { KnownCommittee } from "@msig/chain/contract/committee";
import { checkCircuitSize, type Rotation } from "@msig/chain/contract/rotation";
import { checkChainId } from "@msig/chain/contract/state";
import { ChainError, type ChainErrorCode } from "@msig/chain/errors";
import { type NodeOptions, openClient } from "@msig/chain/open";
import type { Proposal, ValidatorSet } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { advise } from "../advice/index.ts";
import { readKnownCommittee, unverifiedOriginWarning } from "../folder/committee.ts";
import { type DeploymentRecord, readDeployments } from "../folder/deployment.ts";
import { type NextKey, type NextOptions, resolveNextCommittee } from "./next-committee.ts";

type ReviewOptions = Partial<NodeOptions> & NextOptions;

/** The findings, in the form that `summarizeProposal` shows to the signer. */
interface Review {
  presentSet?: ValidatorSet;
  presentThreshold?: bigint;
  /** For a rotation: a sentence that says whether the verifier changes. */
  verifier?: string;
  warnings: string[];
}

interface Folder {
  dir: string;
  knownCommittee: KnownCommittee;
  /** Newest first. */
  deployments: DeploymentRecord[];
}

const UNCHECKED = "A false verifier can empty or lock the account. Check it with --rpc-url, --zkey and --ptau.";

/**
 * The epoch that the newest record describes, if that is known. A record without a committee is of epoch 0 if it is the
 * folder's first record of its contract, since only `deploy` writes such a record.
 */
function epochOf([latest, ...earlier]: DeploymentRecord[]): bigint | undefined {
  const isFirst = earlier.every(({ multiSchnorrVerifier }) => multiSchnorrVerifier !== latest?.multiSchnorrVerifier);
  return latest?.committee?.epoch ?? (isFirst ? 0n : undefined);
}

/**
 * Checks a rotation without a node. Only `deployment.json` can then say what the present verifier is, and only if its
 * newest record is of the epoch that the rotation ends.
 */
function reviewRotationOffline({ dir, knownCommittee, deployments }: Folder, rotation: Rotation): Review {
  const { domain, message, nextSet } = rotation;
  const [path, [latest]] = [folderFile(dir, "deployment"), deployments];
  const unknown = (why: string, presentSet?: ValidatorSet): Review => ({
    presentSet,
    verifier: `Cannot tell whether the verifier changes: ${why}.`,
    warnings: [UNCHECKED],
  });
  if (!latest)
    return unknown(`there is no ${path}`, knownCommittee.set?.root === message.root ? undefined : knownCommittee.set);
  if (latest.chainId !== domain.chainId || latest.multiSchnorrVerifier !== domain.verifyingContract) {
    return unknown(`${path} is for another contract or chain`);
  }
  // A verifier's key never changes, so in any epoch a rotation that keeps it must keep the suite and the capacity too.
  const size = latest.committee ?? knownCommittee.keySize ?? knownCommittee.set;
  if (latest.verifier === message.verifier && size && nextSet) checkCircuitSize(size, nextSet);

  // `tx rotate` writes the next verifier into the next set's folder.
  if (!latest.committee && knownCommittee.set?.root === message.root) {
    return unknown(`this folder has the next set, so ${path} may already name the next verifier`);
  }
  if (epochOf(deployments) !== message.epoch) return unknown(`${path} is not known to be of epoch ${message.epoch}`);
  const isPresent = (latest.committee?.root ?? knownCommittee.set?.root) === knownCommittee.set?.root;
  const present = {
    presentSet: isPresent ? knownCommittee.set : undefined,
    presentThreshold: latest.committee?.threshold,
  };
  if (latest.verifier === message.verifier)
    return { ...present, verifier: `The verifier stays, according to ${path}.`, warnings: [] };
  return { ...present, verifier: `THE VERIFIER CHANGES: ${path} has ${latest.verifier}.`, warnings: [UNCHECKED] };
}

function describeVerified({ contributions, firstPhase }: NextKey): string {
  const count = `${contributions.length} contribution${contributions.length === 1 ? "" : "s"}`;
  return `The next key was verified here: it has ${count}, and its .ptau is ${firstPhase}.`;
}

async function reviewOnChain(
  folder: Folder,
  proposal: Proposal,
  options: ReviewOptions & NodeOptions,
): Promise<Review> {
  const warnings: string[] = [];
  const onWarning = (warning: string): void => void warnings.push(warning);
  const client = await openClient(options);
  checkChainId(client, "The proposal", proposal.domain.chainId);
  const { knownCommittee } = folder;
  const next = await resolveNextCommittee({ chainId: client.chainId, proposal }, { ...options, onWarning });
  const values = { ...options, proposal, knownCommittee, next, advise, onWarning, allowUnchecked: true };
  const status = await readStatus(client, { ...values, contract: proposal.domain.verifyingContract });

  for (const [name, { ok, detail, code }] of Object.entries(status.checks)) {
    if (ok === false || code === "ALREADY_DONE") {
      const summary = code ? detail : `${folder.dir} does not match the contract in its ${name}: ${detail}.`;
      const hint = `Nothing was signed. ${code ? "`msig status` makes the same checks." : "Give --dir the present committee's folder."}`;
      throw new ChainError((code ?? "WRONG_SET") as ChainErrorCode, summary, { hint });
    }
    if (code) warnings.push(detail);
  }
  const review = { presentSet: knownCommittee.set, presentThreshold: status.threshold, warnings };
  if (proposal.primaryType !== "Rotate") return review;
  const verified = next?.key.verified ? ` ${describeVerified(next.key)}` : "";
  if (proposal.message.verifier === status.verifier) return { ...review, verifier: `The verifier stays.${verified}` };
  if (options.next !== undefined && !verified) warnings.push(unverifiedOriginWarning(options.next));
  return { ...review, verifier: `THE VERIFIER CHANGES: the contract has ${status.verifier}.${verified}` };
}

/** Warnings for a proposal that is for another chain or contract than the folder's. */
function compareDomain({ dir, deployments: [latest] }: Folder, { domain, primaryType }: Proposal): string[] {
  const path = folderFile(dir, "deployment");
  if (latest?.chainId !== undefined && latest.chainId !== domain.chainId) {
    return [`This is for chain ${domain.chainId}, and ${path} is for chain ${latest.chainId}.`];
  }
  // An attestation may well be for another contract of the same committee.
  const own = primaryType === "Attest" ? undefined : latest?.multiSchnorrVerifier;
  return own && own !== domain.verifyingContract ? [`This is for another contract than ${path}'s, ${own}.`] : [];
}

/**
 * With `rpcUrl`, this makes the checks of `msig status`. Without it, no connection is opened. A file in the folder that
 * cannot be read gives a warning, and does not stop the review.
 */
export async function reviewProposal(dir: string, proposal: Proposal, options: ReviewOptions): Promise<Review> {
  if (proposal.primaryType === "Execute") checkBatchSize(proposal.message.calls);
  const unread: string[] = [];
  const orElse =
    <Value>(fallback: Value) =>
    (error: unknown): Value => {
      if (!(error instanceof MsigError)) throw error;
      unread.push(error.summary);
      return fallback;
    };
  const knownCommittee = await readKnownCommittee(dir).catch(orElse({}));
  const folder = { dir, knownCommittee, deployments: await readDeployments(dir).catch(orElse([])) };

  const { rpcUrl } = options;
  let review: Review = { warnings: [] };
  if (rpcUrl !== undefined) review = await reviewOnChain(folder, proposal, { ...options, rpcUrl });
  else if (proposal.primaryType === "Rotate") review = reviewRotationOffline(folder, proposal);
  return { ...review, warnings: [...compareDomain(folder, proposal), ...review.warnings, ...unread] };
}
