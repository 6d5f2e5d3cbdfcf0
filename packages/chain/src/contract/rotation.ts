// The checks that keep a rotation from locking a contract or handing it to a forger. The contract cannot make them
// itself, so whatever proposes, signs or sends a rotation makes them here.

import { verifierKeyHash } from "@msig/contracts/verifier/code";
import type { Hex, Proposal, ValidatorSet } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { totalWeight } from "@msig/ts-api/set/set";
import { isSameAddress } from "../address.ts";
import type { Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import {
  type CircuitSize,
  type KeyPolicy,
  type KnownCommittee,
  type NextCommittee,
  requireSafeKey,
} from "./committee.ts";
import { type ContractState, readKeyHash } from "./state.ts";

export type Rotation = Extract<Proposal, { primaryType: "Rotate" }>;

export interface RotationChecks extends KeyPolicy {
  knownCommittee?: KnownCommittee;
  next?: NextCommittee;
}

interface RotationFindings {
  verifierStays: boolean;
  /**
   * Set if the rotation could not be fully checked, and says what is missing. The caller decides whether to throw it.
   */
  unchecked?: ChainError;
  /** The new verifier's code is not what msig generates for any key. */
  hasUnknownCode?: boolean;
}

const LOCKS = "so the rotation could lock the account for good";

const isSameSize = (a: CircuitSize, b: CircuitSize): boolean => a.suite === b.suite && a.capacity === b.capacity;
const describeSize = ({ capacity, suite }: CircuitSize): string => `${capacity} ${suite} slots`;

function mismatch(summary: string, hint: string, reason?: string): ChainError {
  return new ChainError("KEY_MISMATCH", summary, { hint, data: { reason } });
}

/** Throws unless the next set has the suite and capacity that the verifier's key is known to be for. */
export function checkCircuitSize(size: CircuitSize, nextSet: ValidatorSet): void {
  if (isSameSize(size, nextSet)) return;
  throw mismatch(
    `The verifier is for ${describeSize(size)}, but the next set has ${describeSize(nextSet)}, ${LOCKS}.`,
    "Another suite or capacity needs a verifier of its own.",
  );
}

/**
 * Throws if nothing but the proposer's word says that the next key fits the next set. `known` is the key's suite and
 * capacity where the caller knows them independently, which is evidence enough.
 */
export function requireShownFit(next: NextCommittee, known: CircuitSize | undefined): void {
  if (next.fitIsShown !== false || (known && isSameSize(known, next.set))) return;
  const summary = `Without its proving key, nothing shows that the next verifier is for ${describeSize(next.set)}, ${LOCKS}.`;
  throw mismatch(summary, "Get the next committee's proving key.", "nextKeyMissing");
}

export function notTheVerifier(addresses: string[]): ChainError {
  const summary = `The code at ${addresses.join(" and at ")} is not the verifier of the next committee's key, ${LOCKS}.`;
  return mismatch(summary, "Deploy that verifier, and name it in the rotation.", "notNextVerifier");
}

/** The suite and capacity of the key at `verifier`, if what the caller knows of its own committee shows them. */
async function knownSize(
  client: Client,
  state: ContractState,
  { verifier, keyHash }: { verifier: string; keyHash: Hex | undefined },
  knownCommittee: KnownCommittee,
): Promise<CircuitSize | undefined> {
  // The current set must fit the current key, or it could never prove this rotation.
  if (knownCommittee.set?.root === state.root) {
    const isPresentKey =
      isSameAddress(verifier, state.verifier) ||
      (keyHash !== undefined && keyHash === (await readKeyHash(client, state.verifier, state.block)));
    if (isPresentKey) return knownCommittee.set;
  }
  return keyHash !== undefined && keyHash === knownCommittee.keyHash ? knownCommittee.keySize : undefined;
}

function uncheckedVerifier({ message }: Rotation, state: ContractState, hasUnknownCode: boolean): ChainError {
  const why = hasUnknownCode ? "whose code is not that of an msig verifier" : "which nothing has checked";
  return mismatch(
    `The verifier changes from ${state.verifier} to ${message.verifier}, ${why}. A false one could empty or lock the account.`,
    "Set up the next committee's keys yourself, and check the rotation against them.",
    "verifierUnchecked",
  );
}

/**
 * Throws for anything that is demonstrably wrong with the rotation, and returns what could not be checked. The caller
 * must have checked any `rotation.nextSet` against the root, as `parseProposal` does.
 */
export async function checkRotation(
  client: Client,
  state: ContractState,
  rotation: Rotation,
  { knownCommittee = {}, next, ...policy }: RotationChecks = {},
): Promise<RotationFindings> {
  const { root, threshold, verifier } = rotation.message;
  if (next && next.set.root !== root) {
    throw new ChainError("WRONG_SET", "The proposal's next set is not that of the next committee.", {
      hint: "Do not sign or send it until you know why the two differ.",
    });
  }
  const nextSet = [next?.set, rotation.nextSet, knownCommittee.set].find((set) => set?.root === root);
  if (nextSet && threshold > totalWeight(nextSet)) {
    const summary = `The next threshold, ${threshold}, is above the next set's weight of ${totalWeight(nextSet)}, ${LOCKS}.`;
    throw new ChainError("INVALID_PROPOSAL", summary, { hint: "Propose a lower one." });
  }

  const verifierStays = isSameAddress(verifier, state.verifier);
  const code = await client.code(verifier, state.block.number);
  // Any contract can claim any key in its getter, so only the code proves which key a verifier holds. The claim is
  // still used, since it is enough to refuse a rotation on.
  const provenKey = verifierKeyHash(code);
  const keyHash = provenKey ?? (await readKeyHash(client, verifier, state.block));
  const size = await knownSize(client, state, { verifier, keyHash }, knownCommittee);
  if (next) {
    requireSafeKey(client.chainId, next.keyOrigin, policy);
    requireShownFit(next, verifierStays ? size : undefined);
    if (provenKey !== hashVerifyingKey(next.verifyingKey)) throw notTheVerifier([verifier]);
  }
  if (size && nextSet) checkCircuitSize(size, nextSet);
  if (code === "0x") {
    throw mismatch(`The next verifier, ${verifier}, has no code.`, "Deploy it, and then try again.", "verifierMissing");
  }

  if (next || (verifierStays && (root === state.root || (size && nextSet)))) return { verifierStays };
  if (!verifierStays)
    return { verifierStays, unchecked: uncheckedVerifier(rotation, state, !provenKey), hasUnknownCode: !provenKey };
  const what = nextSet ? `the next set's ${describeSize(nextSet)}` : "the next set, which is not given";
  const summary = `The verifier stays, but nothing here shows that it is for ${what}, ${LOCKS}.`;
  return { verifierStays, unchecked: mismatch(summary, "Check it against the present committee's set and keys.") };
}
