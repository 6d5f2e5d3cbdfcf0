// Makes proposals for a contract that its committee controls. No wallet is needed.

import { verifierKeyHash } from "@msig/contracts/verifier/code";
import type { Call, Hex, Message, Proposal, WorkOptions } from "@msig/ts-api";
import { toHex } from "@msig/ts-api/encoding";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { messageBytes } from "@msig/ts-api/message";
import { describeTime } from "@msig/ts-api/proposal/proposal";
import { totalWeight } from "@msig/ts-api/set/set";
import { resolveThreshold } from "@msig/ts-api/set/threshold";
import { isHexString } from "ethers";
import { parseAddress } from "../address.ts";
import type { Client } from "../client/client.ts";
import { checkBatchSize, simulateBatch } from "../contract/batch.ts";
import { type KeyPolicy, type KnownCommittee, type NextCommittee, requireSafeKey } from "../contract/committee.ts";
import { checkRotation, notTheVerifier, type Rotation, requireShownFit } from "../contract/rotation.ts";
import type { ControlledState } from "../contract/state.ts";
import { ChainError, invalid } from "../errors.ts";

/** In seconds: long enough to reach validators over a weekend, and short enough that a forgotten proposal expires. */
const DEFAULT_LIFETIME = 7n * 86_400n;

export interface RotationRequest extends KeyPolicy {
  next: NextCommittee;
  /** A weight, or a share of the next set as `parseThreshold` takes it. */
  threshold: bigint | string;
  /**
   * The verifier to rotate to. By default the current one if it matches the next key, and otherwise `spareVerifier`.
   */
  verifier?: string;
  /** A verifier that was deployed for the next key earlier. */
  spareVerifier?: string;
  /** Allows a rotation to be proposed offline, where the code at `verifier` cannot be checked. */
  trustVerifier?: boolean;
}

export type ProposalRequest =
  | { primaryType: "Execute"; calls: Call[]; simulate?: boolean }
  | ({ primaryType: "Rotate" } & RotationRequest)
  | { primaryType: "Attest"; payload: Message }
  | { primaryType: "Approve"; hash: string };

export interface ProposalTiming {
  /** By default the contract's current epoch. */
  epoch?: bigint;
  /** By default the contract's next nonce. A higher one queues the proposal behind others. */
  nonce?: bigint;
  /** A Unix time in seconds, or `after` so many seconds from now. By default seven days from now. */
  deadline?: bigint | { after: bigint };
}

export interface ProposalContext extends ProposalTiming, WorkOptions {
  domain: Proposal["domain"];
  /**
   * The node and the contract's state. Without them nothing is checked on chain, and the caller must give the epoch
   * and, for a transaction, the nonce.
   */
  online?: { client: Client; state: ControlledState };
  knownCommittee?: KnownCommittee;
}

function chooseCounter(field: "epoch" | "nonce", context: ProposalContext): bigint {
  const present = context.online?.state.counters[field];
  const value = context[field] ?? present;
  if (value === undefined) throw invalid(`The ${field} is not known.`, "Give it.", { reason: "turnUnknown", field });
  if (present === undefined || value >= present) return value;
  const summary = `The contract is at ${field} ${present}, so ${field} ${value} can never pass.`;
  throw invalid(summary, `Leave out the ${field}.`, { reason: "turnPassed", field });
}

function chooseReplayFields(context: ProposalContext): { epoch: bigint; nonce: bigint; deadline: bigint } {
  const { deadline: wanted = { after: DEFAULT_LIFETIME } } = context;
  // "Now" is the later of the two: an idle chain's last block is old, and a test chain's may be ahead of the clock.
  const [clock, block] = [BigInt(Math.floor(Date.now() / 1000)), context.online?.state.block.timestamp ?? 0n];
  const now = clock > block ? clock : block;
  const deadline = typeof wanted === "bigint" ? wanted : now + wanted.after;
  if (deadline <= now) throw invalid(`The deadline ${describeTime(deadline)} has passed.`, "Give a later one.");
  return { epoch: chooseCounter("epoch", context), nonce: chooseCounter("nonce", context), deadline };
}

async function proposeCalls(calls: Call[], simulate: boolean, context: ProposalContext): Promise<Proposal> {
  const { domain, online, onWarning } = context;
  const replayFields = chooseReplayFields(context);
  checkBatchSize(calls);
  if (simulate && !online) onWarning?.("Without a node, the calls were not simulated.");
  const failure = simulate && online && (await simulateBatch(online.client, online.state, calls, context));
  if (failure && replayFields.nonce === online.state.counters.nonce) {
    throw new ChainError("CALL_FAILED", `In a simulation, ${failure}.`, {
      hint: "Mend the call, or turn the simulation off if it will succeed by the time it is sent.",
      data: { reason: "rehearsalFailed" },
    });
  }
  if (failure) onWarning?.(`In a simulation without the proposals that come before it, ${failure}.`);
  return { domain, primaryType: "Execute", message: { calls, ...replayFields } };
}

async function chooseVerifier(request: RotationRequest, { online, onWarning }: ProposalContext): Promise<Hex> {
  const named = request.verifier === undefined ? undefined : parseAddress(request.verifier, "The verifier");
  if (online) {
    if (named) return named;
    const { client, state } = online;
    const candidates = [...new Set([state.verifier, request.spareVerifier ?? state.verifier])];
    for (const address of candidates) {
      const keyHash = verifierKeyHash(await client.code(address, state.block.number));
      if (keyHash === hashVerifyingKey(request.next.verifyingKey)) return address as Hex;
    }
    throw notTheVerifier(candidates);
  }
  if (!named || !request.trustVerifier) {
    const summary = "Without a node, the code of the next verifier cannot be checked.";
    throw invalid(summary, "A wrong one locks the account for good.", { reason: "verifierOffline" });
  }
  onWarning?.(`The code at ${named} was not checked. Check the rotation against a node before anyone signs.`);
  return named;
}

async function proposeRotation(request: RotationRequest, context: ProposalContext): Promise<Proposal> {
  const { domain, online, knownCommittee } = context;
  const { next } = request;
  const replayFields = chooseReplayFields(context);
  const threshold = resolveThreshold(request.threshold, totalWeight(next.set));
  requireSafeKey(domain.chainId, next.keyOrigin, request);
  const message = { root: next.set.root, threshold, verifier: await chooseVerifier(request, context), ...replayFields };
  const rotation: Rotation = { domain, primaryType: "Rotate", message, nextSet: next.set };
  if (online) await checkRotation(online.client, online.state, rotation, { ...request, knownCommittee });
  else requireShownFit(next, undefined);
  return rotation;
}

/** Builds a proposal, and makes every check that is possible before anyone signs it. */
export async function makeProposal(request: ProposalRequest, context: ProposalContext): Promise<Proposal> {
  const { primaryType } = request;
  if (primaryType === "Execute") return proposeCalls(request.calls, request.simulate ?? true, context);
  if (primaryType === "Rotate") return proposeRotation(request, context);
  const [{ domain }, epoch] = [context, chooseCounter("epoch", context)];
  if (primaryType === "Attest") {
    return { domain, primaryType, message: { payload: toHex(messageBytes(request.payload)), epoch } };
  }
  if (!isHexString(request.hash, 32)) throw invalid("The hash is not 32 bytes.", "Give 0x and 64 hex digits.");
  return { domain, primaryType, message: { hash: request.hash.toLowerCase() as Hex, epoch } };
}
