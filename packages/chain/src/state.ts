// What a deployed contract holds now.

import { ContractsError } from "@msig/contracts/errors";
import type { Hex } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/internal";
import { dataSlice, getAddress } from "ethers";
import { ABI } from "./abi.ts";
import { type ChainReader, RevertError } from "./chain.ts";

/** All from one block. */
export interface ContractState {
  address: string;
  verifier: string;
  threshold: bigint;
  root: Hex;
  /** Only a contract that its committee controls has these. `MultiSchnorrVerifier` has none. */
  turn?: { epoch: bigint; nonce: bigint };
  block: { number: number; timestamp: bigint };
}

export type ControlledState = Required<ContractState>;

/** Undefined when the address has no such getter. A call to an address without code succeeds, and returns nothing. */
async function readWord(chain: ChainReader, to: string, name: string, blockTag?: number): Promise<bigint | undefined> {
  const result = await chain
    .read((provider) => provider.call({ to, data: ABI.encodeFunctionData(name), blockTag }))
    .catch((error) => {
      if (!(error instanceof RevertError)) throw error;
    });
  return result?.length === 66 ? BigInt(result) : undefined;
}

export function notOurContract(summary: string): ContractsError {
  return new ContractsError("WRONG_CONTRACT", summary, {
    hint: "Use the address that deployment.json calls multiSchnorrVerifier, or run `msig deploy` if the chain was reset.",
  });
}

export async function readState(chain: ChainReader, address: string): Promise<ContractState> {
  const block = await chain.read(async (provider) => {
    const { number, timestamp } = await provider.send("eth_getBlockByNumber", ["latest", false]);
    return { number: Number(number), timestamp: BigInt(timestamp) };
  });
  const [verifier, threshold, root, epoch, nonce] = await Promise.all(
    ["verifier", "threshold", "merkleRoot", "epoch", "nonce"].map((name) =>
      readWord(chain, address, name, block.number),
    ),
  );
  if (verifier === undefined || threshold === undefined || root === undefined) {
    throw notOurContract(`There is no MultiSchnorrVerifier at ${address} on chain ${chain.id}, and no account.`);
  }
  const turn = epoch === undefined || nonce === undefined ? undefined : { epoch, nonce };
  return { address, verifier: getAddress(dataSlice(toWord(verifier), 12)), threshold, root: toWord(root), turn, block };
}

export function requireControlled(state: ContractState): ControlledState {
  if (state.turn) return { ...state, turn: state.turn };
  throw new ContractsError("WRONG_CONTRACT", `${state.address} is a MultiSchnorrVerifier, which takes no proposal.`, {
    hint: "Deploy an account with `msig deploy --account`.",
  });
}

/** Undefined for a verifier that has no such getter, as the prototype's has none. */
export async function readKeyHash(chain: ChainReader, verifier: string): Promise<Hex | undefined> {
  const hash = await readWord(chain, verifier, "verifyingKeyHash");
  return hash === undefined ? undefined : toWord(hash);
}
