// From signatures under public keys to the native core's signatures in slots, and from its tally back to names.

import type { Quorum, Tally } from "@msig/core-native";
import { type Hex, parseHex, toHex } from "./encoding.ts";
import { MsigError } from "./errors.ts";
import { hashMessage, type Message, messageBytes } from "./message.ts";
import type { ValidatorSet } from "./set/set.ts";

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

export interface SeatedQuorum {
  messageHex: Hex;
  quorum: Quorum;
  /** Who counted and who did not. Throws when nobody did. */
  attendance(tally: Tally): Attendance;
}

/** Gives each signature its slot. Throws when none has one. */
export function seatQuorum(set: ValidatorSet, { message, signatures, claim }: QuorumRequest): SeatedQuorum {
  const bytes = messageBytes(message);
  const messageHex = toHex(bytes);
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
    else seated.push({ slot, signature, entry, who });
  }
  if (seated.length === 0) throw new NoSignersError(unseated);

  const explain = (entry: SignatureEntry): string | undefined => {
    if (entry.messageHex && entry.messageHex.toLowerCase() !== messageHex) return "it is for another message";
    if (entry.suite && entry.suite !== set.suite) return `it is not in the set's suite, ${set.suite}`;
    return undefined;
  };

  return {
    messageHex,
    quorum: {
      m: hashMessage(bytes),
      signatures: seated.map(({ slot, signature }) => ({ slot, signature })),
      claim: claim?.toString(),
    },
    attendance(tally: Tally): Attendance {
      const reasons = new Map(tally.rejected.map(({ index, reason }) => [index, reason]));
      const signers = new Set<number>();
      const rejected = [...unseated];
      for (const [index, { slot, entry, who }] of seated.entries()) {
        const reason = reasons.get(index);
        if (reason !== undefined) rejected.push({ ...who, reason: explain(entry) ?? reason });
        else if (signers.has(slot)) rejected.push({ ...who, reason: "this validator already counts once" });
        else signers.add(slot);
      }
      if (signers.size === 0) throw new NoSignersError(rejected);
      return { signers: [...signers].sort((a, b) => a - b), rejected };
    },
  };
}
