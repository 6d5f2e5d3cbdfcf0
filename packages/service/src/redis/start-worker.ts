import type { RunningWorker, WorkerOptions } from "./worker.ts";

/** Imports the worker on first use, so that a service without Redis never loads BullMQ. */
export async function startWorker(dir: string, options: WorkerOptions): Promise<RunningWorker> {
  return (await import("./worker.ts")).startWorker(dir, options);
}
