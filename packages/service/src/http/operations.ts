// The routes for monitoring: health, readiness, status, validators and metrics.

import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import { RequestError } from "../errors.ts";
import type { Metrics } from "../monitoring/metrics.ts";
import type { StatusSampler } from "../monitoring/status.ts";
import type { Provers } from "../proving/provers.ts";
import { Participation, responses, ServiceStatus } from "./schemas.ts";

const Ok = z.object({ ok: z.literal(true) });
const OK = { ok: true } as const;

const HEALTH = createRoute({
  method: "get",
  path: "/healthz",
  summary: "Whether the process answers",
  security: [],
  responses: responses(Ok, "It does"),
});

const READINESS = createRoute({
  method: "get",
  path: "/readyz",
  summary: "Whether a message with its quorum would be proved",
  security: [],
  responses: responses(Ok, "Something can prove, and the disk and the queue have room"),
});

const STATUS = createRoute({
  method: "get",
  path: "/v1/status",
  summary: "Read the committee, the queue, latencies, and each worker's devices",
  responses: responses(ServiceStatus, "With five minutes of samples"),
});

const VALIDATORS = createRoute({
  method: "get",
  path: "/v1/validators",
  summary: "List the validators, with how many of the latest messages each one signed",
  responses: responses(Participation, "In slot order"),
});

const METRICS = createRoute({
  method: "get",
  path: "/metrics",
  summary: "Read Prometheus metrics",
  responses: { 200: { description: "The text format", content: { "text/plain": { schema: z.string() } } } },
});

export function addOperationsRoutes(
  app: OpenAPIHono,
  provers: Provers,
  sampler: StatusSampler,
  metrics: Metrics,
): void {
  app.openapi(HEALTH, (c) => c.json(OK, 200));
  app.openapi(READINESS, (c) => {
    const overload = sampler.overload();
    if (overload) throw new RequestError("BUSY", ...overload);
    if (provers.isReady()) return c.json(OK, 200);
    throw new RequestError("BUSY", "Nothing can prove now.", "Start `msig worker`. /v1/status lists the workers.");
  });
  app.openapi(STATUS, (c) => c.json(sampler.status(), 200));
  app.openapi(VALIDATORS, (c) => c.json(sampler.participation(), 200));
  app.openapi(METRICS, async (c) => c.text(await metrics.text(), 200, { "Content-Type": metrics.contentType }));
}
