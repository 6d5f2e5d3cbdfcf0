// Finds the committee that a rotation changes to. Its key is either verified from a ceremony's files, or taken from a
// folder without verification.

import { isLocalChain, type KeyPolicy, type NextCommittee } from "@msig/chain/contract/committee";
import { ChainError, invalid } from "@msig/chain/errors";
import {
  type FirstPhase,
  type KeyRecord,
  type Proposal,
  readSet,
  type ValidatorSet,
  type VerifiedCeremony,
  type VerifyCeremonyOptions,
  verifyCeremony,
  type WorkOptions,
} from "@msig/ts-api";
import { hashVerifyingKey, trustOf } from "@msig/ts-api/formats/key-record";
import { readNextCommittee, UNKNOWN_PTAU } from "../folder/committee.ts";

/**
 * The files of a ceremony's key to verify, and the hashes that the user trusts, as `parseCeremonyHash` returns them.
 */
export interface CeremonyKey extends Pick<VerifyCeremonyOptions, "ptauHash" | "contributions"> {
  zkey: string;
  ptau: string;
}

export interface NextOptions extends WorkOptions, KeyPolicy {
  /** For a rotation: the next committee's folder. With `nextKey`, only its set is read. */
  next?: string;
  /** For a rotation: the ceremony's key that the new verifier must have been made from. */
  nextKey?: CeremonyKey;
}

export interface NextKey extends Pick<KeyRecord, "verifyingKeyHash" | "origin" | "contributions" | "ptauHash"> {
  firstPhase: FirstPhase;
  /** False when the other fields were only read from the next folder's key record, which anyone can edit. */
  verified: boolean;
}

interface ProposalOnChain {
  chainId: bigint;
  proposal?: Proposal;
}

type ResolvedCommittee = NextCommittee & { key: NextKey };

/**
 * The set to verify the key for: the one in `dir`, or else the one that the rotation includes. If the set in `dir` has
 * another root than the rotation's, the later check of the rotation refuses it.
 */
async function findNextSet(proposal: Proposal | undefined, dir: string | undefined): Promise<ValidatorSet> {
  if (proposal?.primaryType !== "Rotate" || !proposal.nextSet) {
    throw invalid("There is no rotation to check.", "Give one.", { reason: "noRotation" });
  }
  return dir === undefined ? proposal.nextSet : readSet(dir);
}

/**
 * Requires a party that the signer trusts in each phase of the ceremony, because one that the proposer ran alone would
 * verify too. On a local chain, or with `allowUnsafeKey`, it only warns.
 */
function requireTrustedParties(
  ceremony: VerifiedCeremony,
  given: CeremonyKey,
  chainId: bigint,
  options: NextOptions,
): void {
  const warnOrRefuse = (summary: string, hint: string): void => {
    if (isLocalChain(chainId) || options.allowUnsafeKey) options.onWarning?.(summary);
    else throw new ChainError("UNTRUSTED_KEY", `${summary} Chain ${chainId} is not a local chain.`, { hint });
  };
  if (ceremony.firstPhase === "unknown" && given.ptauHash === undefined) {
    warnOrRefuse(UNKNOWN_PTAU, "If you trust that file's ceremony, give --ptau-hash the hash that it published.");
  }
  if (!ceremony.contributions.some(({ hash, kind }) => kind === "secret" && given.contributions?.includes(hash))) {
    warnOrRefuse(
      "You named no secret contribution that you trust, so the key's maker may have run its ceremony alone, and could forge proofs.",
      "Give --contribution the hash of your own, or one that you have from someone you trust. A beacon does not count.",
    );
  }
}

async function verifyNext(
  subject: ProposalOnChain,
  given: CeremonyKey,
  options: NextOptions,
): Promise<ResolvedCommittee> {
  const set = await findNextSet(subject.proposal, options.next);
  const { signal, onProgress } = options;
  // The only warning of `verifyCeremony` is about an unknown .ptau. `requireTrustedParties` gives that, or refuses.
  const work = { signal, onProgress, onWarning: () => {} };
  const ceremony = await verifyCeremony(set, given.ptau, given.zkey, { ...given, ...work });
  requireTrustedParties(ceremony, given, subject.chainId, options);
  // The verifier's code must be compared with this very key. If the file were read again, it might have been swapped.
  const { verifyingKey, contributions, ptauHash, firstPhase } = ceremony;
  const facts = { verifyingKeyHash: hashVerifyingKey(verifyingKey), contributions, ptauHash, firstPhase };
  const key: NextKey = { ...facts, origin: "ceremony", verified: true };
  return { set, verifyingKey, keyOrigin: "ceremony", fitIsShown: true, key };
}

/** Reads the next committee from `nextKey`, or else from the folder `next`. Undefined when the options have neither. */
export async function resolveNextCommittee(
  subject: ProposalOnChain,
  options: NextOptions,
): Promise<ResolvedCommittee | undefined> {
  if (options.nextKey) return verifyNext(subject, options.nextKey, options);
  if (options.next === undefined) return undefined;
  const { record, ...next } = await readNextCommittee(options.next, options);
  const { verifyingKeyHash, origin, contributions, ptauHash } = record;
  const { firstPhase } = trustOf(record);
  return { ...next, key: { verifyingKeyHash, origin, contributions, ptauHash, firstPhase, verified: false } };
}
