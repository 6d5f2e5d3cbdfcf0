// What a deployed contract holds at one block.

import type { Hex } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { dataSlice, getAddress } from "ethers";
import type { Block, Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { RevertError } from "../rpc/failures.ts";
import { ABI } from "./abi.ts";

export interface ContractState {
  address: string;
  verifier: string;
  threshold: bigint;
  root: Hex;
  /** Only a contract that its committee controls has these. `MultiSchnorrVerifier` has none. */
  counters?: { epoch: bigint; nonce: bigint };
  /** Whatever is checked against this state is read at this block too. */
  block: Block;
}

export type ControlledState = Required<ContractState>;

/** Undefined when the address has no such getter. A call to an address without code succeeds, and returns nothing. */
export async function readWord(
  client: Client,
  { to, block }: { to: string; block: Block },
  name: string,
  ...args: unknown[]
): Promise<bigint | undefined> {
  const result = await client.call({ to, data: ABI.encodeFunctionData(name, args) }, block.number).catch((error) => {
    if (!(error instanceof RevertError)) throw error;
  });
  return result?.length === 66 ? BigInt(result) : undefined;
}

export function notOurContract(summary: string): ChainError {
  return new ChainError("WRONG_CONTRACT", summary, {
    hint: "Give the address of the account or the MultiSchnorrVerifier, and not that of its verifier.",
    data: { reason: "notOurContract" },
  });
}

/** At `block`, or else at the head. */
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

/** What the verifier says of its key, which any contract could. Undefined for the prototype's, which has no such getter. */
export async function readKeyHash(client: Client, verifier: string, block: Block): Promise<Hex | undefined> {
  const hash = await readWord(client, { to: verifier, block }, "verifyingKeyHash");
  return hash === undefined ? undefined : toWord(hash);
}

/** `subject` is whatever names the chain, such as "The proposal". */
export function checkChainId(client: Client, subject: string, chainId: bigint | undefined): void {
  if (chainId === undefined || chainId === client.chainId) return;
  const summary = `${subject} is for chain ${chainId}, but the node serves chain ${client.chainId}.`;
  throw new ChainError("WRONG_CONTRACT", summary, { hint: "Give that chain's RPC URL." });
}
