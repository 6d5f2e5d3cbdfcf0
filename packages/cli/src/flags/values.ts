// Parsers of flag values, for commander. Each throws an `InvalidArgumentError` that says what to give instead.

import { InvalidArgumentError } from "commander";

export function positiveInteger(text: string): number {
  if (!/^0*[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("Give a whole number, 1 or more.");
  return Number(text);
}

/** Collects into a list the values of a flag that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function portNumber(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError("Give a port from 0 to 65535.");
  return Number(text);
}

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Parses a time such as `90s` or `12h` into milliseconds. */
export function duration(text: string): number {
  const [, amount, unit] = /^(0*[1-9]\d{0,5})\s*(ms|[smhd])$/.exec(text) ?? [];
  if (!unit) throw new InvalidArgumentError("Give a time with its unit, such as 90s, 15m, 12h or 30d.");
  return Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
}

/** The bytes in one `K`, `M` or `G`, which are powers of 1024. */
export function bytesPer(unit: string): number {
  return 1024 ** ("KMG".indexOf(unit.toUpperCase()) + 1);
}
