// Assembles the HTTP application: access control and limits, then the routes, and the JSON form of an error.

import { OpenAPIHono } from "@hono/zod-openapi";
import type { MsigError } from "@msig/ts-api";
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { RequestError, statusOf } from "../errors.ts";
import { Metrics } from "../monitoring/metrics.ts";
import type { StatusSampler } from "../monitoring/status.ts";
import type { Provers } from "../proving/provers.ts";
import type { State } from "../state.ts";
import { type AccessOptions, requireLoopbackName, requireToken } from "./access.ts";
import { identifyClients } from "./clients.ts";
import { addEventRoute } from "./events.ts";
import { addMessageRoutes, POST_SIGNATURE } from "./messages.ts";
import { addOperationsRoutes } from "./operations.ts";
import { addPageRoutes } from "./page.ts";
import { limitPosts } from "./posts.ts";
import { RateLimiter } from "./rate-limit.ts";

const SEE_SCHEMAS = "/openapi.json describes each route.";

interface AppParts {
  state: State;
  provers: Provers;
  sampler: StatusSampler;
  access: AccessOptions;
  /** Aborts when the service stops, which ends the event streams. */
  closing: AbortSignal;
}

function answerFailure({ log }: State, thrown: unknown, c: Context): Response {
  // Hono throws an `HTTPException` for a body that is not valid JSON.
  const error =
    thrown instanceof HTTPException
      ? new RequestError("INVALID_ARGUMENT", "The body is not JSON.", SEE_SCHEMAS)
      : thrown;
  const status = statusOf(error);
  if (status === undefined) {
    log.error({ err: error, method: c.req.method, route: c.req.routePath }, "a request failed");
    return c.json({ error: { code: "INTERNAL", message: "The service failed.", hint: "Its log says why." } }, 500);
  }
  const { code, summary, hint } = error as MsigError<string>;
  log.debug({ code, method: c.req.method, route: c.req.routePath }, summary);
  // The rate limiter sets a Retry-After of its own.
  if (["BUSY", "TOO_MANY_OPEN", "QUOTA_EXCEEDED"].includes(code)) c.header("Retry-After", "1");
  return c.json({ error: { code, message: summary, hint } }, status);
}

export async function createApp({ state, provers, sampler, access, closing }: AppParts): Promise<OpenAPIHono> {
  const { token, readToken } = access;
  const app = new OpenAPIHono({
    defaultHook: (result) => {
      const [issue] = result.success ? [] : result.error.issues;
      if (issue)
        throw new RequestError(
          "INVALID_ARGUMENT",
          `${issue.path.join(".") || "The body"}: ${issue.message}.`,
          SEE_SCHEMAS,
        );
    },
  });
  const clientOf = identifyClients(access);
  const [metrics, limiter] = [new Metrics(state, sampler), new RateLimiter(state.limits, clientOf)];
  app.onError((error, c) => answerFailure(state, error, c));
  app.notFound((c) => answerFailure(state, new RequestError("NOT_FOUND", "There is no such route.", SEE_SCHEMAS), c));
  app.use(async (c, next) => {
    await next();
    metrics.countResponse(c.res.status);
  });
  for (const path of ["/v1/*", "/metrics"]) {
    app.use(path, token === undefined ? requireLoopbackName : requireToken(token, readToken), (c, next) => {
      const isSignature = c.req.method === "POST" && c.req.path === POST_SIGNATURE.path;
      return (isSignature ? limiter.countByValidator : limiter.countByClient)(c, next);
    });
  }
  app.post("/v1/*", limitPosts(state.limits, clientOf));

  addMessageRoutes(app, state, limiter.spend);
  addEventRoute(app, state, sampler, closing);
  addOperationsRoutes(app, provers, sampler, metrics);
  addPageRoutes(app);
  app.openAPIRegistry.registerComponent("securitySchemes", "token", { type: "http", scheme: "bearer" });
  const security = token === undefined ? [] : [{ token: [] }];
  const document = app.getOpenAPI31Document({ openapi: "3.1.0", info: { title: "msig", version: "1" }, security });
  app.get("/openapi.json", (c) => c.json(document));
  return app;
}
