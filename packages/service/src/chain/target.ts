// Whether the contract would take the proofs that the service makes.

import {
  type ChainReader,
  type ContractState,
  ContractsError,
  checkChainId,
  type Destination,
  readKeyHash,
  readState,
} from "@msig/chain";
import type { Committee } from "../committee.ts";

export interface Target {
  destination: Destination;
  contract: ContractState;
  /** The committee that the contract was compared with, and how they differ. */
  committee: Committee;
  mismatch?: ContractsError;
}

async function compare(
  chain: ChainReader,
  { address, verifier, threshold, root }: ContractState,
  committee: Committee,
): Promise<ContractsError | undefined> {
  const keyHash = await readKeyHash(chain, verifier);
  if (keyHash && keyHash !== committee.keyHash) {
    const summary = `The contract ${address} has the verifying key ${keyHash}, and the folder has ${committee.keyHash}.`;
    return new ContractsError("KEY_MISMATCH", summary, {
      hint: "Serve with the keys that the contract was deployed from or rotated to.",
    });
  }
  if (committee.threshold < threshold) {
    const summary = `The contract ${address} needs a weight of ${threshold}, and the service proves ${committee.threshold}.`;
    return new ContractsError("INSUFFICIENT_WEIGHT", summary, { hint: `Serve with --threshold ${threshold}.` });
  }
  if (root === committee.set.root) return undefined;
  const summary = `The contract ${address} holds the set ${root}, and the folder holds ${committee.set.root}.`;
  return new ContractsError("WRONG_SET", summary, { hint: "New proofs wait until the two agree." });
}

/** Throws if the node serves another chain, or has no such contract. */
export async function readTarget(chain: ChainReader, destination: Destination, committee: Committee): Promise<Target> {
  checkChainId(chain, "deployment.json", destination.chainId);
  const contract = await readState(chain, destination.multiSchnorrVerifier);
  return { destination, contract, committee, mismatch: await compare(chain, contract, committee) };
}
