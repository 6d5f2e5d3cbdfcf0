// The schemas of requests and responses. Requests are validated against them at run time. For responses, the compiler
// checks them against the client's types.

import { z } from "@hono/zod-openapi";
import type { Hex } from "@msig/ts-api";
import type * as Api from "@msig/ts-api/client";
import { parseWord, toWord } from "@msig/ts-api/encoding";
import { LIMITS } from "@msig/ts-api/limits";
import { SUITES } from "@msig/ts-api/suite";
import { KINDS } from "../store/messages.ts";
import { TRANSACTION_STATUSES } from "../store/transactions.ts";

const hex = z.string().regex(/^0x[0-9a-f]*$/) as unknown as z.ZodType<Hex>;
const weight = z.string().regex(/^\d+$/).openapi({ description: "A weight, in decimal" });
const time = z.number().openapi({ description: "Milliseconds since 1970" });

export const Word = z
  .string()
  .trim()
  .refine((text) => parseWord(text) !== undefined, "expected 0x and 64 hex digits")
  .transform((text) => toWord(parseWord(text) as bigint));

const proposal = z
  .record(z.string(), z.unknown())
  .openapi({ description: "The content of a proposal file, whose EIP-712 envelope is the message" });
const content = {
  messageHex: z.string().trim().startsWith("0x").openapi({ description: "The message's bytes", example: "0x4869" }),
  proposal: proposal.optional(),
};
const signed = z.object({
  publicKey: z.string().trim().max(100),
  signature: z.string().trim().max(200),
  suite: z.string().max(100).optional(),
});

export const SignaturePost = signed.extend(content).openapi("Signature", { description: "A line from `msig sign`" });

/**
 * Cuts a list of signatures off after its first malformed item. Zod reports every bad item, which for a million of them
 * would block the service for seconds.
 */
function upToFirstBad(list: unknown): unknown {
  if (!Array.isArray(list)) return list;
  const bad = list.findIndex((item) => !signed.safeParse(item).success);
  return bad < 0 ? list : list.slice(0, bad + 1);
}

export const BundlePost = z
  .object({ ...content, signatures: z.preprocess(upToFirstBad, z.array(signed).min(1).max(LIMITS.validators)) })
  .openapi("Bundle");

const status = z.enum(["collecting", "queued", "proving", "proved", "failed"]);
const transactionStatus = z.enum(TRANSACTION_STATUSES);
const kind = `(${KINDS.join("|")})`;

export const ListQuery = z.object({
  status: status.optional(),
  kind: z
    .string()
    .regex(new RegExp(`^${kind}(,${kind})*$`), `expected some of ${KINDS.join(", ")}, parted by commas`)
    .optional()
    .openapi({ description: "Kinds, parted by commas. `plain` is a message without a proposal" }),
  transaction: transactionStatus.optional(),
  before: z
    .string()
    .regex(/^c?\d{1,15}$/, "expected the `next` of an earlier answer")
    .optional()
    .openapi({ description: "The `next` of the page before" }),
  limit: z.coerce.number().int().min(1).max(1000).default(50),
});

const summary = z.object({
  m: hex,
  kind: z.enum(KINDS),
  description: z.string().optional().openapi({ description: "What its proposal does, in one line" }),
  openedBy: hex.openapi({ description: "The public key that signed it first" }),
  previewHex: hex,
  messageBytes: z.int(),
  status,
  root: hex,
  signers: z.int(),
  signedWeight: weight,
  threshold: weight,
  createdAt: time,
  error: z.string().optional(),
  transaction: z
    .object({
      status: transactionStatus,
      hash: hex.optional(),
      blockNumber: z.int().optional(),
      gasUsed: z.int().optional(),
      reason: z.string().optional(),
    })
    .optional(),
});

export const MessageSummary: z.ZodType<Api.MessageSummary> = summary.openapi("MessageSummary");

const listed = summary.extend({
  signedBy: z.array(hex).openapi({ description: "The public keys whose signatures count" }),
});

export const MessagePage: z.ZodType<Api.MessagePage> = z
  .object({ messages: z.array(listed), next: z.string().optional() })
  .openapi("MessagePage");

export const Proof = z
  .object({ version: z.int(), proof: z.array(hex).length(8), input: z.tuple([hex, hex, hex]), messageHex: hex })
  .openapi("Proof", { description: "The content of a proof.json" });

export const MessageProgress: z.ZodType<Api.MessageProgress> = listed
  .extend({ messageHex: hex, proof: Proof.optional(), proposal: proposal.optional() })
  .openapi("MessageProgress");

export const BundleReceipt: z.ZodType<Api.BundleReceipt> = summary
  .extend({ accepted: z.int(), rejected: z.array(z.object({ index: z.int(), reason: z.string() })) })
  .openapi("BundleReceipt");

const percentiles = z.object({ p50: z.number(), p90: z.number(), p99: z.number() });

const device = z.object({
  name: z.string(),
  total: z.object({ proofs: z.number(), points: z.number(), hashes: z.number() }),
  busyMs: z.number(),
  memoryBytes: z.number(),
  errors: z.int(),
  fault: z.string().optional(),
  samples: z.array(
    z.object({
      time,
      proofsPerSecond: z.number(),
      pointsPerSecond: z.number().optional(),
      busy: z.number(),
      memoryBytes: z.number(),
    }),
  ),
});

export const ServiceStatus: z.ZodType<Api.ServiceStatus> = z
  .object({
    time,
    ready: z.boolean(),
    problems: z.array(z.string()),
    committee: z.object({
      root: hex,
      suite: z.enum(SUITES),
      capacity: z.int(),
      validators: z.int(),
      totalWeight: weight,
      threshold: weight,
      keyOrigin: z.enum(["development", "unverified", "ceremony"]),
      firstPhase: z
        .enum(["known", "unknown"])
        .openapi({ description: "Whether the key was verified against a public .ptau" }),
    }),
    messages: z.object({ collecting: z.int(), queued: z.int(), proving: z.int(), failed: z.int() }),
    transactions: z.object({ waiting: z.int(), sent: z.int(), executed: z.int(), refused: z.int() }).optional(),
    wallet: z
      .object({ address: z.string(), chainId: z.string(), balance: z.string().openapi({ description: "In wei" }) })
      .optional(),
    database: z.object({ bytes: z.number(), freeBytes: z.number() }),
    oldestWaitingMs: z
      .object({ collecting: z.number(), queued: z.number(), transaction: z.number() })
      .partial()
      .optional(),
    quotaBytes: z.number(),
    latency: z
      .object({ proofs: z.int(), total: percentiles, stages: z.array(percentiles.extend({ stage: z.string() })) })
      .optional(),
    workers: z.array(
      z.object({
        name: z.string(),
        state: z.enum(["live", "stale", "stopped", "refused"]),
        seenAt: time,
        kernel: z.string(),
        prepared: z.boolean().optional(),
        devices: z.array(device),
      }),
    ),
  })
  .openapi("ServiceStatus");

export const Participation: z.ZodType<Api.Participation> = z
  .object({
    messages: z.int(),
    validators: z.array(
      z.object({
        slot: z.int(),
        publicKey: hex,
        name: z.string().optional(),
        weight,
        signed: z.int(),
        lastSignedAt: time.optional(),
        storedBytes: z.int(),
      }),
    ),
  })
  .openapi("Participation");

const Failure = z
  .object({ error: z.object({ code: z.string(), message: z.string(), hint: z.string().optional() }) })
  .openapi("Failure");

export interface Described<Schema> {
  description: string;
  content: { "application/json": { schema: Schema } };
}

export function json<Schema extends z.ZodType>(schema: Schema, description: string): Described<Schema> {
  return { description, content: { "application/json": { schema } } };
}

/** The OpenAPI responses of a route that gives JSON: this schema on success, and the common error otherwise. */
export function responses<Schema extends z.ZodType>(
  schema: Schema,
  description: string,
): { 200: Described<Schema>; default: Described<typeof Failure> } {
  return { 200: json(schema, description), default: json(Failure, "Refused. A 429 or 503 has a Retry-After") };
}
