// The protocol between a service and its workers. Each side validates what it reads from Redis.
//
// - The service publishes its "assignment", the set and key hash to prove with, in the hash that is also its lease.
// - Jobs go through BullMQ, which gives each to one worker, and to another if that one dies.
// - Workers publish "notes" on a channel: a report on themselves, or that a job has started, is proved or has failed. A
//   note can be lost, so the service sends an unanswered job again once Redis no longer has it.

import type { Hex, ValidatorSet } from "@msig/ts-api";
import { toJson } from "@msig/ts-api/encoding";
import { LIMITS } from "@msig/ts-api/limits";
import { SUITES } from "@msig/ts-api/suite";
import { z } from "zod";

export const PROTOCOL_VERSION = 1;
/** BullMQ's name for the queue, under the connection's key prefix. */
export const JOBS = "jobs";
export const MAX_NOTE_LENGTH = 2 ** 17;
export const MAX_REASON_LENGTH = 1000;
const MAX_DEVICES = 64;

const hex = (pattern: RegExp): z.ZodType<Hex> => z.string().regex(pattern) as z.ZodType<Hex>;
const Word = hex(/^0x[0-9a-f]{64}$/);
const Bytes = hex(/^0x[0-9a-f]*$/);
const Decimal = z.string().regex(/^\d{1,78}$/);
const Amount = z.number().min(0).max(Number.MAX_SAFE_INTEGER);
const Reason = z.string().max(MAX_REASON_LENGTH);
const Work = z.object({ proofs: Amount, points: Amount, hashes: Amount });

export const Name = z.string().regex(/^\P{C}{1,100}$/u);

const Report = z.object({
  type: z.literal("report"),
  state: z.enum(["live", "stopped", "refused"]),
  /** A random id of the worker's process, which tells apart two workers with the same name. */
  instance: Name,
  /** The worker's concurrency: how many jobs it takes at once. */
  lanes: z
    .int()
    .min(0)
    .max(MAX_DEVICES + 1),
  /** The hash of the verifying key that belongs to the worker's loaded proving key. */
  keyHash: Word.optional(),
  reason: Reason.optional(),
  clockMs: Amount,
  kernel: Name,
  /** Whether the worker uses a prepared key. Older workers leave it out. */
  prepared: z.boolean().optional(),
  devices: z
    .array(
      z.object({
        name: Name,
        total: Work,
        perSecond: Work,
        busyMs: Amount,
        memoryBytes: Amount,
        errors: Amount,
        fault: Reason.optional(),
      }),
    )
    .max(MAX_DEVICES),
});

const NoteBody = z.discriminatedUnion("type", [
  Report,
  z.object({ type: z.literal("started"), id: Name }),
  z.object({ type: z.literal("proved"), id: Name, result: z.unknown() }),
  z.object({ type: z.literal("failed"), id: Name, reason: Reason }),
]);

export const Note = z.object({ version: z.literal(PROTOCOL_VERSION), worker: Name, body: NoteBody });

/** The result in a `proved` note. It leaves out the message, which the service already has. */
export const Result = z.object({
  proof: z.array(Word).length(8),
  input: z.tuple([Word, Word, Word]),
  stages: z.array(z.object({ stage: Name, ms: Amount, products: Amount })).max(32),
});

export const JobData = z.object({
  m: Word,
  root: Word,
  keyHash: Word,
  messageHex: Bytes,
  claim: Decimal,
  signatures: z.array(z.object({ publicKey: Bytes, signature: Bytes })).max(LIMITS.validators),
});

export const Assignment = z.object({
  keyHash: Word,
  set: z.object({
    suite: z.enum(SUITES),
    capacity: z.int().min(2).max(LIMITS.validators),
    root: Word,
    validators: z.array(z.object({ publicKey: Bytes, weight: Decimal.transform(BigInt) })).max(LIMITS.validators),
  }),
});

export type Report = z.infer<typeof Report>;
export type Assignment = z.infer<typeof Assignment>;
export type NoteBody = z.infer<typeof NoteBody>;

/** Identifies a set together with its keys, for an assignment, a committee or a job. */
export function assignmentId(of: ({ root: Hex } | { set: { root: Hex } }) & { keyHash: Hex }): string {
  return `${"set" in of ? of.set.root : of.root} ${of.keyHash}`;
}

export function encodeAssignment({ set, keyHash }: { set: ValidatorSet; keyHash: Hex }): string {
  const validators = set.validators.map(({ publicKey, weight }) => ({ publicKey, weight }));
  return toJson({ keyHash, set: { ...set, validators } });
}

/** Parses JSON against a schema. Returns undefined if `text` is not JSON or does not fit. */
export function decode<Value>(schema: z.ZodType<Value>, text: string): Value | undefined {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
