// The routes that take signatures and give messages and proofs.

import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Hex } from "@msig/ts-api";
import type { MessageKind, MessagePage } from "@msig/ts-api/client";
import { RequestError } from "../errors.ts";
import { collect } from "../messages/collector.ts";
import { listingOf, progressOf, proofFileOf } from "../messages/views.ts";
import type { State } from "../state.ts";
import type { MessageRow } from "../store/messages.ts";
import type { Throttle } from "./rate-limit.ts";
import * as schemas from "./schemas.ts";

const { responses, json } = schemas;
const params = z.object({ m: schemas.Word.openapi({ description: "keccak256(message) mod r" }) });

export const POST_SIGNATURE = createRoute({
  method: "post",
  path: "/v1/signatures",
  summary: "Post one signature. Posting it twice is harmless",
  request: { body: { required: true, ...json(schemas.SignaturePost, "A line from `msig sign`") } },
  responses: responses(schemas.MessageSummary, "It is valid, and on the disk"),
});

const POST_BUNDLE = createRoute({
  method: "post",
  path: "/v1/bundles",
  summary: "Post many signatures on one message. Those that are not valid are named and left out",
  request: { body: { required: true, ...json(schemas.BundlePost, "The message and its signatures") } },
  responses: responses(schemas.BundleReceipt, "The valid ones are on the disk"),
});

const LIST = createRoute({
  method: "get",
  path: "/v1/messages",
  summary: "List messages, a page at a time",
  request: { query: schemas.ListQuery },
  responses: responses(schemas.MessagePage, "Newest first. The last page has no `next`"),
});

const PROGRESS = createRoute({
  method: "get",
  path: "/v1/messages/{m}",
  summary: "Read a message's progress",
  request: { params },
  responses: responses(schemas.MessageProgress, "With its proof and its transaction, once it has them"),
});

const PROOF = createRoute({
  method: "get",
  path: "/v1/messages/{m}/proof",
  summary: "Fetch a message's proof",
  request: { params, query: z.object({ root: schemas.Word.optional() }) },
  responses: responses(schemas.Proof, "The newest, or the newest for the set with that root"),
});

/** A cursor is the id of a page's last message, prefixed with `c` if that message is `crowded` (see `MessageRow`). */
function parseCursor(cursor: string): Pick<MessageRow, "id" | "crowded"> {
  return { id: Number(cursor.replace("c", "")), crowded: cursor.startsWith("c") ? 1 : 0 };
}

function page(state: State, query: z.infer<typeof schemas.ListQuery>): MessagePage {
  const { status, kind, transaction, before, limit } = query;
  const { messages, proving } = state;
  const filter = {
    kinds: kind?.split(",") as MessageKind[],
    transaction,
    before: before === undefined ? undefined : parseCursor(before),
  };
  // The database has a message that is being proved as `queued`, so those two statuses are told apart here, and extra
  // rows are fetched to make up for it. One more row shows whether another page follows.
  const enough = status === "proving" ? messages.count("queued") : limit + 1 + proving.size;
  const rows = messages
    .latest(enough, { ...filter, status: status === "proving" ? "queued" : status })
    .filter((row) => status === undefined || row.status !== "queued" || proving.has(row.m) === (status === "proving"));
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  const next = last && `${last.crowded ? "c" : ""}${last.id}`;
  return { messages: rows.slice(0, limit).map((row) => listingOf(state, row)), next };
}

export function addMessageRoutes(app: OpenAPIHono, state: State, throttle: Throttle): void {
  const find = (m: Hex): MessageRow => {
    const row = state.messages.find(m);
    if (row) return row;
    throw new RequestError("NOT_FOUND", `There is no message ${m}.`, "Nobody has signed it, or it has expired.");
  };

  app.openapi(POST_SIGNATURE, async (c) => {
    const { messageHex, proposal, ...signature } = c.req.valid("json");
    await throttle(c, state.committee.weights.has(signature.publicKey) ? signature.publicKey : undefined);
    const { accepted, rejected, ...summary } = await collect(state, { messageHex, proposal, signatures: [signature] });
    return c.json(summary, 200);
  });
  app.openapi(POST_BUNDLE, async (c) => c.json(await collect(state, c.req.valid("json")), 200));
  app.openapi(LIST, (c) => c.json(page(state, c.req.valid("query")), 200));
  app.openapi(PROGRESS, (c) => c.json(progressOf(state, find(c.req.valid("param").m)), 200));
  app.openapi(PROOF, (c) => {
    const row = find(c.req.valid("param").m);
    const proof = proofFileOf(state, row, c.req.valid("query").root);
    if (proof) return c.json(proof, 200);
    const summary = `${row.m} has no such proof. It is ${row.status}, with ${row.weight} of ${row.threshold} signed.`;
    throw new RequestError("NOT_FOUND", summary, "Ask again later, or follow /v1/events.");
  });
}
