// What JSON lists and tables share: their columns, and how a row of cells becomes a validator.

import { parseHex, parseWord, toHex } from "../../encoding.ts";
import { MsigError, quote } from "../../errors.ts";
import type { ValidatorEntry } from "../../set/create.ts";
import { encodePoint, isOnCurve } from "../../signer/curve.ts";
import { decimalMarkOf, findCutWeight, isScientific, parseWeight, SPREADSHEET_DIGITS } from "./weights.ts";

export const HINT = "A list has the columns publicKey (or x and y), weight and name, or is one key a line.";

export type Column = "publickey" | "x" | "y" | "weight" | "name";
export type Warn = (sentence: string) => void;

export interface ListRow extends Partial<Record<Column, string>> {
  source: string;
}

const HEADINGS: [RegExp, Column][] = [
  [/^pub(lic)?keys?$/, "publickey"],
  [/^x$/, "x"],
  [/^y$/, "y"],
  [/^weights?$/, "weight"],
  [/^names?$/, "name"],
];
const NEVER_A_WEIGHT = /^(#|no\.?|nr\.?|id|index|row|slot|version|file|suite|address|date)$/;

export const SPREADSHEET_ERROR = /^(#[\p{L}/0]{2,12}[!?]|#N\/[AVD]\b|#{3,}(?=$|[,;\t|])|Err:\d+)/u;

export function refuse(summary: string, hint: string = HINT): MsigError {
  return new MsigError("INVALID_FILE", summary, { hint });
}

/** Without the `="…"` that keeps a spreadsheet from taking it for a number. */
function withoutFormula(cell: string): string {
  return cell.trim().replace(/^="(.*)"$/s, "$1");
}

/** A key, number or heading, without invisible marks, quotes of any kind, or a spreadsheet's leading apostrophe. */
export function bare(cell: string): string {
  return withoutFormula(cell.replace(/\p{Cf}/gu, ""))
    .replace(/^["'`“‘](.*)["'`”’]$|^'(.*)$/s, "$1$2")
    .trim();
}

function plainHeading(heading: string): string {
  return bare(heading)
    .toLowerCase()
    .replace(/[\s_*:-]|\((wei|hex)\)/g, "");
}

export function columnOf(heading: string): Column | undefined {
  const plain = plainHeading(heading);
  return HEADINGS.find(([pattern]) => pattern.test(plain))?.[1];
}

/**
 * Other headings are passed over. But where there is no weight, one over numbers might be meant as the weight.
 * `valuesAt` gives the cells under a heading.
 */
export function columnsOf(
  headings: string[],
  source: string,
  valuesAt: (at: number) => string[],
): (Column | undefined)[] {
  const columns = headings.map(columnOf);
  const twice = columns.find((column, at) => column && columns.indexOf(column) !== at);
  if (twice) throw refuse(`${source} has the column ${twice} twice.`);
  if (columns.includes("weight")) return columns;
  for (const [at, heading] of headings.entries()) {
    if (heading === "" || columns[at] || NEVER_A_WEIGHT.test(plainHeading(heading))) continue;
    if (/weight|stake|power/i.test(heading) || valuesAt(at).some((value) => /(?<![\p{L}\p{N}])\p{N}/u.test(value))) {
      const hint = "Call it weight if it holds the weights, or else remove it.";
      throw refuse(`${source} has the unknown column ${quote(heading)}, and no weight.`, hint);
    }
  }
  return columns;
}

function publicKeyOf({ source, ...row }: ListRow): string {
  const [key = "", ...coordinates] = [row.publickey, row.x, row.y].map((cell) => bare(cell ?? ""));
  const mangled = [key, ...coordinates].find(
    (cell) => cell.length < 40 && (isScientific(cell) || SPREADSHEET_ERROR.test(cell)),
  );
  if (mangled) {
    const hint = "Format the column as text, and enter the keys again.";
    throw refuse(`${source} has a key that a spreadsheet turned into ${quote(mangled)}.`, hint);
  }
  if (!coordinates.some(Boolean)) {
    if (!key) throw refuse(`${source} has no public key.`, "Fill it in, or remove the row.");
    return key;
  }
  const [x, y] = coordinates.map(parseWord);
  if (x === undefined || y === undefined || !isOnCurve({ x, y })) {
    const hint = "Write every digit, in decimal or as 0x and hex, for BabyJubJub in gnark's form.";
    throw refuse(`${source} has an x and y that are not a point of the curve.`, hint);
  }
  const publicKey = toHex(encodePoint({ x, y }));
  if (key && toHex(parseHex(key) ?? new Uint8Array()) !== publicKey) {
    throw refuse(`${source} has a publicKey that is not its x and y.`, "Keep only the right one.");
  }
  return publicKey;
}

export function entriesOf(rows: ListRow[], warn: Warn): ValidatorEntry[] {
  const mark = decimalMarkOf(rows.map(({ weight }) => bare(weight ?? "")));
  const entries = rows.map((row) => {
    const { source, weight, name } = row;
    return {
      publicKey: publicKeyOf(row),
      weight: weight === undefined ? undefined : parseWeight(bare(weight), { source, code: "INVALID_FILE", mark }),
      name: name && withoutFormula(name).replace(/\s+/g, " ").normalize(),
      source,
    };
  });
  const unweighted = entries.find(({ weight }) => weight === undefined);
  if (unweighted && entries.some(({ weight }) => weight !== undefined)) {
    throw refuse(`${unweighted.source} has no weight, though others do.`, "Give every validator a weight, or none.");
  }
  const cut = entries[findCutWeight(entries.map(({ weight = 1n }) => weight))];
  if (cut) {
    const limit = `the ${SPREADSHEET_DIGITS} digits that a spreadsheet keeps`;
    warn(`${cut.source} has the weight ${cut.weight}, with only zeros after ${limit}. Check that it is exact.`);
  }
  return entries;
}
