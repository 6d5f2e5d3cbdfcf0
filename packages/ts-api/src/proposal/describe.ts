// Describes a proposal in full. Everything shown is either signed or recomputed from what is signed, so the names of
// validators and tokens never appear.

import { keccak_256 } from "@noble/hashes/sha3.js";
import { bytesOf, type Hex, toHex } from "../encoding.ts";
import { totalWeight, type ValidatorSet } from "../set/set.ts";
import { inEther } from "./amounts.ts";
import { claimsToBeEvent, decodeEvent } from "./event.ts";
import { type Call, describeTime, type Proposal, proposalMessage } from "./proposal.ts";
import { readTokenCall } from "./token-calls.ts";

const UNLIMITED = 2n ** 256n - 1n;

type Row = [label: string, value: string | number | bigint];

function describeValue(wei: bigint): string {
  return wei === 0n ? "0" : `${inEther(wei)} ether (${wei} wei)`;
}

function tokenRows(data: Hex): Row[] {
  const call = readTokenCall(data);
  if (call?.standard !== "ERC-20") return [];
  const { name, decoded, mayBeNft } = call;
  if (!decoded) {
    return [["  WARNING", `this calls ${name} with data that is not canonical: a token may still act on it`]];
  }
  const addresses = Object.entries(decoded.addresses).map(([label, address]) => `${label} ${address}`);
  const { amount } = decoded;
  const units = amount === UNLIMITED ? "UNLIMITED (2^256 - 1)" : `${amount} of the token's smallest unit`;
  const orId = mayBeNft ? ", or an NFT's id" : "";
  return [["  as ERC-20", `${name}: ${addresses.join(", ")}, amount ${units}${orId}`]];
}

function callRows({ to, value, data }: Call, index: number): Row[] {
  return [
    [`call ${index}`, `to ${to}`],
    ["  value", describeValue(value)],
    ["  data", data === "0x" ? "none" : data],
    ...tokenRows(data),
  ];
}

function setRows(set: ValidatorSet): Row[] {
  const { validators, capacity, suite } = set;
  return [
    ["next set", `${validators.length} validators in ${capacity} ${suite} slots, of total weight ${totalWeight(set)}`],
    ...validators.map(({ publicKey, weight }, slot): Row => [`  slot ${slot}`, `${publicKey}  weight ${weight}`]),
  ];
}

function eventRows(payload: Hex): Row[] {
  const event = decodeEvent(payload);
  if (!event) return [["  WARNING", "this is a malformed event: an inbox may still act on it"]];
  return [
    ["  as event", `of ${event.emitter} on chain ${event.sourceChainId}`],
    ["  transaction", event.transactionHash],
    ["  ordinal", event.ordinal],
    ...event.topics.map((topic, at): Row => [`  topic ${at}`, topic]),
    ["  data", event.data === "0x" ? "none" : event.data],
  ];
}

function payloadRows(payload: Hex): Row[] {
  if (claimsToBeEvent(payload)) return [["payload", payload], ...eventRows(payload)];
  const bytes = bytesOf(payload);
  const isText = bytes.length > 0 && bytes.every((byte) => byte >= 0x20 && byte < 0x7f);
  const text: Row[] = isText ? [["  as text", JSON.stringify(new TextDecoder().decode(bytes))]] : [];
  return [["payload", payload], ...text];
}

function meaning(proposal: Proposal): [heading: string, rows: Row[]] {
  switch (proposal.primaryType) {
    case "Execute": {
      const { calls } = proposal.message;
      if (calls.length === 0) return ["Make no call, and so cancel every other proposal with this nonce", []];
      return [calls.length === 1 ? "Make 1 call" : `Make ${calls.length} calls, all or none`, calls.flatMap(callRows)];
    }
    case "Rotate": {
      const { message, nextSet } = proposal;
      const rows: Row[] = [
        ...(nextSet ? setRows(nextSet) : []),
        ["next root", `${message.root} (${nextSet ? "recomputed from this set" : "of a set that is not given"})`],
        ["threshold", nextSet ? `${message.threshold} of ${totalWeight(nextSet)}` : message.threshold],
        ["verifier", `${message.verifier} (its code decides which proofs pass)`],
      ];
      return ["Hand the contract to another committee", rows];
    }
    case "Attest":
      return ["Attest to a payload, until the next rotation", payloadRows(proposal.message.payload)];
    case "Approve":
      return [
        "Sign a hash as the account (ERC-1271), until the next rotation",
        [["hash", `${proposal.message.hash} (work it out yourself: it may stand for any order or transaction)`]],
      ];
  }
}

/**
 * Returns the lines that tell a validator what it is about to sign. Pass the result of `parseProposal` or
 * `readProposal`, which have checked it.
 */
export function describeProposal(proposal: Proposal): string[] {
  const { domain, message } = proposal;
  const [heading, details] = meaning(proposal);
  const rows: Row[] = [
    ["chain", domain.chainId],
    ["contract", domain.verifyingContract],
    ["epoch", message.epoch],
  ];
  if ("nonce" in message) rows.push(["nonce", message.nonce], ["deadline", describeTime(message.deadline)]);
  rows.push(...details, ["digest", toHex(keccak_256(proposalMessage(proposal)))]);
  const width = Math.max(...rows.map(([label]) => label.length));
  return [heading, ...rows.map(([label, value]) => `  ${label.padEnd(width)}  ${value}`)];
}
