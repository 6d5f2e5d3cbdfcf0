// What a chain must offer msig's contracts, and what it charges them. All of it is asked before anything is paid for.

import type { Artifact } from "@msig/contracts/solidity/compile";
import { fitPairingGas, PAIRING_PROBE } from "@msig/contracts/verifier/pairing-gas";
import { toWord } from "@msig/ts-api/encoding";
import { concat, dataLength, toBeHex } from "ethers";
import type { Block, Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { ignoreRefusal } from "../rpc/connection.ts";
import { RevertError } from "../rpc/failures.ts";

/** PUSH0, TLOAD. */
const CANCUN_PROBE = "0x5f5c";
const PAIRING = toBeHex(8, 20);
/** For what an account's constructor does besides storing: a pairing, a call to the verifier and an event. */
export const CONSTRUCTOR_GAS = 100_000n;

const ifFails = (error: unknown): undefined => (error instanceof RevertError ? undefined : ignoreRefusal(error));

/** An account's constructor refuses such a chain too, but only once the verifier is paid for. */
export async function requireAccountSupport(client: Client, { number }: Block): Promise<void> {
  if ((await client.call({ data: CANCUN_PROBE }, number).catch(ifFails)) === undefined) {
    throw new ChainError(
      "WRONG_CONTRACT",
      `Chain ${client.chainId} does not run TLOAD, so an account could never act there.`,
      {
        hint: "Use a chain that has the Cancun upgrade.",
      },
    );
  }
  if ((await client.call({ to: PAIRING }, number)) !== toWord(1n)) {
    const summary = `Chain ${client.chainId} has no BN254 pairing, so no proof could pass there.`;
    throw new ChainError("WRONG_CONTRACT", summary, {
      hint: "Use a chain that has the precompiles of EIP-196 and EIP-197.",
    });
  }
}

/** The gas that a verifier on this chain should give its pairing. Undefined, for Ethereum's, if the node does not say. */
export async function measurePairingGas(client: Client, { number }: Block): Promise<bigint | undefined> {
  const answer = await client.call({ data: PAIRING_PROBE }, number).catch(ifFails);
  return answer === undefined ? undefined : fitPairingGas(answer);
}

/**
 * Creation code that carries, stores and deploys as much as the artifact's does, and needs no verifier. An account's own
 * constructor wants code at its verifier, so this is what a node can price before that is deployed.
 */
export function placeholderInitCode({ bytecode, deployedBytecode }: Artifact): string {
  const storeThreeWords = [0, 1, 2].map((slot) => `0x600160${toBeHex(slot, 1).slice(2)}55`);
  const size = toBeHex(dataLength(deployedBytecode), 2);
  // PUSH2 size, DUP1, PUSH1 offset, PUSH0, CODECOPY, PUSH0, RETURN. The offset is the length of all up to here.
  const loader = concat([...storeThreeWords, "0x61", size, "0x8060", toBeHex(25, 1), "0x5f395ff3"]);
  const constructorLength = Math.max(0, dataLength(bytecode) - dataLength(deployedBytecode));
  return concat([loader, deployedBytecode, `0x${"fe".repeat(constructorLength + 3 * 32)}`]);
}
