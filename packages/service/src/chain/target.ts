// Whether the contract would take the proofs that the service makes.

import type { Block, Client } from "@msig/chain/client/client";
import { type ContractState, checkChainId, readKeyHash, readState } from "@msig/chain/contract/state";
import { ChainError } from "@msig/chain/errors";
import type { Hex } from "@msig/ts-api";
import type { Committee } from "../folder/committee.ts";
import type { Destination } from "./options.ts";

export interface Target {
  contract: ContractState;
  /** What its verifier says of its key, if it says. */
  keyHash?: Hex;
  /** The committee that the contract was compared with, and how they differ. */
  committee: Committee;
  mismatch?: ChainError;
}

function compare(
  { address, threshold, root }: ContractState,
  keyHash: Hex | undefined,
  committee: Committee,
): ChainError | undefined {
  if (keyHash && keyHash !== committee.keyHash) {
    const summary = `The contract ${address} has the verifying key ${keyHash}, and the folder has ${committee.keyHash}.`;
    return new ChainError("KEY_MISMATCH", summary, {
      hint: "Serve with the keys that the contract was deployed from or rotated to.",
    });
  }
  if (committee.threshold < threshold) {
    const summary = `The contract ${address} needs a weight of ${threshold}, and the service proves ${committee.threshold}.`;
    return new ChainError("INSUFFICIENT_WEIGHT", summary, {
      hint: `Serve with a threshold of ${threshold}.`,
      data: { reason: "thresholdTooLow", threshold },
    });
  }
  if (root === committee.set.root) return undefined;
  const summary = `The contract ${address} holds the set ${root}, and the folder holds ${committee.set.root}.`;
  return new ChainError("WRONG_SET", summary, { hint: "New proofs wait until the two agree." });
}

/** Throws if the node serves another chain, or has no such contract. */
export async function readTarget(
  client: Client,
  head: Block,
  destination: Destination,
  committee: Committee,
): Promise<Target> {
  checkChainId(client, "deployment.json", destination.chainId);
  const contract = await readState(client, destination.address, head);
  const keyHash = await readKeyHash(client, contract.verifier, head);
  return { contract, keyHash, committee, mismatch: compare(contract, keyHash, committee) };
}
