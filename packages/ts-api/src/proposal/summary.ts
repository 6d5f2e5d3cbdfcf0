// Summarizes a proposal on one screen, or on one line. `describeProposal` shows all of it, however long that is.

import type { Hex } from "../encoding.ts";
import { quoteName } from "../set/names.ts";
import { totalWeight, type Validator, type ValidatorSet } from "../set/set.ts";
import { visible } from "../visible.ts";
import { pluralize, shortEther, shortNumber } from "./amounts.ts";
import { claimsToBeEvent, decodeEvent } from "./event.ts";
import { clip, fitScreen, type List } from "./one-screen.ts";
import { type Call, describeTime, type Proposal } from "./proposal.ts";
import { isUnlimitedApproval, readTokenCall, type TokenCall } from "./token-calls.ts";
import { dataBytes, hasKey, proposalWarnings, type SignerContext } from "./warnings.ts";

type Rotation = Extract<Proposal, { primaryType: "Rotate" }>;

/** Lines that are always shown, and lists that share the rest of the screen. */
type Body = [lines: string[], lists: List[]];

/** The most columns for text that the caller or a file supplies. */
const MAX_COLUMNS = { name: 32, verifier: 310, warning: 470 } as const;

function totalValue(calls: Call[]): bigint {
  return calls.reduce((sum, { value }) => sum + value, 0n);
}

function largestFirst(a: bigint, b: bigint): number {
  return a === b ? 0 : a > b ? -1 : 1;
}

/** What a proposal does, in a few words, for lists. */
export function oneLine(proposal: Proposal): string {
  switch (proposal.primaryType) {
    case "Execute": {
      const { calls } = proposal.message;
      const [first] = calls;
      if (!first) return `Cancel nonce ${shortNumber(proposal.message.nonce)}`;
      const ether = shortEther(totalValue(calls));
      if (calls.length > 1) return `${calls.length} calls, ${ether}`;
      if (first.data === "0x") return `Pay ${ether} to ${first.to}`;
      const token = readTokenCall(first.data);
      const moved =
        token?.effect === "transfer" && token.decoded ? ` of ${tokenAmount(token, token.decoded.amount)}` : "";
      return `Call ${token ? `${token.name}${moved} on ` : ""}${first.to}${first.value > 0n ? ` with ${ether}` : ""}`;
    }
    case "Rotate": {
      const { nextSet, message } = proposal;
      const whom = nextSet ? pluralize(nextSet.validators.length, "validator") : "another set";
      return `Rotate to ${whom}, threshold ${shortNumber(message.threshold)}`;
    }
    case "Attest": {
      const { payload } = proposal.message;
      const event = decodeEvent(payload);
      if (event) {
        const source = `${event.emitter} on chain ${shortNumber(event.sourceChainId)}`;
        return `Attest to an event of ${source}, in transaction ${event.transactionHash}`;
      }
      const size = pluralize((payload.length - 2) / 2, "byte");
      return `Attest to ${claimsToBeEvent(payload) ? "a malformed event" : "a payload"} of ${size}`;
    }
    case "Approve":
      return `Approve the hash ${proposal.message.hash}`;
  }
}

function targetLines(calls: Call[]): string[] {
  const targets = new Map<string, { to: Hex; value: bigint; count: number; bytes: number }>();
  for (const call of calls) {
    const { to = call.to, value = 0n, count = 0, bytes = 0 } = targets.get(call.to.toLowerCase()) ?? {};
    const sums = { value: value + call.value, count: count + 1, bytes: bytes + dataBytes(call) };
    targets.set(to.toLowerCase(), { to, ...sums });
  }
  return [...targets.values()]
    .sort((a, b) => largestFirst(a.value, b.value) || b.bytes - a.bytes)
    .map(({ to, value, count, bytes }) => {
      const data = bytes > 0 ? pluralize(bytes, "byte") : "no data";
      return `  ${to}  ${shortEther(value)}, ${pluralize(count, "call")}, ${data}`;
    });
}

function tokenAmount(call: TokenCall, amount: bigint): string {
  if (isUnlimitedApproval(call)) return call.standard === "NFT" ? "UNLIMITED (every NFT)" : "UNLIMITED";
  if (call.standard === "NFT") return call.effect === "approval" ? "revoked" : `NFT ${shortNumber(amount)}`;
  return `${shortNumber(amount)} units${call.mayBeNft ? " (or that NFT)" : ""}`;
}

/** Describes what a call does if `to` is a token. Returns undefined unless the calldata is canonical. */
export function tokenLine(to: Hex, call: TokenCall): string | undefined {
  if (!call.decoded) return undefined;
  const { amount, addresses } = call.decoded;
  const { token = to, ...parties } = addresses;
  const who = Object.entries(parties).map(([role, address]) => `${role} ${address}`);
  const through = call.standard === "Permit2" ? [`through Permit2 at ${to}`] : [];
  return `${call.name} ${tokenAmount(call, amount)} of ${[token, ...who, ...through].join(", ")}`;
}

/** Unlimited approvals come first, and then the largest amounts. */
function tokenLines(calls: Call[], effect: TokenCall["effect"]): string[] {
  const found = calls.flatMap(({ to, data }) => {
    const call = readTokenCall(data);
    if (call?.effect !== effect || !call.decoded) return [];
    const line = `  ${tokenLine(to, call)}`;
    return [{ line, amount: call.decoded.amount, unlimited: Number(isUnlimitedApproval(call)) }];
  });
  return found.sort((a, b) => b.unlimited - a.unlimited || largestFirst(a.amount, b.amount)).map(({ line }) => line);
}

function callsBody(calls: Call[]): Body {
  const bytes = calls.reduce((sum, call) => sum + dataBytes(call), 0);
  const total = `Total: ${shortEther(totalValue(calls))}, ${pluralize(calls.length, "call")}, ${pluralize(bytes, "byte")} of data`;
  return [
    [total],
    [
      { noun: "target", heading: "Targets:", items: targetLines(calls) },
      { noun: "token transfer", heading: "Token transfers:", items: tokenLines(calls, "transfer") },
      { noun: "approval", heading: "Approvals:", items: tokenLines(calls, "approval"), urgent: true },
    ],
  ];
}

function heaviestFirst(validators: Validator[]): Validator[] {
  return [...validators].sort((a, b) => largestFirst(a.weight, b.weight));
}

/** Shows a validator of the next set by its whole key. Its name is left out, because the proposer chose it freely. */
function keyLine({ publicKey, weight }: Validator): string {
  return `  ${publicKey}  weight ${shortNumber(weight)}`;
}

/** Shows a validator of the signer's own set, whose name is trusted. With a name, the start of the key is enough. */
function label({ publicKey, name }: Validator): string {
  return name ? `${clip(quoteName(name), MAX_COLUMNS.name)} (${publicKey.slice(0, 18)}...)` : publicKey;
}

type Members = Pick<ValidatorSet, "validators">;

interface SetChanges {
  joining: Validator[];
  leaving: Validator[];
  reweighted: { validator: Validator; from: bigint; to: bigint }[];
}

/** Compares two sets. Each list of the result has its largest change of weight first. */
export function setChanges(present: Members, next: Members): SetChanges {
  const weights = ({ validators }: Members): Map<bigint, bigint> =>
    new Map(validators.map(({ publicKey, weight }) => [BigInt(publicKey), weight]));
  const [before, after] = [weights(present), weights(next)];
  const joining = heaviestFirst(next.validators.filter(({ publicKey }) => !before.has(BigInt(publicKey))));
  const leaving = heaviestFirst(present.validators.filter(({ publicKey }) => !after.has(BigInt(publicKey))));
  const reweighted = present.validators
    .map((validator) => ({
      validator,
      from: validator.weight,
      to: after.get(BigInt(validator.publicKey)) ?? validator.weight,
    }))
    .map((change) => ({ ...change, size: change.to > change.from ? change.to - change.from : change.from - change.to }))
    .filter(({ size }) => size > 0n)
    .sort((a, b) => largestFirst(a.size, b.size));
  return { joining, leaving, reweighted };
}

function changeLists(present: ValidatorSet, next: ValidatorSet): List[] {
  const { joining, leaving, reweighted } = setChanges(present, next);
  return [
    { noun: "joining validator", heading: "Joins:", items: joining.map(keyLine) },
    {
      noun: "leaving validator",
      heading: "Leaves:",
      items: leaving.map((one) => `  ${label(one)}  weight ${shortNumber(one.weight)}`),
    },
    {
      noun: "weight change",
      heading: "Weight changes:",
      items: reweighted.map(
        ({ validator, from, to }) => `  ${label(validator)}  ${shortNumber(from)} to ${shortNumber(to)}`,
      ),
    },
  ];
}

function share(threshold: bigint | undefined, set: ValidatorSet | undefined): string {
  if (threshold === undefined) return "unknown here";
  return `${shortNumber(threshold)} of ${set ? shortNumber(totalWeight(set)) : "a total that is unknown here"}`;
}

function rotationBody({ message, nextSet }: Rotation, context: SignerContext): Body {
  const { presentSet, presentThreshold, publicKey, verifier } = context;
  const lines = [
    `Threshold: now ${share(presentThreshold, presentSet)}, next ${share(message.threshold, nextSet)}`,
    verifier ? clip(visible(verifier), MAX_COLUMNS.verifier) : `Verifier: ${message.verifier}`,
  ];
  if (!nextSet) return [[...lines, "The next set is not given, so who joins and leaves is unknown here."], []];
  if (publicKey) {
    const verb = presentSet && !hasKey(presentSet, publicKey) ? "joins" : "stays";
    lines.push(hasKey(nextSet, publicKey) ? `Your key ${verb}.` : "Your key is not in the next set.");
  }
  if (!presentSet) {
    const items = heaviestFirst(nextSet.validators).map(keyLine);
    return [[...lines, "Who joins and leaves is unknown here."], [{ noun: "validator", heading: "Next set:", items }]];
  }
  const lists = changeLists(presentSet, nextSet);
  if (lists.every(({ items }) => items.length === 0)) lines.push("Nobody joins or leaves, and no weight changes.");
  return [lines, lists];
}

function eventBody(payload: Hex): Body {
  const event = decodeEvent(payload);
  const lines = [
    "An inbox acts on this whether or not the event happened. Check the source chain.",
    "It holds until the next rotation.",
  ];
  if (!event) return [lines, []];
  const { ordinal, topics, data } = event;
  return [
    [...lines, `Ordinal ${shortNumber(ordinal)}, with ${pluralize((data.length - 2) / 2, "byte")} of data`],
    [{ noun: "topic", heading: "Topics:", items: topics.map((topic) => `  ${topic}`) }],
  ];
}

function body(proposal: Proposal, context: SignerContext): Body {
  if (proposal.primaryType === "Execute") return callsBody(proposal.message.calls);
  if (proposal.primaryType === "Rotate") return rotationBody(proposal, context);
  if (proposal.primaryType === "Attest" && claimsToBeEvent(proposal.message.payload)) {
    return eventBody(proposal.message.payload);
  }
  const caution = proposal.primaryType === "Approve" ? ["The hash may stand for any order or transaction."] : [];
  return [[...caution, "It holds until the next rotation."], []];
}

/**
 * Returns the summary to show a signer just before it decides. Wrapped at 80 columns it takes at most 22 rows, whatever
 * the proposal. Warnings and approvals get their rows first, and what does not fit is counted.
 */
export function summarizeProposal(proposal: Proposal, context: SignerContext = {}): string[] {
  const { domain, message } = proposal;
  const ordering = [`Epoch ${shortNumber(message.epoch)}`];
  if ("nonce" in message) {
    const deadline = describeTime(message.deadline).replace(/^never .*/, "never");
    ordering.push(`nonce ${shortNumber(message.nonce)}`, `deadline ${deadline}`);
  }
  const [lines, lists] = body(proposal, context);
  const warnings = [...new Set([...proposalWarnings(proposal, context), ...(context.warnings ?? [])])];
  const items = warnings.map((warning) => `WARNING: ${clip(visible(warning), MAX_COLUMNS.warning)}`);
  const where = `Chain ${shortNumber(domain.chainId)}, contract ${domain.verifyingContract}`;
  return fitScreen(
    [`Summary: ${oneLine(proposal)}`, where, ordering.join(", "), ...lines],
    [...lists, { noun: "warning", items, urgent: true }],
  );
}
