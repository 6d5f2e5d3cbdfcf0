// Runs a batch before anyone has signed it.

import { ContractsError } from "@msig/contracts/errors";
import type { Call, WorkOptions } from "@msig/ts-api";
import { MaxUint256 } from "ethers";
import { ABI } from "./abi.ts";
import { type ChainReader, RevertError } from "./chain.ts";
import { decodeError, describeFailedCall } from "./reverts.ts";
import type { ContractState } from "./state.ts";

/** Code that stops at once, and so accepts every proof. */
const ACCEPT_ALL = "0x00";

type Outcome = "passes" | "unsupported" | [index: number, reason: string];

/** The account's own `execute`, in a call for which the node swaps the verifier's code. */
async function runWhole(chain: ChainReader, state: ContractState, calls: Call[]): Promise<Outcome> {
  const data = ABI.encodeFunctionData("execute", [calls, MaxUint256, [Array(8).fill(0), state.threshold]]);
  const overrides = { [state.verifier]: { code: ACCEPT_ALL } };
  try {
    await chain.read((provider) => provider.send("eth_call", [{ to: state.address, data }, "latest", overrides]));
    return "passes";
  } catch (error) {
    if (!(error instanceof ContractsError) || error.code === "ABORTED") throw error;
    const revert = error instanceof RevertError ? decodeError(error.data) : undefined;
    return revert?.name === "CallFailed" ? [Number(revert.args[0]), revert.args[1]] : "unsupported";
  }
}

async function runFirst(chain: ChainReader, from: string, call: Call): Promise<Outcome> {
  if (call.value > (await chain.read((provider) => provider.getBalance(from)))) return [0, "0x"];
  try {
    await chain.read((provider) => provider.call({ ...call, from }));
    return "passes";
  } catch (error) {
    if (error instanceof RevertError) return [0, error.data];
    throw error;
  }
}

/** Why the batch would fail if it ran now, as a clause, or undefined if it would not. */
export async function rehearse(
  chain: ChainReader,
  state: ContractState,
  calls: Call[],
  { onWarning }: WorkOptions,
): Promise<string | undefined> {
  for (const to of new Set(calls.filter(({ data }) => data !== "0x").map((call) => call.to))) {
    if ((await chain.read((provider) => provider.getCode(to))) !== "0x") continue;
    onWarning?.(`${to} has no code on chain ${chain.id}, so a call to it succeeds and does nothing.`);
  }
  let outcome = await runWhole(chain, state, calls);
  if (outcome === "unsupported" && calls[0]) {
    if (calls.length > 1) onWarning?.("The node did not simulate the whole batch, so only its first call was tried.");
    outcome = await runFirst(chain, state.address, calls[0]);
  }
  return typeof outcome === "string" ? undefined : describeFailedCall(chain, state.address, calls, outcome);
}
