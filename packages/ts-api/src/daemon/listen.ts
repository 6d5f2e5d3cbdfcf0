import type { Server } from "bun";
import { MsigError } from "../errors.ts";

const IDLE_SECONDS = 30;

/** Starts an HTTP server. With port 0, the operating system picks a free port. */
export function listen(host: string, port: number, fetch: Bun.Serve.Options<undefined>["fetch"]): Server<undefined> {
  try {
    const options = { hostname: host, port, fetch, development: false, idleTimeout: IDLE_SECONDS };
    return Bun.serve(options as Bun.Serve.Options<undefined>);
  } catch (cause) {
    throw new MsigError("IO", `Cannot listen on ${host}, port ${port}: ${(cause as Error).message}`, {
      hint: "Choose another host or port.",
      data: { reason: "cannotListen" },
    });
  }
}
