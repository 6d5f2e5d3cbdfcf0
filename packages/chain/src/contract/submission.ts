// Turns a proof into a simulated transaction, or into the reason why it would fail. Nothing here signs or sends.

import { hashMessage, type Proposal, type QuorumProof } from "@msig/ts-api";
import { isEnvelope, isProofOf, isTransaction } from "@msig/ts-api/proposal/proposal";
import { type FunctionFragment, getBytes } from "ethers";
import type { Client } from "../client/client.ts";
import { ChainError, invalid } from "../errors.ts";
import { isExceptionalHalt, RevertError } from "../rpc/failures.ts";
import type { UnsignedTransaction } from "../wallet/transaction.ts";
import type { WalletClient } from "../wallet/wallet-client.ts";
import { ABI } from "./abi.ts";
import { explainDelivery } from "./inbox.ts";
import { checkReplayProtection } from "./replay-protection.ts";
import { checkRootAndWeight, describeReason, explainRevert, type RevertContext } from "./reverts.ts";
import { checkRotation, type RotationChecks } from "./rotation.ts";
import type { ContractState } from "./state.ts";

export interface SubmissionChecks extends RotationChecks {
  /** The proposal whose message was proved. Without it, the proof goes to `verify` as that of a plain message. */
  proposal?: Proposal;
  /** Called with whatever could not be checked of a rotation. */
  onWarning?: (message: string) => void;
}

interface ContractCall {
  to: string;
  data: string;
}

/**
 * The call that presents the proof. An attestation or approval is not a transaction of the contract, so for those the
 * call goes straight to the verifier, with the inputs that the contract would pass it.
 */
function requestFor(state: ContractState, proof: QuorumProof, proposal?: Proposal): ContractCall {
  const [root, , signedWeight] = proof.input;
  const quorum = [proof.proof, signedWeight];
  const call = (name: string, ...args: unknown[]): ContractCall => ({
    to: state.address,
    data: ABI.encodeFunctionData(name, args),
  });
  if (!proposal) return call("verify", proof.proof, proof.messageHex, root, signedWeight);
  const { primaryType, message } = proposal;
  if (primaryType === "Execute") return call("execute", message.calls, message.deadline, quorum);
  if (primaryType === "Rotate") {
    return call("rotate", message.root, message.threshold, message.verifier, message.deadline, quorum);
  }
  return { ...call("verifyProof", proof.proof, proof.input), to: state.verifier };
}

function checkMessage(proof: QuorumProof, proposal: Proposal | undefined): void {
  if (BigInt(proof.input[1]) !== BigInt(hashMessage(proof.messageHex))) {
    const summary = "The proof's messageHex is not the message that it proves.";
    throw new ChainError("INVALID_PROOF", summary, { hint: "It was edited. Prove the message again." });
  }
  if (proposal && !isProofOf(proof, proposal)) {
    const summary = "The proof is for another message than this proposal.";
    throw new ChainError("INVALID_PROOF", summary, { hint: "Prove the proposal's message." });
  }
}

/** Arguments for which each function, if it exists, reverts with a custom error. */
const PROBES = { verify: [Array(8).fill(0), "0x", 0, 0], execute: [[], 0, [Array(8).fill(0), 0]] };

/**
 * Throws if the contract lacks the function. It counts as present if a probe reverts with data, or if the code holds
 * its selector. Both are tried, because a proxy's code has no selectors and some nodes drop revert data.
 */
export async function requireFunction(
  client: Client,
  { address, block }: ContractState,
  name: keyof typeof PROBES,
): Promise<void> {
  const probe = { to: address, data: ABI.encodeFunctionData(name, PROBES[name]) };
  const hasError = await client.call(probe, block.number).then(
    () => false,
    (error) => (error instanceof RevertError ? error.revertData !== "0x" : Promise.reject(error)),
  );
  const { selector } = ABI.getFunction(name) as FunctionFragment;
  if (hasError || (await client.code(address, block.number)).includes(selector.slice(2))) return;
  const what = name === "execute" ? "makes no calls for its committee" : "takes no plain message";
  throw new ChainError("REVERTED", `${address} has no function \`${name}\`, so it ${what}.`, {
    hint: "Send it to an account.",
  });
}

/**
 * Makes every check that needs no simulation, and then passes the call to `run`. If that reverts, the revert is
 * explained.
 */
async function checkAndRun<Result>(
  client: Client,
  state: ContractState,
  proof: QuorumProof,
  { proposal, onWarning, ...checks }: SubmissionChecks,
  run: (request: ContractCall) => Promise<Result>,
): Promise<Result> {
  checkMessage(proof, proposal);
  const calls = proposal?.primaryType === "Execute" ? proposal.message.calls : undefined;
  const context: RevertContext = { client, state, proof, calls, keyHash: checks.knownCommittee?.keyHash };
  if (proposal) {
    await checkReplayProtection(client, state, proposal);
    checkRootAndWeight(context);
  } else if (state.counters && isEnvelope(getBytes(proof.messageHex))) {
    // `verify` would accept this proof, and the caller could mistake that for the proposal having run.
    throw new ChainError("NO_PROPOSAL", "The proof is for a proposal, and that proposal is not given.", {
      hint: "Give it along with the proof.",
      data: { reason: "noProposal" },
    });
  }
  const findings =
    proposal?.primaryType === "Rotate" ? await checkRotation(client, state, proposal, checks) : undefined;
  const result = await run(requestFor(state, proof, proposal)).catch(async (error) => {
    const hasNoRevertData = error instanceof RevertError && error.revertData === "0x";
    if (hasNoRevertData && (calls || !proposal)) await requireFunction(client, state, calls ? "execute" : "verify");
    throw error instanceof RevertError ? await explainRevert(error, context) : error;
  });
  if (findings?.unchecked) onWarning?.(findings.unchecked.summary);
  return result;
}

/** Resolves if the contract would accept the proof in this state. Otherwise it throws as `planSubmission` does. */
export async function checkSubmission(
  client: Client,
  state: ContractState,
  proof: QuorumProof,
  checks: SubmissionChecks = {},
): Promise<void> {
  await checkAndRun(client, state, proof, checks, (request) => client.call(request, state.block.number));
}

/**
 * Returns a transaction whose simulation succeeded at the state's block. Otherwise it throws a `ChainError`, whose
 * `retryable` says whether the same proof may be accepted later. The gas limit is by default the estimate plus 10%.
 */
export async function planSubmission(
  wallet: WalletClient,
  state: ContractState,
  proof: QuorumProof,
  { gasLimit, ...checks }: SubmissionChecks & { gasLimit?: bigint } = {},
): Promise<UnsignedTransaction> {
  const { proposal } = checks;
  if (proposal && !isTransaction(proposal)) {
    const summary = `An ${proposal.primaryType} is no transaction of the contract.`;
    throw invalid(summary, "Pass encodeQuorum(proof) to whatever asks for it.");
  }
  return checkAndRun(wallet.client, state, proof, checks, (request) => wallet.plan(request, state.block, gasLimit));
}

/** Like `planSubmission`, but plans a call of an inbox's `deliver`, for an attested event that is not yet delivered. */
export async function planDelivery(
  wallet: WalletClient,
  state: ContractState,
  proof: QuorumProof,
  checks: SubmissionChecks,
): Promise<UnsignedTransaction> {
  const { client } = wallet;
  if (checks.proposal?.primaryType !== "Attest") throw invalid("Only an Attest can be delivered.");
  const { payload } = checks.proposal.message;
  const data = ABI.encodeFunctionData("deliver", [payload, [proof.proof, proof.input[2]]]);
  return checkAndRun(client, state, proof, checks, (verification) =>
    wallet.plan({ to: state.address, data }, state.block).catch(async (error) => {
      if (!(error instanceof RevertError || isExceptionalHalt(error))) throw error;
      // Ask the verifier alone. If the proof is at fault this reverts too, and `checkAndRun` explains that revert.
      await client.call(verification, state.block.number);
      const failure = error instanceof RevertError ? describeReason(error.revertData) : error.detail;
      throw await explainDelivery(client, state, payload, failure);
    }),
  );
}
