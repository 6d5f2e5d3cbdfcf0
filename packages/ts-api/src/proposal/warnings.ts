// What a signer should think twice about, as far as the proposal itself shows it.

import type { Hex } from "../encoding.ts";
import { TRANSACTION_GAS_CAP } from "../limits.ts";
import { totalWeight, type ValidatorSet } from "../set/set.ts";
import { pluralize, shortNumber } from "./amounts.ts";
import { type Call, describeTime, type Proposal } from "./proposal.ts";
import { isUnlimitedApproval, readTokenCall } from "./token-calls.ts";

/** What the signer knows besides the proposal. */
export interface SignerContext {
  /**
   * The signer's own copy of the current set. Names are taken only from here, as those in a proposal are not signed.
   */
  presentSet?: ValidatorSet;
  presentThreshold?: bigint;
  /** The signer's public key. */
  publicKey?: Hex;
  /** A line for the summary, which says what a rotation does to the verifier. */
  verifier?: string;
  /** Further warnings from the caller, for the summary to show. */
  warnings?: string[];
  /** The current time in Unix seconds. By default it is read from this machine's clock. */
  now?: bigint;
}

const YEAR = 366n * 86_400n;

/** Rough gas costs. A byte is priced at EIP-7623's highest rate, and any call with data as a token transfer. */
const GAS = { proof: 400_000, newPayee: 35_000, callWithData: 35_000, otherCall: 12_000, byte: 40 } as const;

export function dataBytes({ data }: Call): number {
  return (data.length - 2) / 2;
}

export function hasKey({ validators }: ValidatorSet, key: Hex): boolean {
  return validators.some(({ publicKey }) => BigInt(publicKey) === BigInt(key));
}

function deadlineWarnings(deadline: bigint, now: bigint): string[] {
  if (deadline < now) return [`The deadline has passed (${describeTime(deadline)}).`];
  return deadline > now + YEAR ? ["The deadline is more than a year away: it can run at any time till then."] : [];
}

function roughGas(calls: Call[]): number {
  const paid = new Set<string>();
  let gas: number = GAS.proof;
  for (const call of calls) {
    const isNewPayee = call.value > 0n && !paid.has(call.to.toLowerCase());
    if (isNewPayee) paid.add(call.to.toLowerCase());
    const bytes = dataBytes(call);
    gas += bytes > 0 ? GAS.callWithData + GAS.byte * bytes : isNewPayee ? GAS.newPayee : GAS.otherCall;
  }
  return gas;
}

/** Returns one warning for each kind of risk, however many calls have it. */
function callWarnings(calls: Call[], account: Hex): string[] {
  const tokenCalls = calls.map(({ data }) => readTokenCall(data));
  const warn = (marks: (boolean | undefined)[], risk: string): string[] => {
    const count = marks.filter(Boolean).length;
    if (count === 0) return [];
    return [`Call ${marks.indexOf(true)}${count > 1 ? ` and ${pluralize(count - 1, "other")}` : ""}: ${risk}.`];
  };
  const gas = roughGas(calls);
  const overCap = `The batch may need ${Math.ceil(gas / 1e6)} million gas, and one transaction on Ethereum can use ${TRANSACTION_GAS_CAP}. Split it.`;
  return [
    ...warn(
      tokenCalls.map((call) => call && isUnlimitedApproval(call)),
      "an UNLIMITED approval lets its spender take all",
    ),
    ...warn(
      tokenCalls.map((call) => call && !call.decoded),
      "token data that is not canonical, which a token may still act on",
    ),
    ...warn(
      calls.map(({ to }) => to.toLowerCase() === account.toLowerCase()),
      "the target is the account itself",
    ),
    ...(gas > TRANSACTION_GAS_CAP ? [overCap] : []),
  ];
}

function thresholdWarnings(threshold: bigint, set: ValidatorSet): string[] {
  const total = totalWeight(set);
  const weights = set.validators.map(({ weight }) => weight).filter((weight) => weight > 0n);
  const share = `${shortNumber(threshold)} of ${shortNumber(total)}`;
  if (threshold > total) return [`The next threshold, ${share}, can never be met.`];
  const warnings: string[] = [];
  if (2n * threshold <= total) warnings.push(`The next threshold, ${share}, is half of the weight or less.`);
  if (weights.some((weight) => weight >= threshold)) warnings.push("One validator can meet the next threshold alone.");
  if (weights.every((weight) => total - weight < threshold)) {
    warnings.push("The next threshold needs every validator: one lost key locks it.");
  }
  return warnings;
}

/** Returns a warning for each risk in the proposal. `context.warnings` are not included. */
export function proposalWarnings(proposal: Proposal, context: SignerContext = {}): string[] {
  const { presentSet, publicKey, now = BigInt(Math.floor(Date.now() / 1000)) } = context;
  const warnings = "deadline" in proposal.message ? deadlineWarnings(proposal.message.deadline, now) : [];
  if (proposal.primaryType === "Execute") {
    warnings.push(...callWarnings(proposal.message.calls, proposal.domain.verifyingContract));
  }
  if (proposal.primaryType === "Rotate" && proposal.nextSet) {
    warnings.push(...thresholdWarnings(proposal.message.threshold, proposal.nextSet));
    if (publicKey && !hasKey(proposal.nextSet, publicKey) && (!presentSet || hasKey(presentSet, publicKey))) {
      warnings.push("Your key leaves: it is not in the next set.");
    }
  }
  return warnings;
}
