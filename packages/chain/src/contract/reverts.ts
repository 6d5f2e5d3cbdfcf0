// Turns the contracts' custom errors into `ChainError`s that give the cause and the remedy.

import type { Call, Hex, QuorumProof } from "@msig/ts-api";
import { describeTime } from "@msig/ts-api/proposal/proposal";
import { type ErrorDescription, formatEther, type Interface } from "ethers";
import type { Client } from "../client/client.ts";
import { ChainError, type ChainErrorCode } from "../errors.ts";
import type { RevertError } from "../rpc/failures.ts";
import { ABI, TOKEN_ERRORS } from "./abi.ts";
import { PROPOSE_AGAIN } from "./replay-protection.ts";
import { type ContractState, readKeyHash } from "./state.ts";

const LONGEST_REASON = 300;

/** What was submitted, and to what, as far as an explanation needs it. */
export interface RevertContext {
  client: Client;
  state: ContractState;
  proof: QuorumProof;
  calls?: Call[];
  /** The hash of the verifying key that the proof should be for. */
  keyHash?: Hex;
}

export function decodeError(data: string, abi: Interface = ABI): ErrorDescription | undefined {
  try {
    return abi.parseError(data) ?? undefined;
  } catch {
    return undefined;
  }
}

/**
 * Describes a callee's revert data, as a clause. The callee controls that data, so its text is quoted and truncated.
 */
export function describeReason(data: string): string {
  if (data === "0x") return "it gave no reason";
  const error = decodeError(data, TOKEN_ERRORS) ?? decodeError(data);
  if (!error) return `it reverted with ${data.slice(0, LONGEST_REASON)}`;
  if (error.name === "ReentrancyGuardReentrantCall") return "it entered a contract that was already running";
  if (error.name === "Error") return `it said ${JSON.stringify(String(error.args[0]).slice(0, LONGEST_REASON))}`;
  const args = error.fragment.inputs.map(({ name }, at) => `${name} ${error.args[at]}`.trim()).join(", ");
  return `it reverted with ${error.name}(${args.slice(0, LONGEST_REASON)})`;
}

/** Says why the call at `index` of an account's batch failed, as a clause. */
export async function describeFailedCall(
  client: Client,
  { address, block }: ContractState,
  calls: Call[],
  [index, reason]: [number, string],
): Promise<string> {
  const failed = `call ${index}, to ${calls[index]?.to}, fails`;
  const needed = calls.slice(0, index + 1).reduce((sum, { value }) => sum + value, 0n);
  if (reason === "0x" && calls[index]?.value) {
    const balance = await client.balance(address, block.number);
    if (balance < needed)
      return `${failed}: the account has ${formatEther(balance)} ether, and needs ${formatEther(needed)}`;
  }
  return `${failed}: ${describeReason(reason)}`;
}

type Refusal = [code: ChainErrorCode, reason: string, hint: string];

function refusal(name: string, [code, reason, hint]: Refusal): ChainError {
  return new ChainError(code, `The contract refuses the proof (${name}): ${reason}. Nothing was sent.`, { hint });
}

function belowThreshold({ proof, state }: RevertContext): Refusal {
  const reason = `its signed weight is ${BigInt(proof.input[2])}, and the threshold is ${state.threshold}`;
  return ["INSUFFICIENT_WEIGHT", reason, "Collect more signatures, and prove again."];
}

function otherRoot({ proof, state }: RevertContext): Refusal {
  const reason = `it is for the set with root ${proof.input[0]}, and the contract holds ${state.root}`;
  const again = "have that set sign, and prove for it.";
  if (!state.counters) return ["WRONG_SET", reason, `If its owner rotated the set with updateMerkleRoot, ${again}`];
  if (state.counters.epoch === 0n) return ["WRONG_SET", reason, "Prove for the contract's set."];
  return ["WRONG_SET", reason, `The set was rotated, to epoch ${state.counters.epoch}: ${again}`];
}

/**
 * Repeats the contract's checks of the root and the weight off chain. For a proposal the contract would report a wrong
 * root only as `ProofInvalid`, and for an attestation or approval only its verifier is called.
 */
export function checkRootAndWeight(context: RevertContext): void {
  const [root, , signedWeight] = context.proof.input;
  if (BigInt(root) !== BigInt(context.state.root)) throw refusal("another root", otherRoot(context));
  if (BigInt(signedWeight) < context.state.threshold) throw refusal("InsufficientWeight", belowThreshold(context));
}

async function invalidProof({ client, state, keyHash }: RevertContext): Promise<Refusal> {
  const onChain = keyHash && (await readKeyHash(client, state.verifier, state.block));
  const useItsKeys = `prove with the keys that the contract was deployed from${state.counters ? " or rotated to" : ", or deploy again"}`;
  if (onChain && onChain !== keyHash) {
    const reason = `the verifier at ${state.verifier} is from another setup: it holds the verifying key ${onChain}, and the committee has ${keyHash}`;
    return ["KEY_MISMATCH", reason, `The signatures are still good: ${useItsKeys}.`];
  }
  if (onChain) {
    const reason =
      "the verifier holds the committee's verifying key, so the proof was altered or is from another setup";
    return ["INVALID_PROOF", reason, "Prove the message again."];
  }
  const reason = "it was made with the keys of another setup than the contract's verifier, or it was altered";
  return ["INVALID_PROOF", reason, `If it verifies off chain, ${useItsKeys}.`];
}

async function explain({ name, args }: ErrorDescription, context: RevertContext): Promise<Refusal | undefined> {
  switch (name) {
    case "InsufficientSignatures":
    case "InsufficientWeight":
      return belowThreshold(context);
    case "InvalidMerkleRoot":
      return otherRoot(context);
    case "ProofInvalid":
      return invalidProof(context);
    case "PublicInputNotInField":
      return ["INVALID_PROOF", "one of its inputs is not a field element", "It was edited. Prove the message again."];
    case "InsufficientGas":
      return [
        "OUT_OF_GAS",
        "the node gave the call too little gas to judge it",
        "Use a node that allows calls more gas.",
      ];
    case "Expired":
      return ["EXPIRED", `the proposal's deadline, ${describeTime(args[0])}, has passed`, PROPOSE_AGAIN];
    case "UnusableRoot":
    case "UnusableThreshold":
      return ["REVERTED", `no proof could pass after a rotation to the value ${args[0]}`, PROPOSE_AGAIN];
    case "UnusableVerifier":
      return [
        "REVERTED",
        `the next verifier, ${args[0]}, does not answer as a verifier does`,
        `Deploy the next committee's verifier. ${PROPOSE_AGAIN}`,
      ];
    case "CallFailed": {
      const { client, state, calls = [] } = context;
      const failure = await describeFailedCall(client, state, calls, [Number(args[0]), args[1]]);
      const hint =
        "The proof holds until its deadline, so submit it again once the call can succeed. To cancel it, run another proposal with its nonce.";
      return ["CALL_FAILED", `its quorum is good, but ${failure}`, hint];
    }
    default:
      return undefined;
  }
}

/** Returns `revert` itself if its data is not one of the errors that are explained here. */
export async function explainRevert(revert: RevertError, context: RevertContext): Promise<ChainError> {
  const error = decodeError(revert.revertData);
  const explained = error && (await explain(error, context));
  return explained ? refusal(error.name, explained) : revert;
}
