// What a caller knows of a committee, and the rule for keys that somebody could forge with.

import type { Hex, KeyOrigin, ValidatorSet, VerifyingKey } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { ChainError } from "../errors.ts";

/** By id alone: a loopback URL may well lead to a node of a real chain. */
const LOCAL_CHAINS = [31_337n, 1337n];

/** A set and its keys. A `Prover` is one, and loading it has checked that the keys are for the set's suite and capacity. */
export interface Committee {
  set: ValidatorSet;
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
}

export interface KeyPolicy {
  /** Accept a development or unverified key on a chain that is not local. */
  allowUnsafeKey?: boolean;
}

/** What a key is for. */
export type CircuitSize = Pick<ValidatorSet, "suite" | "capacity">;

/** What the caller holds of the present committee. Any part may be missing, or out of date. */
export interface KnownCommittee {
  set?: ValidatorSet;
  keyHash?: Hex;
  /** Of the key with that hash. */
  keySize?: CircuitSize;
}

export interface NextCommittee extends Committee {
  /** False when only the proposer's word says that the key is for the set's suite and capacity. */
  fitIsShown?: boolean;
}

export function knownCommitteeOf(committee: Committee | undefined): KnownCommittee {
  if (!committee) return {};
  return { set: committee.set, keyHash: hashVerifyingKey(committee.verifyingKey), keySize: committee.set };
}

export function isLocalChain(chainId: bigint): boolean {
  return LOCAL_CHAINS.includes(chainId);
}

export function requireSafeKey(chainId: bigint, origin: KeyOrigin, { allowUnsafeKey }: KeyPolicy): void {
  if (origin === "ceremony" || isLocalChain(chainId) || allowUnsafeKey) return;
  const kind = origin === "development" ? "a development key" : "unverified";
  const summary = `The key is ${kind}, so whoever made it could forge any proof, and chain ${chainId} is not a local chain.`;
  throw new ChainError("UNTRUSTED_KEY", summary, {
    hint: "Use a ceremony's key. On a test network, set allowUnsafeKey.",
    data: { reason: "unsafeKey" },
  });
}
