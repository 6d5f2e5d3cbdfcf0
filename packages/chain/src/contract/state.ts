// Reads the state of a deployed contract at one block.

import type { Hex } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { dataSlice, getAddress } from "ethers";
import type { Block, Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { ABI } from "./abi.ts";

export interface ContractState {
  address: string;
  verifier: string;
  threshold: bigint;
  root: Hex;
  /**
   * The counters that protect proposals from replay. Only a contract that its committee controls has them, and
   * `MultiSchnorrVerifier` does not.
   */
  counters?: { epoch: bigint; nonce: bigint };
  /** The block at which this state was read. Every check against the state reads at this block too. */
  block: Block;
}

/** The state of a `QuorumControlled` contract, such as an account or an inbox. */
export type ControlledState = Required<ContractState>;

/** Calls a getter of msig's ABI that returns one word. Undefined if the address has no such getter. */
export function readWord(
  client: Client,
  { to, block }: { to: string; block: Block },
  name: string,
  ...args: unknown[]
): Promise<bigint | undefined> {
  return client.callForWord({ to, data: ABI.encodeFunctionData(name, args) }, block.number);
}

export function notOurContract(summary: string): ChainError {
  return new ChainError("WRONG_CONTRACT", summary, {
    hint: "Give the address of the account or the MultiSchnorrVerifier, and not that of its verifier.",
    data: { reason: "notOurContract" },
  });
}

/** Reads at the `given` block, or else at the head. Throws if the address is not one of msig's contracts. */
export async function readState(client: Client, address: string, given?: Block): Promise<ContractState> {
  const block = given ?? (await client.head());
  const [verifier, threshold, root, epoch, nonce] = await Promise.all(
    ["verifier", "threshold", "merkleRoot", "epoch", "nonce"].map((name) =>
      readWord(client, { to: address, block }, name),
    ),
  );
  if (verifier === undefined || threshold === undefined || root === undefined) {
    throw notOurContract(`There is no MultiSchnorrVerifier at ${address} on chain ${client.chainId}, and no account.`);
  }
  const counters = epoch === undefined || nonce === undefined ? undefined : { epoch, nonce };
  return {
    address,
    verifier: getAddress(dataSlice(toWord(verifier), 12)),
    threshold,
    root: toWord(root),
    counters,
    block,
  };
}

export function requireControlled(state: ContractState): ControlledState {
  if (state.counters) return { ...state, counters: state.counters };
  throw new ChainError("WRONG_CONTRACT", `${state.address} is a MultiSchnorrVerifier, which takes no proposal.`, {
    hint: "Deploy an account.",
    data: { reason: "notAnAccount" },
  });
}

/**
 * The key hash that the verifier claims, which any contract could fake. Undefined for the prototype's verifier, which
 * has no such getter.
 */
export async function readKeyHash(client: Client, verifier: string, block: Block): Promise<Hex | undefined> {
  const hash = await readWord(client, { to: verifier, block }, "verifyingKeyHash");
  return hash === undefined ? undefined : toWord(hash);
}

/** Throws if `chainId` is given and is not the node's. `subject` starts the error, as in "The proposal". */
export function checkChainId(client: Client, subject: string, chainId: bigint | undefined): void {
  if (chainId === undefined || chainId === client.chainId) return;
  const summary = `${subject} is for chain ${chainId}, but the node serves chain ${client.chainId}.`;
  throw new ChainError("WRONG_CONTRACT", summary, { hint: "Give that chain's RPC URL." });
}
