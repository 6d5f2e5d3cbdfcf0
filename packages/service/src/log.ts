import { type Logger, pino } from "pino";

export type { Logger };

/** One JSON object a line, on standard error. Lines are written at once, so that a crash loses none. */
export function createLogger(level = "info"): Logger {
  const formatters = { level: (label: string): object => ({ level: label }) };
  return pino({ level, formatters, base: undefined }, pino.destination({ fd: 2, sync: true }));
}
