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
import { type Holdings, type KeyPolicy, type NextCommittee, requireSafeKey } from "../contract/committee.ts";
import { checkBatchSize, rehearse } from "../contract/rehearse.ts";
import { checkRotation, notTheVerifier, type Rotation, requireShownFit } from "../contract/rotation.ts";
import type { ControlledState } from "../contract/state.ts";
import { ChainError, invalid } from "../errors.ts";

/** Long enough to reach validators over a weekend, and short enough that a forgotten proposal does not linger. */
const DEFAULT_LIFETIME = 7n * 86_400n;

export interface RotationRequest extends KeyPolicy {
  next: NextCommittee;
  /** A weight, or a share of the next set as `parseThreshold` takes it. */
  threshold: bigint | string;
  /** By default the present verifier if it fits the next keys, or else `spareVerifier`. */
  verifier?: string;
  spareVerifier?: string;
  /** Lets a rotation be made without a node, and so without a look at the verifier's code. */
  trustVerifier?: boolean;
}

export type ProposalRequest =
  | { primaryType: "Execute"; calls: Call[] /** On by default. */; simulate?: boolean }
  | ({ primaryType: "Rotate" } & RotationRequest)
  | { primaryType: "Attest"; payload: Message }
  | { primaryType: "Approve"; hash: string };

export interface ProposalTiming {
  /** By default the contract's. */
  epoch?: bigint;
  /** By default the contract's. A later one queues the proposal. */
  nonce?: bigint;
  /** Seconds since 1970, or seconds from now. By default in seven days. */
  deadline?: bigint | { after: bigint };
}

export interface Setting extends ProposalTiming, WorkOptions {
  domain: Proposal["domain"];
  /** Without it nothing is checked on chain, and the epoch and any nonce must be given. */
  online?: { client: Client; state: ControlledState };
  holdings?: Holdings;
}

function chooseTurn(field: "epoch" | "nonce", setting: Setting): bigint {
  const present = setting.online?.state.turn[field];
  const value = setting[field] ?? present;
  if (value === undefined) throw invalid(`The ${field} is not known.`, "Give it.", { reason: "turnUnknown", field });
  if (present === undefined || value >= present) return value;
  const summary = `The contract is at ${field} ${present}, so ${field} ${value} can never pass.`;
  throw invalid(summary, `Leave out the ${field}.`, { reason: "turnPassed", field });
}

function chooseOrder(setting: Setting): { epoch: bigint; nonce: bigint; deadline: bigint } {
  const { deadline: wanted = { after: DEFAULT_LIFETIME } } = setting;
  // An idle chain's last block is old, and a test chain's may be ahead of the clock.
  const [clock, block] = [BigInt(Math.floor(Date.now() / 1000)), setting.online?.state.block.timestamp ?? 0n];
  const now = clock > block ? clock : block;
  const deadline = typeof wanted === "bigint" ? wanted : now + wanted.after;
  if (deadline <= now) throw invalid(`The deadline ${describeTime(deadline)} has passed.`, "Give a later one.");
  return { epoch: chooseTurn("epoch", setting), nonce: chooseTurn("nonce", setting), deadline };
}

async function proposeCalls(calls: Call[], simulate: boolean, setting: Setting): Promise<Proposal> {
  const { domain, online, onWarning } = setting;
  const order = chooseOrder(setting);
  checkBatchSize(calls);
  if (simulate && !online) onWarning?.("Without a node, the calls were not simulated.");
  const failure = simulate && online && (await rehearse(online.client, online.state, calls, setting));
  if (failure && order.nonce === online.state.turn.nonce) {
    throw new ChainError("CALL_FAILED", `In a simulation, ${failure}.`, {
      hint: "Mend the call, or turn the simulation off if it will succeed by the time it is sent.",
      data: { reason: "rehearsalFailed" },
    });
  }
  if (failure) onWarning?.(`In a simulation without the proposals that come before it, ${failure}.`);
  return { domain, primaryType: "Execute", message: { calls, ...order } };
}

async function chooseVerifier(request: RotationRequest, { online, onWarning }: Setting): Promise<Hex> {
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

async function proposeRotation(request: RotationRequest, setting: Setting): Promise<Proposal> {
  const { domain, online, holdings } = setting;
  const { next } = request;
  const order = chooseOrder(setting);
  const threshold = resolveThreshold(request.threshold, totalWeight(next.set));
  requireSafeKey(domain.chainId, next.keyOrigin, request);
  const message = { root: next.set.root, threshold, verifier: await chooseVerifier(request, setting), ...order };
  const rotation: Rotation = { domain, primaryType: "Rotate", message, nextSet: next.set };
  if (online) await checkRotation(online.client, online.state, rotation, { ...request, holdings });
  else requireShownFit(next, undefined);
  return rotation;
}

/** Makes a proposal, and checks what can be checked before anyone signs. */
export async function makeProposal(request: ProposalRequest, setting: Setting): Promise<Proposal> {
  const { primaryType } = request;
  if (primaryType === "Execute") return proposeCalls(request.calls, request.simulate ?? true, setting);
  if (primaryType === "Rotate") return proposeRotation(request, setting);
  const [{ domain }, epoch] = [setting, chooseTurn("epoch", setting)];
  if (primaryType === "Attest") {
    return { domain, primaryType, message: { payload: toHex(messageBytes(request.payload)), epoch } };
  }
  if (!isHexString(request.hash, 32)) throw invalid("The hash is not 32 bytes.", "Give 0x and 64 hex digits.");
  return { domain, primaryType, message: { hash: request.hash.toLowerCase() as Hex, epoch } };
}
