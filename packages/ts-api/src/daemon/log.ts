import { type Logger, pino } from "pino";
import { visible } from "../visible.ts";

export type { Logger };

/** In place of pino's own, which also writes an error's causes and fields, where libraries leave URLs and passwords. */
function err(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, code, message, stack } = error as NodeJS.ErrnoException;
  return { type: name, code, message, stack };
}

/** One JSON object a line, on standard error. Lines are written at once, so that a crash loses none. */
export function createLogger(level = "info"): Logger {
  const formatters = { level: (label: string): object => ({ level: label }) };
  // The escapes are JSON's own, so a name keeps its value and still cannot reorder the line on a terminal.
  const hooks = { streamWrite: (line: string): string => `${visible(line.trimEnd())}\n` };
  const options = { level, formatters, hooks, serializers: { err }, base: undefined };
  return pino(options, pino.destination({ fd: 2, sync: true }));
}
