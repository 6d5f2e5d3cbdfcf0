// Checks that a chain can run msig's contracts, and measures their cost there, before any transaction is paid for.

import type { Artifact } from "@msig/contracts/solidity/compile";
import { fitPairingGas, PAIRING_PROBE } from "@msig/contracts/verifier/pairing-gas";
import { toWord } from "@msig/ts-api/encoding";
import { concat, dataLength, toBeHex } from "ethers";
import type { Block, Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { ignoreRevertOrRefusal } from "../rpc/failures.ts";

/** Creation code that runs PUSH0 and TLOAD, and so fails on a chain without the Cancun upgrade. */
const CANCUN_PROBE = "0x5f5c";
/** The BN254 pairing precompile (EIP-197), which returns 1 for empty input. */
const PAIRING = toBeHex(8, 20);
/**
 * The gas that an account's constructor uses beyond `placeholderInitCode`: a pairing, a call to the verifier and an
 * event.
 */
export const CONSTRUCTOR_GAS = 100_000n;

/**
 * Throws if the chain lacks transient storage or the pairing precompile. An account's constructor reverts on such a
 * chain too, but by then the verifier has been paid for.
 */
export async function requireAccountSupport(client: Client, { number }: Block): Promise<void> {
  if ((await client.call({ data: CANCUN_PROBE }, number).catch(ignoreRevertOrRefusal)) === undefined) {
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

/**
 * The gas limit that a verifier on this chain should give the pairing precompile. Undefined if the probe fails, and
 * Ethereum's limit is then used.
 */
export async function measurePairingGas(client: Client, { number }: Block): Promise<bigint | undefined> {
  const answer = await client.call({ data: PAIRING_PROBE }, number).catch(ignoreRevertOrRefusal);
  return answer === undefined ? undefined : fitPairingGas(answer);
}

/**
 * Creation code with as much calldata, storage and deployed code as the account's own. The real constructor reverts
 * until its verifier exists, so this is what the node estimates in its place.
 */
export function placeholderInitCode({ bytecode, deployedBytecode }: Artifact): string {
  const storeThreeWords = [0, 1, 2].map((key) => `0x600160${toBeHex(key, 1).slice(2)}55`);
  const size = toBeHex(dataLength(deployedBytecode), 2);
  // PUSH2 size, DUP1, PUSH1 offset, PUSH0, CODECOPY, PUSH0, RETURN. The offset, 25, is the loader's own length.
  const loader = concat([...storeThreeWords, "0x61", size, "0x8060", toBeHex(25, 1), "0x5f395ff3"]);
  const constructorLength = Math.max(0, dataLength(bytecode) - dataLength(deployedBytecode));
  return concat([loader, deployedBytecode, `0x${"fe".repeat(constructorLength + 3 * 32)}`]);
}
