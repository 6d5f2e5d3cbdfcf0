// Handles Ctrl-C and SIGTERM. A command is first asked to stop, and the process exits if it does not do so in time.

import { once } from "node:events";
import { MsigError } from "@msig/ts-api/errors";
import { EXIT, reportFailure } from "../failure.ts";
import { endProgress } from "./stderr.ts";
import { printResult } from "./stdout.ts";

/** How long a command has to clean up after the first signal, before the process exits anyway. */
const GRACE_MS = 3000;
/** The grace period of a daemon, which may be in the middle of a large proof. */
const DAEMON_GRACE_MS = 30_000;
/**
 * Signals this close together count as one. A Ctrl-C arrives from the terminal, and again from each launcher that
 * passes signals on, such as npx.
 */
const REPEAT_SIGNAL_MS = 500;
/**
 * How long after a daemon has stopped the process is made to exit. A call to a GPU cannot be interrupted, and would
 * otherwise keep the process alive.
 */
const EXIT_DELAY_MS = 500;

interface Interruption {
  /** Aborts at the first signal. The process exits at a second signal, or when the grace period ends. */
  signal: AbortSignal;
  /** Waits until `signal` aborts, and then disposes of the daemon. */
  runUntilStopped(daemon: AsyncDisposable): Promise<void>;
}

export function handleInterrupts(): Interruption {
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
    } else if (performance.now() - firstAt > REPEAT_SIGNAL_MS) exit();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);

  const runUntilStopped = async (daemon: AsyncDisposable): Promise<void> => {
    graceMs = DAEMON_GRACE_MS;
    if (!signal.aborted) await once(signal, "abort");
    await daemon[Symbol.asyncDispose]();
    setTimeout(() => process.exit(), EXIT_DELAY_MS).unref();
  };
  return { signal, runUntilStopped };
}

/**
 * Waits for a daemon to start, and exits at once with `{"stopped": true}` if `signal` aborts first. The daemon has
 * accepted no work yet, so stopping is not a failure and need not wait for a proving key to finish loading.
 */
export function exitIfStopped<Running>(signal: AbortSignal, starting: Promise<Running>): Promise<Running> {
  const exit = (): never => {
    process.exit(printResult({ stopped: true }) ? EXIT.done : EXIT.refused);
  };
  signal.addEventListener("abort", exit);
  return starting.finally(() => signal.removeEventListener("abort", exit));
}
