// Parses weights as people and spreadsheets write them. An ambiguous one is refused, and never guessed.

import { parseWord } from "../encoding.ts";
import { badArgument, detailsOf, type ErrorCode, MsigError, type NextStep, quote } from "../errors.ts";

const MAX_LENGTH = 100;
/** The significant digits that a spreadsheet keeps. */
export const SPREADSHEET_DIGITS = 15;

const MAX_DECIMALS = 36;
/** Words that scale a number, as in `1.2 million`, and so are not a unit. */
const MAGNITUDE =
  /^(kk|[mbt]n|mm|mi[lo]|mln|mrd|bil|tsd|thousand|hundred|[a-z]+illi\w+|lakh|lac|cr|crore|percent|pct)s?$/i;
/** `32 ETH`, `32ETH`, `32 Ξ` and `$32`. */
const UNIT_FORMS = [
  /^(?<number>\d.*)\s(?<unit>[a-z]{2,12})$/i,
  /^(?<number>\d(?:.*\d)?)(?<unit>(?![A-F]+$)[A-Z]{3,8})$/,
  /^(?<number>\d.*?)\s?(?<unit>[\p{Sc}Ξ◎])$/u,
  /^(?<unit>[\p{Sc}Ξ◎])\s?(?<number>\d.*)$/u,
];

export type DecimalMark = "." | ",";

interface WeightFormat {
  mark?: DecimalMark;
  /** The weight is the number times ten to this power. */
  decimals?: number;
}

export function checkDecimals(decimals: number | undefined): void {
  if (decimals === undefined || (Number.isInteger(decimals) && decimals >= 0 && decimals <= MAX_DECIMALS)) return;
  const hint = `Give a whole number from 0 to ${MAX_DECIMALS}, such as 18 for ether.`;
  throw badArgument(`A weight cannot have ${quote(String(decimals))} decimals.`, hint);
}

/**
 * Splits an amount as explorers show it, such as `32.5 ETH (4.1%)`, into number and unit. The percentage is dropped,
 * and `unit` is empty if there is none.
 */
export function splitUnit(text: string): { number: string; unit: string } {
  if (text.length > MAX_LENGTH) return { number: text, unit: "" };
  const amount = text.replace(/(?<=\S)\s*\([\d.,]+\s?%\)$/, "");
  const { number, unit } = UNIT_FORMS.map((form) => form.exec(amount)?.groups).find(Boolean) ?? {};
  return number && unit && !MAGNITUDE.test(unit) ? { number: number.trim(), unit } : { number: amount, unit: "" };
}

/**
 * The pattern of a number with these separators: digits in groups of three, or in India's groups of two and then three,
 * and an optional fraction.
 */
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

/** Returns the value of `text` under each decimal mark for which it is a valid number. */
function readingsOf(text: string): Reading[] {
  if (text.length > MAX_LENGTH) return [];
  const plain = text
    .replace(/[０-９．，]/g, (wide) => wide.normalize("NFKC"))
    .replace(/\p{Zs}/gu, " ")
    .replace(/[’ʼ]/g, "'");
  return ([".", ","] as const).flatMap((mark) => {
    const [, digits, , , fraction] = FORMS[mark].exec(plain) ?? [];
    return digits ? [{ mark, whole: BigInt(digits.replace(/\D/g, "")), fraction }] : [];
  });
}

/** Infers a list's decimal mark from its unambiguous weights. Returns undefined if there are none, or they disagree. */
export function decimalMarkOf(weights: readonly string[]): DecimalMark | undefined {
  const marks = new Set(weights.map(readingsOf).flatMap((readings) => (readings[1] ? [] : (readings[0]?.mark ?? []))));
  return marks.size === 1 ? [...marks][0] : undefined;
}

export function isScientific(text: string): boolean {
  return /^[+-]?\d[\d.,]*e[+-]?\d+$/i.test(text);
}

/** Why a weight cannot be read, as a phrase that follows "which", and what to do about it. */
type Fault = [fault: string, hint: NextStep];

function scaled({ whole, fraction = "" }: Reading, decimals: number | undefined): bigint | Fault {
  const digits = fraction.replace(/0+$/, "");
  if (digits.length <= (decimals ?? 0)) return BigInt(`${whole}${digits.padEnd(decimals ?? 0, "0")}`);
  const hint = `Set \`decimals\` to ${digits.length} or more, such as the token's own: each weight is then multiplied by that power of ten.`;
  return [
    decimals === undefined ? "is not a whole number" : `has more decimals than ${decimals}`,
    { hint, data: { reason: "tooFewDecimals", needed: digits.length } },
  ];
}

/**
 * Reads scientific notation only if every digit is written out, as in `1.500E+03`. `1.5E+03` could be a rounded 1549.
 */
function scientificReading(text: string): Reading | undefined {
  const [, first, mark = ".", rest = "", power] = /^(\d)(?:([.,])(\d{1,60}))?e([+-]?\d{1,2})$/i.exec(text) ?? [];
  const places = rest.length - Number(power);
  if (first === undefined || places < 0) return undefined;
  const digits = `${first}${rest}`.padStart(places + 1, "0");
  const point = digits.length - places;
  return { mark: mark as DecimalMark, whole: BigInt(digits.slice(0, point)), fraction: digits.slice(point) };
}

/** Parses a weight that has no unit, or returns what is wrong with it. `createSet` checks its range. */
export function readWeight(text: string, { mark, decimals }: WeightFormat = {}): bigint | Fault {
  const hex = /^0x/i.test(text) ? parseWord(text) : undefined;
  if (hex !== undefined) {
    return decimals
      ? [
          "is in hex, and so has no decimals",
          { hint: "Write it in decimal, or leave out `decimals`.", data: { reason: "hexWithDecimals" } },
        ]
      : hex;
  }
  if (isScientific(text)) {
    const reading = scientificReading(text);
    if (reading) return scaled(reading, decimals);
    const hint = "Write every digit. In a spreadsheet, format the column as text and enter the weights again.";
    return ["may have been rounded", hint];
  }
  const readings = readingsOf(text);
  const [grouped, decimal] = [readings.find(({ fraction }) => !fraction), readings.find(({ fraction }) => fraction)];
  if (grouped && decimal && grouped.mark !== mark) {
    if (decimals !== undefined && decimal.mark === mark) return scaled(decimal, decimals);
    const fraction = `${decimal.whole}${decimal.mark}${decimal.fraction}0`;
    const hint = `Write ${grouped.whole} if that is meant, or else ${fraction}, with \`decimals\`.`;
    return [
      "could have a thousands separator or a decimal mark",
      { hint, data: { reason: "ambiguousWeight", whole: `${grouped.whole}`, fraction } },
    ];
  }
  const reading = grouped ?? decimal;
  if (reading) return scaled(reading, decimals);
  if (text.endsWith("%")) {
    return [
      "is not a whole number, but a share",
      { hint: "Give the stakes themselves. `weightColumn` names their column.", data: { reason: "weightIsShare" } },
    ];
  }
  const isShortened = /^\d[\d.,]*\s?\p{L}/u.test(text);
  return [
    "is not a whole number",
    `Write it in digits${isShortened ? ", without an abbreviation such as k or M" : ""}.`,
  ];
}

interface WeightPlace extends WeightFormat {
  source: string;
  code: ErrorCode;
}

/** Parses a weight, or throws. A unit needs `decimals`, because nothing else says what `32 ETH` should weigh. */
export function parseWeight(text: string, { source, code, mark, decimals }: WeightPlace): bigint {
  checkDecimals(decimals);
  const { number, unit } = splitUnit(text);
  const weight: bigint | Fault =
    unit && decimals === undefined
      ? [
          "has a unit",
          {
            hint: "Leave out the unit, or give its `decimals`, such as 18 to count ether in wei.",
            data: { reason: "weightHasUnit" },
          },
        ]
      : readWeight(number, { mark, decimals });
  if (typeof weight === "bigint") return weight;
  throw new MsigError(code, `${source} has the weight ${quote(text)}, which ${weight[0]}.`, detailsOf(weight[1]));
}

/**
 * Finds a weight that a spreadsheet may have rounded: a long one with only zeros after its first 15 digits. Returns its
 * index, or -1 if there is none or if another weight shows that more digits were kept.
 */
export function findTruncatedWeight(weights: readonly bigint[]): number {
  const significant = weights.map((weight) => String(weight).replace(/0+$/, "").length);
  if (significant.some((digits) => digits > SPREADSHEET_DIGITS)) return -1;
  return weights.findIndex(
    (weight, at) => String(weight).length > SPREADSHEET_DIGITS && (significant[at] ?? 0) >= SPREADSHEET_DIGITS - 1,
  );
}
