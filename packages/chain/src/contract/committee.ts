// A committee as the caller knows it, and the rule that keeps forgeable proving keys off real chains.

import type { Hex, KeyOrigin, ValidatorSet, VerifyingKey } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { ChainError } from "../errors.ts";

/**
 * The chain ids of anvil, Hardhat and `geth --dev`. The URL is no guide: a loopback URL may lead to a node of a real
 * chain.
 */
const LOCAL_CHAINS = [31_337n, 1337n];

/**
 * A validator set and its verifying key. A loaded `Prover` is one, and loading has checked that the key is for the
 * set's suite and capacity.
 */
export interface Committee {
  set: ValidatorSet;
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
}

export interface KeyPolicy {
  /** Accept a development or unverified key on a chain that is not local. */
  allowUnsafeKey?: boolean;
}

/** The circuit that a key was set up for. */
export type CircuitSize = Pick<ValidatorSet, "suite" | "capacity">;

/** What the caller knows of the contract's current committee. Any part may be missing or out of date. */
export interface KnownCommittee {
  set?: ValidatorSet;
  keyHash?: Hex;
  /** The suite and capacity of the verifying key whose hash is `keyHash`. */
  keySize?: CircuitSize;
}

export interface NextCommittee extends Committee {
  /** False if nothing but the proposer's word says that the key is for the set's suite and capacity. */
  fitIsShown?: boolean;
}

export function knownCommitteeOf(committee: Committee | undefined): KnownCommittee {
  if (!committee) return {};
  return { set: committee.set, keyHash: hashVerifyingKey(committee.verifyingKey), keySize: committee.set };
}

export function isLocalChain(chainId: bigint): boolean {
  return LOCAL_CHAINS.includes(chainId);
}

/** Throws if the key did not come from a ceremony, unless the chain is local or the policy allows such a key. */
export function requireSafeKey(chainId: bigint, origin: KeyOrigin, { allowUnsafeKey }: KeyPolicy): void {
  if (origin === "ceremony" || isLocalChain(chainId) || allowUnsafeKey) return;
  const kind = origin === "development" ? "a development key" : "unverified";
  const summary = `The key is ${kind}, so whoever made it could forge any proof, and chain ${chainId} is not a local chain.`;
  throw new ChainError("UNTRUSTED_KEY", summary, {
    hint: "Use a ceremony's key. On a test network, set allowUnsafeKey.",
    data: { reason: "unsafeKey" },
  });
}
