// From signatures under public keys to the native core's signatures in slots, and from its tally back to names.

import type { Quorum, SlotSignature, Tally } from "@msig/core-native";
import { type Hex, parseHex, toHex } from "../encoding.ts";
import { badArgument, MsigError } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { hashMessage, type Message, messageBytes } from "../message.ts";
import { totalWeight, type ValidatorSet } from "../set/set.ts";
import { resolveThreshold } from "../set/threshold.ts";

export interface SignatureEntry {
  publicKey: string;
  signature: string;
  /** What the signer says it signed, and in which suite. They only help to explain a signature that fails. */
  messageHex?: string;
  suite?: string;
  /** What reports call this entry, such as `alice.jsonl line 2`. By default its place in the list. */
  source?: string;
}

export interface QuorumRequest {
  message: Message;
  /** In any order. Each is checked, and a validator counts once. */
  signatures: readonly SignatureEntry[];
  /** The weight to publish, if less than the signers' total. */
  claim?: bigint;
}

export interface ProofRequest extends QuorumRequest {
  /** A weight, or text such as `"2/3"` as `parseThreshold` takes it. With less weight than this, nothing is proved. */
  threshold?: bigint | string;
  /** Publish the threshold in place of the signers' total, which can tell who they are. */
  claimThreshold?: boolean;
}

/** A signature that was left out. */
export interface Rejection {
  source: string;
  /** A clause, such as "its key is not in the set". */
  reason: string;
  publicKey?: Hex;
  slot?: number;
  name?: string;
}

export interface Attendance {
  /** The slots whose signatures count, in order. */
  signers: number[];
  rejected: Rejection[];
}

/** Not one signature was valid. */
export class NoSignersError extends MsigError {
  override name = "NoSignersError";
  readonly rejected: Rejection[];

  constructor(rejected: Rejection[]) {
    super("INSUFFICIENT_WEIGHT", "There is no valid signature on this message from a validator of the set.", {
      hint: "Check that the message, the suite and the set are the ones that the validators signed for.",
    });
    this.rejected = rejected;
  }
}

/** The valid signatures do not reach the threshold. */
export class BelowThresholdError extends MsigError implements Attendance {
  override name = "BelowThresholdError";
  readonly threshold: bigint;
  readonly signedWeight: bigint;
  readonly missingWeight: bigint;
  readonly signers: number[];
  readonly rejected: Rejection[];

  constructor(threshold: bigint, signedWeight: bigint, { signers, rejected }: Attendance) {
    const missing = threshold - signedWeight;
    const summary = `The signed weight is ${signedWeight} and the threshold is ${threshold}: ${missing} is missing.`;
    super("INSUFFICIENT_WEIGHT", summary, { hint: "Collect more signatures, and prove again." });
    this.threshold = threshold;
    this.signedWeight = signedWeight;
    this.missingWeight = missing;
    this.signers = signers;
    this.rejected = rejected;
  }
}

export interface SeatedQuorum {
  messageHex: Hex;
  quorum: Quorum;
  /** The weight that the request's threshold came to. */
  threshold?: bigint;
  /** Who counted and who did not. Throws when nobody did. */
  attendance(tally: Tally): Attendance;
}

export interface HashedMessage {
  messageHex: Hex;
  m: Hex;
}

interface Seating {
  claim?: bigint;
  /** Signatures that have passed their check, and are part of the quorum. */
  held?: SlotSignature[];
  /** The slots whose further signatures are left out unchecked. By default those of `held`. */
  counted?: { has(slot: number): boolean };
  /** The only slots that may count. */
  chosen?: ReadonlySet<number>;
}

const REPEATED = "this validator already counts once";

export function hashedMessage(message: Message): HashedMessage {
  const bytes = messageBytes(message);
  return { messageHex: toHex(bytes), m: hashMessage(bytes) };
}

/** Gives each signature its slot. Throws when none has one. */
export function seatQuorum(set: ValidatorSet, { message, signatures, claim }: QuorumRequest): SeatedQuorum {
  return seatSignatures(set, hashedMessage(message), signatures, { claim });
}

/** `seatQuorum`, for a message that may have signatures already. */
export function seatSignatures(
  set: ValidatorSet,
  { messageHex, m }: HashedMessage,
  signatures: readonly SignatureEntry[],
  { claim, held = [], counted = new Set(held.map(({ slot }) => slot)), chosen }: Seating,
): SeatedQuorum {
  if (signatures.length > LIMITS.allSignatures) throw overLimit("The request", LIMITS.allSignatures, "signatures");
  const slots = new Map(set.validators.map(({ publicKey }, slot) => [publicKey, slot]));
  const unseated: Rejection[] = [];
  const seated: { slot: number; signature: Uint8Array; entry: SignatureEntry; who: Omit<Rejection, "reason"> }[] = [];

  for (const [index, entry] of signatures.entries()) {
    const [key, signature] = [entry.publicKey, entry.signature].map((text) => parseHex(String(text)));
    const publicKey = key?.length === 32 ? toHex(key) : undefined;
    const slot = publicKey && slots.get(publicKey);
    const name = slot === undefined ? undefined : set.validators[slot]?.name;
    const who = { source: entry.source ?? `signature ${index}`, publicKey, slot, name };
    if (!publicKey) unseated.push({ ...who, reason: "its public key is not 0x and 64 hex digits" });
    else if (slot === undefined) unseated.push({ ...who, reason: "its key is not in the set" });
    else if (signature?.length !== 64) unseated.push({ ...who, reason: "its signature is not 0x and 128 hex digits" });
    else if (chosen && !chosen.has(slot)) unseated.push({ ...who, reason: "this validator is not among the chosen" });
    else if (counted.has(slot)) unseated.push({ ...who, reason: REPEATED });
    else seated.push({ slot, signature, entry, who });
  }
  if (seated.length + held.length === 0) throw new NoSignersError(unseated);

  const explain = (entry: SignatureEntry): string | undefined => {
    if (entry.messageHex && String(entry.messageHex).toLowerCase() !== messageHex) return "it is for another message";
    if (entry.suite && entry.suite !== set.suite) return `it is not in the set's suite, ${set.suite}`;
    return undefined;
  };

  return {
    messageHex,
    quorum: {
      m,
      signatures: [...seated, ...held].map(({ slot, signature }) => ({ slot, signature })),
      claim: claim?.toString(),
    },
    attendance(tally: Tally): Attendance {
      const reasons = new Map(tally.rejected.map(({ index, reason }) => [index, reason]));
      const signers = new Set(held.map(({ slot }) => slot));
      const rejected = [...unseated];
      for (const [index, { slot, entry, who }] of seated.entries()) {
        const reason = reasons.get(index);
        if (reason !== undefined) rejected.push({ ...who, reason: explain(entry) ?? reason });
        else if (signers.has(slot)) rejected.push({ ...who, reason: REPEATED });
        else signers.add(slot);
      }
      if (signers.size === 0) throw new NoSignersError(rejected);
      return { signers: [...signers].sort((a, b) => a - b), rejected };
    },
  };
}

/** Calls `seat` with the weight to claim. Throws when the request has a threshold that its valid signatures do not reach. */
export async function seatAtThreshold(
  set: ValidatorSet,
  request: Omit<ProofRequest, "message" | "signatures">,
  seat: (claim?: bigint) => SeatedQuorum,
  count: (quorum: Quorum) => Promise<Tally>,
): Promise<SeatedQuorum> {
  const { claim, claimThreshold } = request;
  if (request.threshold === undefined) {
    if (claimThreshold) throw badArgument("There is no threshold to claim.", "Give one, or leave out claimThreshold.");
    return seat(claim);
  }
  const threshold = resolveThreshold(request.threshold, totalWeight(set));
  if (claim !== undefined && (claimThreshold ? claim !== threshold : claim < threshold)) {
    throw badArgument(
      `The claim ${claim} is at odds with the threshold ${threshold}.`,
      "Give claimThreshold and no claim.",
    );
  }
  try {
    const seated = seat(claimThreshold ? threshold : claim);
    const tally = await count(seated.quorum);
    const weight = BigInt(tally.validWeight);
    if (weight < threshold) throw new BelowThresholdError(threshold, weight, seated.attendance(tally));
    return { ...seated, threshold };
  } catch (error) {
    if (!(error instanceof NoSignersError)) throw error;
    throw new BelowThresholdError(threshold, 0n, { signers: [], rejected: error.rejected });
  }
}
