// Reads the contract that proofs go to, and compares its set, threshold and verifying key with the service's.

import type { Block, Client } from "@msig/chain/client/client";
import { type ContractState, checkChainId, readKeyHash, readState } from "@msig/chain/contract/state";
import { ChainError } from "@msig/chain/errors";
import type { Hex } from "@msig/ts-api";
import type { Committee } from "../folder/committee.ts";
import type { Destination } from "./options.ts";

export interface Target {
  contract: ContractState;
  /** The hash of the contract's verifying key, if its verifier exposes one. */
  keyHash?: Hex;
  /** The committee that the contract was compared with. */
  committee: Committee;
  /** How the contract differs from `committee`, if it does. */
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

/** Throws if the node serves another chain, or if the address holds no msig contract. */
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
