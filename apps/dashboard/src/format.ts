// Formats numbers, times and bytes for display.

import { inEther } from "@msig/ts-api/proposal";

export { visible } from "@msig/ts-api/client";

const WHOLE = new Intl.NumberFormat("en");
const ROUGH = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const RATE = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const POWERS = new Intl.NumberFormat("en", { notation: "scientific", maximumSignificantDigits: 3 });
const CLOCK = new Intl.DateTimeFormat("en", { timeStyle: "medium", hourCycle: "h23" });
const BYTE_UNITS = ["B", "kB", "MB", "GB", "TB"];

/** Shown in place of a value that has not been measured. */
export const NONE = "–";

export const whole = (value: number | bigint): string => WHOLE.format(value);
const rough = (value: number): string => ROUGH.format(value);
export const rate = (value: number): string => RATE.format(value);
export const compact = (value: number): string => COMPACT.format(value);
export const percent = (share: number): string => `${Math.round(100 * share)}%`;
export const clock = (time: number): string => CLOCK.format(time);
export const counted = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const shortHex = (hex: string): string => `${hex.slice(0, 8)}…${hex.slice(-4)}`;

export const ether = (wei: bigint): string => `${inEther(wei)} ether`;
/** Ether to three significant digits, for a tile of the overview. */
export const roughEther = (wei: bigint): string => (wei < 10n ** 24n ? ROUGH : POWERS).format(Number(wei) / 1e18);

export function bytes(count: number): string {
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${rough(count / 1000 ** power)} ${BYTE_UNITS[power]}`;
}

export function duration(ms: number): string {
  if (ms < 1000) return `${ms < 10 ? ms.toFixed(1) : Math.round(ms)} ms`;
  return ms < 120_000 ? `${rough(ms / 1000)} s` : `${rough(ms / 60_000)} min`;
}

export function age(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  return seconds < 86_400 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} d`;
}

/** Abbreviates a weight. A stake can have dozens of digits, which would fit no column. */
export function weight(decimal: string): string {
  return (decimal.length <= 6 ? WHOLE : decimal.length <= 15 ? COMPACT : POWERS).format(BigInt(decimal));
}

/**
 * The bytes as text. Undefined if they are blank, are not UTF-8, or hold characters that hide or reorder others.
 * `isCut` says that they are a prefix, which may end inside a character.
 */
export function textOf(hex: string, isCut: boolean): string | undefined {
  const content = Uint8Array.from(hex.slice(2).match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
  try {
    const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(content, { stream: isCut });
    return text.trim() === "" || /(?![\t\n\r\u200c\u200d])[\p{Cc}\p{Cf}]/u.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}
