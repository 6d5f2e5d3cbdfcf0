// Weights as people and spreadsheets write them. None is ever guessed.

import { parseWord } from "../../encoding.ts";
import { type ErrorCode, MsigError, quote } from "../../errors.ts";

const MAX_LENGTH = 100;
/** The significant digits that a spreadsheet keeps. */
export const SPREADSHEET_DIGITS = 15;

type DecimalMark = "." | ",";

/** Digits in groups of three, or of two and then three as in India, and perhaps a fraction. */
function form(group: string, decimal: string): RegExp {
  const thousands = `[1-9]\\d{0,2}([${group}' _])\\d{3}(?:\\2\\d{3})*`;
  const indian = `[1-9]\\d?([${group} ])(?:\\d{2}\\3)+\\d{3}`;
  return new RegExp(`^(\\d+|${thousands}|${indian})(?:[${decimal}](\\d+))?$`);
}

const FORMS: Record<DecimalMark, RegExp> = { ".": form(",", "."), ",": form(".", ",") };

interface Reading {
  mark: DecimalMark;
  whole: bigint;
  fraction?: string;
}

/** What `text` means with each decimal mark under which it is a number. */
function readingsOf(text: string): Reading[] {
  if (text.length > MAX_LENGTH) return [];
  const plain = text
    .replace(/[０-９]/g, (digit) => digit.normalize("NFKC"))
    .replace(/\p{Zs}/gu, " ")
    .replace(/[’ʼ]/g, "'");
  return ([".", ","] as const).flatMap((mark) => {
    const [, digits, , , fraction] = FORMS[mark].exec(plain) ?? [];
    return digits ? [{ mark, whole: BigInt(digits.replace(/\D/g, "")), fraction }] : [];
  });
}

/** The decimal mark of a list, if some of its weights show it and none disagrees. */
export function decimalMarkOf(weights: readonly string[]): DecimalMark | undefined {
  const marks = new Set(weights.map(readingsOf).flatMap((readings) => (readings[1] ? [] : (readings[0]?.mark ?? []))));
  return marks.size === 1 ? [...marks][0] : undefined;
}

export function isScientific(text: string): boolean {
  return /^[+-]?\d[\d.,]*e[+-]?\d+$/i.test(text);
}

/** The weight in `text`, or what is wrong with it and the way out. Its range is the set's to check. */
export function readWeight(text: string, mark?: DecimalMark): bigint | [fault: string, hint: string] {
  const hex = /^0x/i.test(text) ? parseWord(text) : undefined;
  if (hex !== undefined) return hex;
  if (isScientific(text)) {
    const hint = "Write every digit. In a spreadsheet, format the column as text and enter the weights again.";
    return ["may have been rounded", hint];
  }
  const readings = readingsOf(text);
  const [grouped, decimal] = [readings.find(({ fraction }) => !fraction), readings.find(({ fraction }) => fraction)];
  if (grouped && decimal && grouped.mark !== mark) {
    const hint = `Write ${grouped.whole} if that is meant, or else a whole number in digits only.`;
    return ["could have a thousands separator or a decimal mark", hint];
  }
  const reading = grouped ?? decimal;
  if (reading && !/[1-9]/.test(reading.fraction ?? "")) return reading.whole;
  return ["is not a whole number", "Write it in digits, in the smallest unit, such as wei."];
}

interface WeightPlace {
  source: string;
  code: ErrorCode;
  mark?: DecimalMark;
}

export function parseWeight(text: string, { source, code, mark }: WeightPlace): bigint {
  const weight = readWeight(text, mark);
  if (typeof weight === "bigint") return weight;
  throw new MsigError(code, `${source} has the weight ${quote(text)}, which ${weight[0]}.`, { hint: weight[1] });
}

/** The place of a weight that ends in zeros just where a spreadsheet stops, unless another has more digits than that. */
export function findCutWeight(weights: readonly bigint[]): number {
  const significant = weights.map((weight) => String(weight).replace(/0+$/, "").length);
  if (significant.some((digits) => digits > SPREADSHEET_DIGITS)) return -1;
  return weights.findIndex(
    (weight, at) => String(weight).length > SPREADSHEET_DIGITS && (significant[at] ?? 0) >= SPREADSHEET_DIGITS - 1,
  );
}
