// Serves `/healthz`, `/readyz` and `/metrics`. They take no token, since they reveal no secret and change nothing.

import type { State } from "./state.ts";

export async function handleHealthRequest(state: State, request: Request): Promise<Response> {
  const { halt, metrics } = state;
  const problems = [...(halt.isActive ? [`Halted: ${halt.reason}`] : []), ...state.problems.list()];
  const health = (ok: boolean): Response =>
    Response.json({ ok, halted: halt.isActive, problems }, { status: ok ? 200 : 503 });
  switch (new URL(request.url).pathname) {
    case "/healthz":
      return health(!halt.isActive);
    case "/readyz":
      return health(problems.length === 0 && state.contract !== undefined);
    case "/metrics":
      metrics.halted.set(Number(halt.isActive));
      metrics.problems.set(problems.length);
      metrics.openEvents.set(state.events.countOpen());
      metrics.memory.set(process.memoryUsage.rss());
      return new Response(await metrics.registry.metrics(), {
        headers: { "Content-Type": metrics.registry.contentType },
      });
    default:
      return Response.json({ error: { code: "NOT_FOUND", message: "There is no such route." } }, { status: 404 });
  }
}
