import { type Logger, pino } from "pino";
import { visible } from "../visible.ts";

export type { Logger };

/**
 * Replaces pino's error serializer, which also writes an error's causes and other fields. Libraries leave URLs and
 * passwords in those.
 */
function err(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, code, message, stack } = error as NodeJS.ErrnoException;
  return { type: name, code, message, stack };
}

/** Logs one JSON object a line to standard error. Writes are synchronous, so that a crash loses no line. */
export function createLogger(level = "info"): Logger {
  const formatters = { level: (label: string): object => ({ level: label }) };
  // Invisible characters become JSON escapes, so a name parses to the same value but cannot reorder a terminal's line.
  const hooks = { streamWrite: (line: string): string => `${visible(line.trimEnd())}\n` };
  const options = { level, formatters, hooks, serializers: { err }, base: undefined };
  return pino(options, pino.destination({ fd: 2, sync: true }));
}
