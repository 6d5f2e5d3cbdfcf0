// Compares a committee, a proposal and a proof with their contract, all at one block. No wallet is needed.

import type { Hex, Proposal, QuorumProof, WorkOptions } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";
import { isProofOf } from "@msig/ts-api/proposal/proposal";
import { totalWeight } from "@msig/ts-api/set/set";
import { resolveThreshold } from "@msig/ts-api/set/threshold";
import { parseAddress } from "../address.ts";
import type { Client } from "../client/client.ts";
import { simulateBatch } from "../contract/batch.ts";
import { checkReplayProtection } from "../contract/replay-protection.ts";
import { checkRotation, type Rotation, type RotationChecks } from "../contract/rotation.ts";
import { type ContractState, checkChainId, readKeyHash, readState } from "../contract/state.ts";
import { checkSubmission } from "../contract/submission.ts";
import { ChainError, invalid } from "../errors.ts";

interface StatusValues extends RotationChecks, WorkOptions {
  contract: string;
  /** The threshold that the contract should have. By default, any that the set can reach. */
  threshold?: bigint | string;
  proposal?: Proposal;
  proof?: QuorumProof;
  /** Returns the advice to show for a failed check. By default the error's own hint is shown. */
  advise?: (error: MsigError<string>) => string | undefined;
  /**
   * Report a rotation that could not be fully checked as `ok: null` instead of failing it. A new verifier whose code is
   * not msig's still fails.
   */
  allowUnchecked?: boolean;
}

export interface Check {
  /** Null when the check could not be made. */
  ok: boolean | null;
  detail: string;
  /** The code of the `ChainError` behind this result, if there was one. */
  code?: string;
}

export interface Status {
  /** True unless a check has `ok: false`. */
  ok: boolean;
  chainId: bigint;
  contract: string;
  verifier: string;
  root: Hex;
  threshold: bigint;
  /** `epoch` and `nonce` are set only for a contract that its committee controls. */
  epoch?: bigint;
  nonce?: bigint;
  /** One entry for each value that the caller gave to be checked. */
  checks: Partial<Record<"verifyingKey" | "root" | "threshold" | "proposal" | "proof" | "next", Check>>;
}

function compare(onChain: Hex | bigint, expected: Hex | bigint, holder = "the committee has"): Check {
  const ok = onChain === expected;
  return { ok, detail: ok ? `${onChain}` : `the contract has ${onChain}, and ${holder} ${expected}` };
}

/**
 * Turns an error into a check's result. A proposal that has already run, or whose epoch or nonce is still ahead, counts
 * as ok. A node's failure or an abort says nothing about the contract, so it is rethrown.
 */
export function failedCheck(error: unknown, { advise }: Pick<StatusValues, "advise">): Check {
  if (!(error instanceof MsigError) || ["RPC_FAILED", "ABORTED"].includes(error.code)) throw error;
  const { code, summary, hint } = error as MsigError<string>;
  const ok = code === "ALREADY_DONE" || code === "NOT_YET";
  const detail = ok ? summary : [summary, advise?.(error) ?? hint].filter(Boolean).join(" ");
  return { ok, detail: detail.replace(" Nothing was sent.", ""), code };
}

async function checkCommittee(client: Client, state: ContractState, values: StatusValues): Promise<Status["checks"]> {
  const { set, keyHash } = values.knownCommittee ?? {};
  const checks: Status["checks"] = {};
  if (keyHash) {
    const onChain = await readKeyHash(client, state.verifier, state.block);
    const unknown = { ok: null, detail: "the verifier does not tell its key, so only a proof can show it" };
    checks.verifyingKey = onChain ? compare(onChain, keyHash) : unknown;
  }
  const total = set && totalWeight(set);
  const expected = values.threshold === undefined ? undefined : resolveThreshold(values.threshold, total);
  if (set) checks.root = compare(state.root, set.root);
  if (total !== undefined && (expected ?? state.threshold) === state.threshold) {
    checks.threshold = { ok: state.threshold <= total, detail: `${state.threshold} of ${total}` };
  } else if (expected !== undefined) checks.threshold = compare(state.threshold, expected, "you expect");
  return checks;
}

/**
 * The state to check a proposal against. An attestation may be for another contract of the same committee, so that
 * contract is read.
 */
function stateFor(client: Client, state: ContractState, proposal: Proposal | undefined): Promise<ContractState> {
  if (proposal?.primaryType !== "Attest") return Promise.resolve(state);
  checkChainId(client, "The proposal", proposal.domain.chainId);
  return readState(client, parseAddress(proposal.domain.verifyingContract, "The contract"), state.block);
}

async function checkProposal(
  client: Client,
  state: ContractState,
  proposal: Proposal,
  work: WorkOptions,
): Promise<Check> {
  const calls = proposal.primaryType === "Execute" ? proposal.message.calls : undefined;
  await checkReplayProtection(client, await stateFor(client, state, proposal), proposal).catch(async (error) => {
    // A queued batch may revert now and succeed later, so the simulation's result is ignored. It still throws if the
    // batch is too large for one transaction, which waiting will not change.
    if (error.code === "NOT_YET" && calls) await simulateBatch(client, state, calls, work);
    throw error;
  });
  const failure = calls && (await simulateBatch(client, state, calls, work));
  if (!failure) return { ok: true, detail: "the contract would take it now" };
  throw new ChainError("CALL_FAILED", `In a simulation, ${failure}.`, {
    hint: "Submit it once the call can succeed, or propose another.",
  });
}

async function checkProof(
  client: Client,
  state: ContractState,
  proof: QuorumProof,
  values: StatusValues,
): Promise<Check> {
  const proposal = values.proposal && isProofOf(proof, values.proposal) ? values.proposal : undefined;
  try {
    await checkSubmission(client, await stateFor(client, state, proposal), proof, {
      proposal,
      knownCommittee: values.knownCommittee,
    });
    return { ok: true, detail: "the contract would accept it now" };
  } catch (error) {
    // A proof of an earlier proposal is no mismatch: it stays with the caller until the new one is proved.
    if ((error as ChainError).code === "NO_PROPOSAL") return { ok: null, detail: "it is for another proposal" };
    throw error;
  }
}

async function checkNext(
  client: Client,
  state: ContractState,
  rotation: Rotation | undefined,
  values: StatusValues,
): Promise<Check> {
  if (!rotation) throw invalid("There is no rotation to check.", "Give one.", { reason: "noRotation" });
  const { verifierStays, unchecked, hasUnknownCode } = await checkRotation(client, state, rotation, values);
  if (unchecked && values.allowUnchecked && !hasUnknownCode) return { ...failedCheck(unchecked, values), ok: null };
  if (unchecked) throw unchecked;
  if (!values.next) return { ok: true, detail: "the verifier stays, and is for the next set's suite and capacity" };
  const change = verifierStays ? "stays" : `CHANGES from ${state.verifier} to ${rotation.message.verifier}`;
  return { ok: true, detail: `the verifier ${change}, and the set, the keys and its code fit` };
}

/** Reads the contract, and checks each given value against it. A mismatch is reported in the result, not thrown. */
export async function readStatus(client: Client, values: StatusValues): Promise<Status> {
  const { proposal, proof, next } = values;
  const state = await readState(client, parseAddress(values.contract, "The contract"));
  const failed = (error: unknown): Check => failedCheck(error, values);
  const checks = await checkCommittee(client, state, values);
  if (proposal) checks.proposal = await checkProposal(client, state, proposal, values).catch(failed);
  if (proof) checks.proof = await checkProof(client, state, proof, values).catch(failed);
  const rotation = proposal?.primaryType === "Rotate" ? proposal : undefined;
  if (next || (rotation && checks.proposal?.code !== "ALREADY_DONE")) {
    checks.next = await checkNext(client, state, rotation, values).catch(failed);
  }
  const { address: contract, verifier, root, threshold, counters } = state;
  const ok = Object.values(checks).every((check) => check.ok !== false);
  return { ok, chainId: client.chainId, contract, verifier, root, threshold, ...counters, checks };
}
