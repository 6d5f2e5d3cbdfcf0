// Server-sent events: the status each second, and each message that changes.

import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Hex } from "@msig/ts-api";
import type { ServiceEvent } from "@msig/ts-api/client";
import { pause } from "@msig/ts-api/daemon/wait";
import { streamSSE } from "hono/streaming";
import { RequestError } from "../errors.ts";
import { summaryOf } from "../messages/views.ts";
import type { StatusSampler } from "../monitoring/status.ts";
import type { State } from "../state.ts";

/** A message's changes within this time make one event. */
const COALESCE_MS = 100;
const STATUS_MS = 1000;
/** A client with more than this many changed messages still to be sent is disconnected. */
const MAX_BACKLOG = 10_000;

const EVENTS = createRoute({
  method: "get",
  path: "/v1/events",
  summary: "Stream events: `status`, a ServiceStatus each second, and `message`, a MessageSummary for each change",
  responses: { 200: { description: "Nothing is replayed", content: { "text/event-stream": { schema: z.string() } } } },
});

export function addEventRoute(app: OpenAPIHono, state: State, sampler: StatusSampler, closing: AbortSignal): void {
  // For each open stream: the messages that it has yet to send, and the function that disconnects it.
  const listeners = new Map<Set<Hex>, () => void>();
  state.on("changed", (m) => {
    for (const [changed, disconnect] of listeners) if (changed.add(m).size > MAX_BACKLOG) disconnect();
  });

  app.openapi(EVENTS, (c) => {
    if (listeners.size >= state.limits.eventStreams) {
      throw new RequestError("BUSY", `The service is busy with ${listeners.size} event streams.`, "Close one.");
    }
    // Asks a proxy to pass each event on at once.
    c.header("X-Accel-Buffering", "no");
    return streamSSE(c, async (stream) => {
      const changed = new Set<Hex>();
      const send = ({ type, data }: ServiceEvent): Promise<void> =>
        stream.writeSSE({ event: type, data: JSON.stringify(data) });
      listeners.set(changed, () => stream.abort());
      const leave = (): void => void listeners.delete(changed);
      stream.onAbort(leave);
      // Hono closes a stream that throws without calling `onAbort`, so the listener is removed here too.
      using _ = { [Symbol.dispose]: leave };
      for (let statusDue = 0; !stream.aborted && !closing.aborted; await pause(COALESCE_MS, closing)) {
        if (performance.now() >= statusDue) {
          // The first status has each device's whole history. Later ones have the last three samples, which overlap so
          // that none is missed.
          await send({ type: "status", data: sampler.status(statusDue === 0 ? undefined : 3) });
          statusDue = performance.now() + STATUS_MS;
        }
        for (const m of [...changed]) {
          const row = changed.delete(m) && !closing.aborted && state.messages.find(m);
          if (row) await send({ type: "message", data: summaryOf(state, row) });
        }
      }
    });
  });
}
