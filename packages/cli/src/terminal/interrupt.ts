// Ctrl-C and SIGTERM: a command is asked to stop, and made to if it does not.

import { once } from "node:events";
import { MsigError } from "@msig/ts-api/errors";
import { EXIT, reportFailure } from "../failure.ts";
import { endProgress } from "./stderr.ts";
import { printResult } from "./stdout.ts";

/** How long a command has to clean up by itself. */
const GRACE_MS = 3000;
/** The same for a service, which may be in the middle of a large proof. */
const SERVICE_GRACE_MS = 30_000;
/** One Ctrl-C arrives from the terminal, and again from each launcher that passes signals on, such as npx. */
const ECHO_MS = 500;
/** A call to a device cannot be interrupted, and would keep the process alive after its service has stopped. */
const LINGER_MS = 500;

interface Interruption {
  /** Aborts at the first signal. A second one, or the end of the grace period, exits. */
  signal: AbortSignal;
  /** Keeps a service running until `signal` aborts. */
  outlast(service: AsyncDisposable): Promise<void>;
}

export function watchInterruption(): Interruption {
  const controller = new AbortController();
  const { signal } = controller;
  let graceMs = GRACE_MS;
  let firstAt = 0;
  const exit = (): never => {
    endProgress();
    process.exit(reportFailure(new MsigError("ABORTED", "The work was stopped.")));
  };
  const interrupt = (): void => {
    if (!signal.aborted) {
      firstAt = performance.now();
      controller.abort();
      setTimeout(exit, graceMs).unref();
    } else if (performance.now() - firstAt > ECHO_MS) exit();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);

  const outlast = async (service: AsyncDisposable): Promise<void> => {
    graceMs = SERVICE_GRACE_MS;
    if (!signal.aborted) await once(signal, "abort");
    await service[Symbol.asyncDispose]();
    setTimeout(() => process.exit(), LINGER_MS).unref();
  };
  return { signal, outlast };
}

/** A service that is still starting has accepted no work, so a stop is no failure, and need not wait for a key to load. */
export function exitIfStopped<Running>(signal: AbortSignal, starting: Promise<Running>): Promise<Running> {
  const exit = (): never => {
    process.exit(printResult({ stopped: true }) ? EXIT.done : EXIT.refused);
  };
  signal.addEventListener("abort", exit);
  return starting.finally(() => signal.removeEventListener("abort", exit));
}
