// Callers identify a signature by its public key, and the native core by its slot. This module translates requests one
// way, and the native core's tally the other.

import type { Quorum, SlotSignature, Tally } from "@msig/core-native";
import { type Hex, parseHex, toHex } from "../encoding.ts";
import { badArgument } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { hashMessage, type Message, messageBytes } from "../message.ts";
import { totalWeight, type ValidatorSet } from "../set/set.ts";
import { resolveThreshold } from "../set/threshold.ts";
import {
  type Attendance,
  BelowThresholdError,
  NoSignersError,
  type ProofRequest,
  type Rejection,
  type SignatureEntry,
} from "./quorum.ts";

/** A request in the native core's form. Its signatures have slots, but have not been verified yet. */
export interface AssignedQuorum {
  messageHex: Hex;
  quorum: Quorum;
  /** The request's threshold as an absolute weight, if it had one. */
  threshold?: bigint;
  /** Turns the native core's tally of `quorum` into a report for the caller. Throws if no signature was valid. */
  attendance(tally: Tally): Attendance;
}

export interface HashedMessage {
  messageHex: Hex;
  m: Hex;
}

export interface AssignOptions {
  claim?: bigint;
  /** Signatures that were verified earlier, and join the quorum as they are. */
  verified?: SlotSignature[];
  /** The slots that already count, whose new signatures are rejected unchecked. By default those of `verified`. */
  counted?: { has(slot: number): boolean };
  /** If given, signatures for any other slot are rejected. */
  chosen?: ReadonlySet<number>;
}

const REPEATED = "this validator already counts once";

export function hashedMessage(message: Message): HashedMessage {
  const bytes = messageBytes(message);
  return { messageHex: toHex(bytes), m: hashMessage(bytes) };
}

/**
 * Looks up each signature's slot by its public key, and rejects those that are malformed or not from the set. Throws a
 * `NoSignersError` if none is left.
 */
export function assignSlots(
  set: ValidatorSet,
  { messageHex, m }: HashedMessage,
  signatures: readonly SignatureEntry[],
  { claim, verified = [], counted = new Set(verified.map(({ slot }) => slot)), chosen }: AssignOptions = {},
): AssignedQuorum {
  if (signatures.length > LIMITS.allSignatures) throw overLimit("The request", LIMITS.allSignatures, "signatures");
  const slots = new Map(set.validators.map(({ publicKey }, slot) => [publicKey, slot]));
  const unassigned: Rejection[] = [];
  const assigned: { slot: number; signature: Uint8Array; entry: SignatureEntry; origin: Omit<Rejection, "reason"> }[] =
    [];

  for (const [index, entry] of signatures.entries()) {
    const [key, signature] = [entry.publicKey, entry.signature].map((text) => parseHex(String(text)));
    const publicKey = key?.length === 32 ? toHex(key) : undefined;
    const slot = publicKey && slots.get(publicKey);
    const name = slot === undefined ? undefined : set.validators[slot]?.name;
    const origin = { source: entry.source ?? `signature ${index}`, publicKey, slot, name };
    if (!publicKey) unassigned.push({ ...origin, reason: "its public key is not 0x and 64 hex digits" });
    else if (slot === undefined) unassigned.push({ ...origin, reason: "its key is not in the set" });
    else if (signature?.length !== 64)
      unassigned.push({ ...origin, reason: "its signature is not 0x and 128 hex digits" });
    else if (chosen && !chosen.has(slot))
      unassigned.push({ ...origin, reason: "this validator is not among the chosen" });
    else if (counted.has(slot)) unassigned.push({ ...origin, reason: REPEATED });
    else assigned.push({ slot, signature, entry, origin });
  }
  if (assigned.length + verified.length === 0) throw new NoSignersError(unassigned);

  const explain = (entry: SignatureEntry): string | undefined => {
    if (entry.messageHex && String(entry.messageHex).toLowerCase() !== messageHex) return "it is for another message";
    if (entry.suite && entry.suite !== set.suite) return `it is not in the set's suite, ${set.suite}`;
    return undefined;
  };

  return {
    messageHex,
    quorum: {
      m,
      signatures: [...assigned, ...verified].map(({ slot, signature }) => ({ slot, signature })),
      claim: claim?.toString(),
    },
    attendance(tally: Tally): Attendance {
      const reasons = new Map(tally.rejected.map(({ index, reason }) => [index, reason]));
      const signers = new Set(verified.map(({ slot }) => slot));
      const rejected = [...unassigned];
      for (const [index, { slot, entry, origin }] of assigned.entries()) {
        const reason = reasons.get(index);
        if (reason !== undefined) rejected.push({ ...origin, reason: explain(entry) ?? reason });
        else if (signers.has(slot)) rejected.push({ ...origin, reason: REPEATED });
        else signers.add(slot);
      }
      if (signers.size === 0) throw new NoSignersError(rejected);
      return { signers: [...signers].sort((a, b) => a - b), rejected };
    },
  };
}

/**
 * Calls `assign` with the weight that the proof should publish. If the request has a threshold, it then verifies the
 * signatures with `count`, and throws unless the valid ones reach it.
 */
export async function enforceThreshold(
  set: ValidatorSet,
  request: Omit<ProofRequest, "message" | "signatures">,
  assign: (claim?: bigint) => AssignedQuorum,
  count: (quorum: Quorum) => Promise<Tally>,
): Promise<AssignedQuorum> {
  const { claim, claimThreshold } = request;
  if (request.threshold === undefined) {
    if (claimThreshold) throw badArgument("There is no threshold to claim.", "Give one, or leave out claimThreshold.");
    return assign(claim);
  }
  const threshold = resolveThreshold(request.threshold, totalWeight(set));
  if (claim !== undefined && (claimThreshold ? claim !== threshold : claim < threshold)) {
    throw badArgument(
      `The claim ${claim} is at odds with the threshold ${threshold}.`,
      "Give claimThreshold and no claim.",
    );
  }
  try {
    const assigned = assign(claimThreshold ? threshold : claim);
    const tally = await count(assigned.quorum);
    const weight = BigInt(tally.validWeight);
    if (weight < threshold) throw new BelowThresholdError(threshold, weight, assigned.attendance(tally));
    return { ...assigned, threshold };
  } catch (error) {
    if (!(error instanceof NoSignersError)) throw error;
    throw new BelowThresholdError(threshold, 0n, { signers: [], rejected: error.rejected });
  }
}
