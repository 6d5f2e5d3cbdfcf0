// What JSON lists and tables share: their columns, and how a row of cells becomes a validator.

import { encodePoint, isOnCurve } from "../crypto/curve.ts";
import { parseHex, parseWord, toHex } from "../encoding.ts";
import { detailsOf, MsigError, type NextStep, quote } from "../errors.ts";
import type { ValidatorEntry } from "../set/create.ts";
import {
  type DecimalMark,
  decimalMarkOf,
  findTruncatedWeight,
  isScientific,
  parseWeight,
  SPREADSHEET_DIGITS,
  splitUnit,
} from "./weights.ts";

export const LIST_HINT = "A list has the columns publicKey (or x and y), weight and name, or is one key a line.";

export type Column = "publickey" | "x" | "y" | "weight" | "name";

export interface ListRow extends Partial<Record<Column, string>> {
  source: string;
  /** The decimal mark of this row's weight, if the format fixes one, as JSON does. */
  mark?: DecimalMark;
}

/** The caller's options for reading one list. */
export interface ListSettings {
  warn: (message: string) => void;
  weightColumn?: string;
  decimals?: number;
}

export const SPREADSHEET_ERROR = /^(#[\p{L}/0]{2,12}[!?]|#N\/[AVD]\b|#{3,}(?=$|[,;\t|])|Err:\d+)/u;

export function listError(summary: string, hint: NextStep = LIST_HINT): MsigError {
  return new MsigError("INVALID_FILE", summary, detailsOf(hint));
}

/** Unwraps `="…"`, the formula that keeps a spreadsheet from reading a cell as a number. */
function withoutFormula(cell: string): string {
  return cell.trim().replace(/^="(.*)"$/s, "$1");
}

/** Strips a key, number or heading of invisible marks, surrounding quotes and a spreadsheet's leading apostrophe. */
export function cleanCell(cell: string): string {
  return withoutFormula(cell.replace(/\p{Cf}/gu, ""))
    .replace(/^["'`“‘](.*)["'`”’]$|^'(.*)$/s, "$1$2")
    .trim();
}

function publicKeyOf({ source, ...row }: ListRow): string {
  const [key = "", ...coordinates] = [row.publickey, row.x, row.y].map((cell) => cleanCell(cell ?? ""));
  const mangled = [key, ...coordinates].find(
    (cell) => cell.length < 40 && (isScientific(cell) || SPREADSHEET_ERROR.test(cell)),
  );
  if (mangled) {
    const hint = "Format the column as text, and enter the keys again.";
    throw listError(`${source} has a key that a spreadsheet turned into ${quote(mangled)}.`, hint);
  }
  if (!coordinates.some(Boolean)) {
    if (!key) throw listError(`${source} has no public key.`, "Fill it in, or remove the row.");
    return key;
  }
  const [x, y] = coordinates.map(parseWord);
  if (x === undefined || y === undefined || !isOnCurve({ x, y })) {
    const hint = "Write every digit, in decimal or as 0x and hex, for BabyJubJub in gnark's form.";
    throw listError(`${source} has an x and y that are not a point of the curve.`, hint);
  }
  const publicKey = toHex(encodePoint({ x, y }));
  if (key && toHex(parseHex(key) ?? new Uint8Array()) !== publicKey) {
    throw listError(`${source} has a publicKey that is not its x and y.`, "Keep only the right one.");
  }
  return publicKey;
}

/** Returns each row's weight without its unit. Throws unless all rows have the same unit. */
function numbersOf(rows: ListRow[], { warn, decimals }: ListSettings): string[] {
  const amounts = rows.map(({ source, weight }) => ({ source, ...splitUnit(cleanCell(weight ?? "")) }));
  const first = amounts.find(({ unit }) => unit);
  const other = amounts.find(({ number, unit }) => number && unit.toLowerCase() !== first?.unit.toLowerCase());
  if (first && other) {
    const theirs = other.unit ? `one in ${quote(other.unit)}` : "one with no unit";
    const summary = `${first.source} has a weight in ${quote(first.unit)}, but ${other.source} has ${theirs}.`;
    throw listError(summary, "Write every weight in the same unit.");
  }
  if (first && decimals === undefined) {
    warn(
      `${first.source} has a weight in ${quote(first.unit)}. Unless its decimals are given, 1 ${first.unit} weighs 1.`,
    );
  }
  return amounts.map(({ number }) => number);
}

export function entriesOf(rows: ListRow[], settings: ListSettings): ValidatorEntry[] {
  const { warn, decimals } = settings;
  const numbers = numbersOf(rows, settings);
  const listMark = decimalMarkOf(numbers.filter((_, at) => !rows[at]?.mark));
  const entries = rows.map((row, at) => {
    const { source, weight, name, mark = listMark } = row;
    const place = { source, code: "INVALID_FILE", mark, decimals } as const;
    return {
      publicKey: publicKeyOf(row),
      weight: weight === undefined ? undefined : parseWeight(numbers[at] ?? "", place),
      name: name && withoutFormula(name).replace(/\s+/g, " ").normalize(),
      source,
    };
  });
  const unweighted = entries.find(({ weight }) => weight === undefined);
  if (unweighted && entries.some(({ weight }) => weight !== undefined)) {
    throw listError(`${unweighted.source} has no weight, though others do.`, "Give every validator a weight, or none.");
  }
  const truncated = entries[findTruncatedWeight(entries.map(({ weight = 1n }) => weight))];
  if (truncated) {
    const limit = `the ${SPREADSHEET_DIGITS} digits that a spreadsheet keeps`;
    warn(
      `${truncated.source} has the weight ${truncated.weight}, with only zeros after ${limit}. Check that it is exact.`,
    );
  }
  return entries;
}
