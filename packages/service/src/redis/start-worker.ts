import type { RunningWorker, WorkerOptions } from "./worker.ts";

/** Loads BullMQ only now, so that a server without Redis never does. */
export async function startWorker(dir: string, options: WorkerOptions): Promise<RunningWorker> {
  return (await import("./worker.ts")).startWorker(dir, options);
}
