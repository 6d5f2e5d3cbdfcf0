import type { Report } from "./action.ts";

const LINGER_MS = 500;

/** A call to a device cannot be interrupted, and would keep the process alive after its job has been given up. */
export function exitOnceStopped({ running, ...report }: Report): Report {
  const stop = async (): Promise<void> => {
    await running?.[Symbol.asyncDispose]();
    setTimeout(() => process.exit(), LINGER_MS).unref();
  };
  return { ...report, running: { [Symbol.asyncDispose]: stop } };
}
