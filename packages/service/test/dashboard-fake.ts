// The real page, served beside an API whose answers the test sets.

import { OpenAPIHono } from "@hono/zod-openapi";
import { toHex, toWord } from "../../ts-api/src/encoding.ts";
import { hashMessage } from "../../ts-api/src/message.ts";
import { encodeEvent } from "../../ts-api/src/proposal/event.ts";
import { proposalJson, proposalMessage } from "../../ts-api/src/proposal/proposal.ts";
import { oneLine } from "../../ts-api/src/proposal/summary.ts";
import { addPageRoutes } from "../src/http/page.ts";

export const ETHER = 10n ** 18n;
export const NOW = Date.UTC(2030, 0, 1);
export const ROOT = hashMessage("the present set");
export const address = (digit) => `0x${String(digit).repeat(40)}`;
export const keyOf = (slot) => hashMessage(`key ${slot}`);

const domain = { chainId: 31337n, verifyingContract: address(9) };
const turn = { epoch: 0n, nonce: 4n, deadline: BigInt(NOW / 1000 + 3 * 86_400) };

export const execute = (calls, more = {}) => ({ domain, primaryType: "Execute", message: { calls, ...turn, ...more } });
export const pay = (ether, to = address(1)) => ({ to, value: ether * ETHER, data: "0x" });
export const tokenCall = (selector, amount) => ({
  to: address(2),
  value: 0n,
  data: selector + toWord(BigInt(address(3))).slice(2) + toWord(amount).slice(2),
});
export const attest = (payload) => ({ domain, primaryType: "Attest", message: { payload, epoch: 0n } });
export const EVENT = {
  sourceChainId: 8453n,
  emitter: address(4),
  transactionHash: hashMessage("source transaction"),
  ordinal: 0n,
  topics: [hashMessage("topic 0"), hashMessage("topic 1")],
  data: "0xc0ffee",
};
export const attestEvent = () => attest(encodeEvent(EVENT));

export function rotate(validators, threshold) {
  const nextSet = { suite: "poseidon2", capacity: 1024, root: hashMessage("the next set"), validators };
  const message = { root: nextSet.root, threshold, verifier: address(5), ...turn };
  return { domain, primaryType: "Rotate", message, nextSet };
}

/** A message as `GET /v1/messages/{m}` gives it, from a proposal, a text or bytes. */
export function messageOf(content, { slots = [0, 1], ...more } = {}) {
  const proposal = content.primaryType && content;
  const bytes = proposal ? proposalMessage(proposal) : Buffer.from(content);
  return {
    m: hashMessage(bytes),
    kind: proposal?.primaryType ?? "plain",
    description: proposal && oneLine(proposal),
    proposal: proposal && proposalJson(proposal),
    messageHex: toHex(bytes),
    previewHex: toHex(bytes.subarray(0, 64)),
    messageBytes: bytes.length,
    status: slots.length < 3 ? "collecting" : "proved",
    root: ROOT,
    signers: slots.length,
    signedWeight: String(slots.length),
    threshold: "3",
    createdAt: NOW - 60_000,
    openedBy: keyOf(slots[0]),
    signedBy: slots.map(keyOf),
    ...more,
  };
}

/** `messages` are newest first. The result's `status`, `validators` and `messages` can be changed as it runs. */
export function fakeService(names, messages) {
  const validators = names.map((name, slot) => {
    const activity = { signed: 9, lastSignedAt: NOW - 120_000, storedBytes: 0 };
    return { slot, publicKey: keyOf(slot), name, weight: "1", ...activity };
  });
  const size = { capacity: 1024, validators: names.length, totalWeight: String(names.length) };
  const status = {
    time: NOW,
    ready: true,
    problems: [],
    committee: { root: ROOT, suite: "poseidon2", ...size, threshold: "3", keyOrigin: "ceremony", firstPhase: "known" },
    messages: { collecting: 2, queued: 0, proving: 0, failed: 0 },
    transactions: { waiting: 2, sent: 0, executed: 41, refused: 1 },
    wallet: { address: address(7), chainId: "31337", balance: String((3n * ETHER) / 2n) },
    database: { bytes: 48_200_000, freeBytes: 12e9 },
    oldestWaitingMs: { collecting: 2 * 86_400_000, transaction: 300_000 },
    quotaBytes: 64e6,
    workers: [],
  };
  const streams = new Set();
  const send = (type, data) => {
    for (const stream of streams) stream.enqueue(`event: ${type}\ndata: ${JSON.stringify(data)}\n\n`);
  };

  const app = new OpenAPIHono();
  addPageRoutes(app);
  app.get("/v1/validators", (c) => c.json({ messages: 10, validators }));
  app.get("/v1/messages/:m", (c) => c.json(messages.find(({ m }) => m === c.req.param("m"))));
  app.get("/v1/messages", (c) => {
    const { status, transaction, before, limit } = c.req.query();
    const found = messages
      .slice(messages.findIndex(({ m }) => m === before) + 1)
      .filter((it) => (!status || it.status === status) && (!transaction || it.transaction?.status === transaction));
    const page = found.slice(0, Number(limit)).map(({ proposal, messageHex, ...listed }) => listed);
    return c.json({ messages: page, next: found.length > page.length ? page.at(-1).m : undefined });
  });
  app.get("/v1/events", () => {
    let own = null;
    const start = (stream) => {
      own = stream;
      streams.add(stream);
      send("status", status);
    };
    const body = new ReadableStream({ start, cancel: () => void streams.delete(own) });
    return new Response(body, { headers: { "Content-Type": "text/event-stream" } });
  });
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch: app.fetch });
  const timer = setInterval(() => send("status", status), 1000);
  return {
    url: server.url.origin,
    status,
    validators,
    messages,
    /** Stores a new or changed message, and sends its event. */
    change(message) {
      const at = messages.findIndex(({ m }) => m === message.m);
      messages.splice(Math.max(0, at), at < 0 ? 0 : 1, message);
      const { proposal, messageHex, signedBy, ...summary } = message;
      send("message", summary);
    },
    [Symbol.dispose]() {
      clearInterval(timer);
      void server.stop(true);
    },
  };
}
