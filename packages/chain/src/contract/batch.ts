// Checks a batch of calls before anyone has signed it: its size, its gas, and whether each call would succeed.

import type { Call, WorkOptions } from "@msig/ts-api";
import { MaxUint256 } from "ethers";
import type { Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import { ignoreRefusal, RevertError } from "../rpc/failures.ts";
import { checkCalldataSize, gasCap } from "../wallet/transaction.ts";
import { ABI } from "./abi.ts";
import { decodeError, describeFailedCall } from "./reverts.ts";
import type { ContractState } from "./state.ts";

/** The STOP opcode. As a verifier's code it never reverts, and so accepts every proof. */
const ACCEPT_ALL = "0x00";
/** The gas that the real verifier and a real proof's calldata add to a simulated batch. */
const PROOF_GAS = 215_000n;
/**
 * The gas of a call that sends ether, and the extra if the payee's account does not exist yet. They give an estimate
 * where the node cannot simulate the batch.
 */
const PAYMENT_GAS = 9300n;
const NEW_ACCOUNT_GAS = 25_000n;

/** "unsupported" means that the node could not run the simulation. A pair is the failed call and its revert data. */
type Outcome = "passes" | "unsupported" | [index: number, reason: string];

/** The calldata of `execute` with an all-zero proof, which is as long as the real calldata. */
function encodeWithDummyProof(calls: Call[], signedWeight: bigint): string {
  return ABI.encodeFunctionData("execute", [calls, MaxUint256, [Array(8).fill(0), signedWeight]]);
}

/** Throws if the batch's transaction would be too large for nodes to relay. */
export function checkBatchSize(calls: Call[]): void {
  checkCalldataSize(encodeWithDummyProof(calls, 0n));
}

function tooMuchGas({ block }: ContractState): ChainError {
  const summary = `The batch needs more than the ${gasCap(block)} gas that one transaction may use.`;
  return new ChainError("TOO_LARGE", summary, { hint: "Split it into several proposals." });
}

/** Calls the account's `execute`, with a state override that makes its verifier accept any proof. */
async function simulateExecute(client: Client, state: ContractState, calls: Call[], gas?: bigint): Promise<Outcome> {
  const request = { to: state.address, data: encodeWithDummyProof(calls, state.threshold), gas };
  try {
    await client.call(request, state.block.number, { [state.verifier]: { code: ACCEPT_ALL } });
    return "passes";
  } catch (error) {
    const revert = error instanceof RevertError ? decodeError(error.revertData) : ignoreRefusal(error);
    return revert?.name === "CallFailed" ? [Number(revert.args[0]), revert.args[1]] : "unsupported";
  }
}

/**
 * The fallback for a node without state overrides. Later calls may depend on the first, so they cannot be tried alone.
 */
async function simulateFirstCall(client: Client, { address, block }: ContractState, call: Call): Promise<Outcome> {
  if (call.value > (await client.balance(address, block.number))) return [0, "0x"];
  try {
    await client.call({ ...call, from: address }, block.number);
    return "passes";
  } catch (error) {
    if (error instanceof RevertError) return [0, error.revertData];
    throw error;
  }
}

/**
 * Throws if the batch's ether transfers alone exceed the gas cap. It assumes that every payee is a new account, and
 * looks payees up only while that estimate is over the cap.
 */
async function checkPayments(client: Client, state: ContractState, calls: Call[]): Promise<void> {
  const payments = calls.filter(({ value }) => value > 0n);
  const payees = [...new Set(payments.map(({ to }) => to))];
  const [block, cap] = [state.block.number, gasCap(state.block)];
  let gas = PROOF_GAS + PAYMENT_GAS * BigInt(payments.length) + NEW_ACCOUNT_GAS * BigInt(payees.length);
  for (const payee of payees) {
    if (gas <= cap) return;
    const exists = (await client.balance(payee, block)) > 0n || (await client.nonce(payee, block)) > 0;
    if (exists) gas -= NEW_ACCOUNT_GAS;
  }
  if (gas > cap) throw tooMuchGas(state);
}

async function run(client: Client, state: ContractState, calls: Call[], { onWarning }: WorkOptions): Promise<Outcome> {
  const capped = await simulateExecute(client, state, calls, gasCap(state.block) - PROOF_GAS);
  if (capped === "passes") return capped;
  // Running out of gas looks like any other failure, so the batch runs again with all the gas that the node allows a
  // call. If it then gets further, gas was the cause.
  const whole = await simulateExecute(client, state, calls);
  const gotFurther = whole === "passes" || (Array.isArray(whole) && Array.isArray(capped) && whole[0] > capped[0]);
  if (gotFurther) throw tooMuchGas(state);
  await checkPayments(client, state, calls);
  if (whole !== "unsupported" || !calls[0]) return whole;
  if (calls.length > 1) onWarning?.("The node did not simulate the whole batch, so only its first call was tried.");
  return simulateFirstCall(client, state, calls[0]);
}

/**
 * Returns why the batch would fail if it ran now, as a clause, or undefined if it would succeed. Throws `TOO_LARGE` if
 * it does not fit in one transaction.
 */
export async function simulateBatch(
  client: Client,
  state: ContractState,
  calls: Call[],
  work: WorkOptions,
): Promise<string | undefined> {
  checkBatchSize(calls);
  for (const to of new Set(calls.filter(({ data }) => data !== "0x").map((call) => call.to))) {
    if ((await client.code(to, state.block.number)) !== "0x") continue;
    work.onWarning?.(`${to} has no code on chain ${client.chainId}, so a call to it succeeds and does nothing.`);
  }
  const outcome = await run(client, state, calls, work);
  return typeof outcome === "string" ? undefined : describeFailedCall(client, state, calls, outcome);
}
