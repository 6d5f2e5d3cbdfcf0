// The committee that a rotation leads to. Its key is verified from a ceremony's files, or else taken from a folder.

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

/** A key to verify. Its hashes are in their plain form. */
export interface CeremonyKey extends Pick<VerifyCeremonyOptions, "ptauHash" | "contributions"> {
  zkey: string;
  ptau: string;
}

export interface NextOptions extends WorkOptions, KeyPolicy {
  /** For a rotation: the next committee's folder. With `nextKey`, only its set is read. */
  next?: string;
  /** For a rotation: the files of its verifier's key, to verify. */
  nextKey?: CeremonyKey;
}

export interface NextKey extends Pick<KeyRecord, "verifyingKeyHash" | "origin" | "contributions" | "ptauHash"> {
  firstPhase: FirstPhase;
  /** False when all of this is only what the next folder's record claims. */
  verified: boolean;
}

interface Setting {
  chainId: bigint;
  proposal?: Proposal;
}

type Next = NextCommittee & { key: NextKey };

/** A parsed rotation holds its next set. The rotation's check refuses one from `dir` that has another root. */
async function findNextSet(proposal: Proposal | undefined, dir: string | undefined): Promise<ValidatorSet> {
  if (proposal?.primaryType !== "Rotate" || !proposal.nextSet) {
    throw invalid("There is no rotation to check.", "Give one.", { reason: "noRotation" });
  }
  return dir === undefined ? proposal.nextSet : readSet(dir);
}

/** A ceremony that the proposer ran alone verifies too. So each phase needs a party that the signer trusts. */
function requireTrustedParties(
  ceremony: VerifiedCeremony,
  given: CeremonyKey,
  chainId: bigint,
  options: NextOptions,
): void {
  const doubt = (summary: string, hint: string): void => {
    if (isLocalChain(chainId) || options.allowUnsafeKey) options.onWarning?.(summary);
    else throw new ChainError("UNTRUSTED_KEY", `${summary} Chain ${chainId} is not a local chain.`, { hint });
  };
  if (ceremony.firstPhase === "unknown" && given.ptauHash === undefined) {
    doubt(UNKNOWN_PTAU, "If you trust that file's ceremony, give --ptau-hash the hash that it published.");
  }
  if (!ceremony.contributions.some(({ hash, kind }) => kind === "secret" && given.contributions?.includes(hash))) {
    doubt(
      "You named no secret contribution that you trust, so the key's maker may have run its ceremony alone, and could forge proofs.",
      "Give --contribution the hash of your own, or one that you have from someone you trust. A beacon does not count.",
    );
  }
}

async function verifyNext(setting: Setting, given: CeremonyKey, options: NextOptions): Promise<Next> {
  const set = await findNextSet(setting.proposal, options.next);
  const { signal, onProgress } = options;
  // Its one warning, of an unknown .ptau, is given below, where it can be a refusal.
  const work = { signal, onProgress, onWarning: () => {} };
  const ceremony = await verifyCeremony(set, given.ptau, given.zkey, { ...given, ...work });
  requireTrustedParties(ceremony, given, setting.chainId, options);
  // The verifier's code is compared with this verifying key. Another read of the file could find another.
  const { verifyingKey, contributions, ptauHash, firstPhase } = ceremony;
  const facts = { verifyingKeyHash: hashVerifyingKey(verifyingKey), contributions, ptauHash, firstPhase };
  const key: NextKey = { ...facts, origin: "ceremony", verified: true };
  return { set, verifyingKey, keyOrigin: "ceremony", fitIsShown: true, key };
}

/** Undefined when the options name neither a folder nor a key. */
export async function readNext(setting: Setting, options: NextOptions): Promise<Next | undefined> {
  if (options.nextKey) return verifyNext(setting, options.nextKey, options);
  if (options.next === undefined) return undefined;
  const { record, ...next } = await readNextCommittee(options.next, options);
  const { verifyingKeyHash, origin, contributions, ptauHash } = record;
  const { firstPhase } = trustOf(record);
  return { ...next, key: { verifyingKeyHash, origin, contributions, ptauHash, firstPhase, verified: false } };
}
