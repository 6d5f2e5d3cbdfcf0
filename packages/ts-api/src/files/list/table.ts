// Lists in rows: CSV with any separator, or one key a line. A row that might be a validator is read, refused or named.

import { quote } from "../../errors.ts";
import { bare, type Column, columnsOf, HINT, type ListRow, refuse, SPREADSHEET_ERROR, type Warn } from "./columns.ts";
import {
  alignedCells,
  findHeader,
  type Header,
  holdsKey,
  isComment,
  type Line,
  linesOf,
  type Row,
  splitRows,
} from "./lines.ts";
import { decimalMarkOf, readWeight, SPREADSHEET_DIGITS } from "./weights.ts";

const TOTAL = /^((grand )?totals?( weight)?|sum|summe|gesamt|somme|suma|totale|totaal|итого|合计|合計) ?:?$/i;
const UNIT = /^[([]?(in )?(g?wei|eth|votes|tokens|units|shares)[)\]]?$/i;
const PLACEHOLDER = /^(n\/?a|tb[adc]|todo|null|none|nan|inf(inity)?|undefined|missing|pending|unknown|true|false)$/i;

interface Table {
  path: string;
  /** Reports that a line is not read as a validator. */
  passOver(line: Line, why: string): void;
}

function sourceOf({ path }: Table, { number }: Line): string {
  return `${path} line ${number}`;
}

/** Words, and not what a key could have decayed into. */
function isTitle(text: string): boolean {
  if (holdsKey(text) || SPREADSHEET_ERROR.test(bare(text)) || PLACEHOLDER.test(bare(text))) return false;
  return /[^\P{L}a-fox]/iu.test(text) && !/[a-z0-9+/]{32}/i.test(text);
}

function oneKeyALine(table: Table, lines: Line[]): ListRow[] {
  const rows: ListRow[] = [];
  for (const line of lines) {
    const text = line.text.replace(/\s(#|\/\/).*/, "");
    const cells = text
      .split(/[\s,;|]+/)
      .map(bare)
      .filter(Boolean);
    if (isComment(line.text)) {
      if (holdsKey(line.text)) table.passOver(line, "a comment");
    } else if (rows.length === 0 && isTitle(text)) table.passOver(line, "a title");
    else if (rows.length > 0 && line === lines.at(-1) && TOTAL.test(cells[0] ?? "") && !holdsKey(text)) {
      table.passOver(line, "totals");
    } else if (cells.length > 1) {
      throw refuse(`${sourceOf(table, line)} has a cell under no heading.`, `Start with a header. ${HINT}`);
    } else if (cells[0] || /[^\s"',;|]/.test(text)) rows.push({ publickey: cells[0], source: sourceOf(table, line) });
  }
  return rows;
}

function passOverTitles(table: Table, lines: Line[]): void {
  for (const line of lines) {
    if (isComment(line.text)) {
      if (holdsKey(line.text)) table.passOver(line, "a comment");
    } else if (holdsKey(line.text) || SPREADSHEET_ERROR.test(bare(line.text))) {
      const hint = "Move it below the header if it is a validator, or else start it with #.";
      throw refuse(`${sourceOf(table, line)} seems to hold a key, but is above the header.`, hint);
    } else if (!/^"?sep=/i.test(line.text)) table.passOver(line, "a title");
  }
}

/** A key never starts with `#`, but a name may: `#1,0x…` is a validator to one reader and a comment to another. */
function withoutComments(table: Table, header: Header, lines: Line[]): Line[] {
  const startsWithKey = /^(pub|[xy]$)/i.test(bare(header.cells[0] ?? ""));
  return lines.filter((line) => {
    if (!isComment(line.text)) return true;
    const cells = line.text.split(header.separator);
    const hasNumber = header.separator !== " " && cells.slice(1).some((cell) => /^\W{0,3}\d/.test(cell));
    if (!holdsKey(line.text) && !hasNumber) return false;
    if (!startsWithKey && holdsKey(line.text) && cells.length > 1 && header.cells[0] !== "") {
      const hint = "Delete the line, or put its first cell in quotes.";
      throw refuse(`${sourceOf(table, line)} could be a comment or a validator.`, hint);
    }
    table.passOver(line, "a comment");
    return false;
  });
}

/** Refuses `1,500` where the comma also separates cells, and `1 500` likewise, as the two halves can fit the columns. */
function checkWeightIsWhole(table: Table, header: Header, columns: (Column | undefined)[], rows: Row[]): void {
  const { separator } = header;
  const at = columns.indexOf("weight");
  if (at < 0 || at === columns.length - 1 || !", ".includes(separator)) return;
  const hasNumberNext = ({ cells }: Row): boolean => cells.length === columns.length && /^\d/.test(cells[at + 1] ?? "");
  // Full rows, with numbers all down a column of their own, settle it.
  if (separator === "," && !columns[at + 1] && header.cells[at + 1] && rows.every(hasNumberNext)) return;
  for (const { cells, ...line } of rows) {
    const [first, second, third = ""] = cells.slice(at);
    const joined = `${first}${separator}${second}`;
    const isIndian = /^[1-9]\d?[, ]\d\d$/.test(joined) && /^\d{2,3}\b/.test(third);
    if ((isIndian || /^'?[1-9]\d{0,2}[, ]\d{3}([.,]\d+)?$/.test(joined)) && line.text.includes(joined)) {
      const hint = "Write the weight without separators, or put each of the two cells in quotes.";
      throw refuse(`${sourceOf(table, line)} has ${quote(joined)}, which could be one weight or two cells.`, hint);
    }
  }
}

/**
 * Text before the weight can push another number into its place: `Node, 7` splits at a comma, and `Node 7` at a space.
 * The first leaves a row too wide. Spaces leave no such trace, not even of an empty cell.
 */
function checkWeightIsInPlace(table: Table, header: Header, columns: (Column | undefined)[], rows: Row[]): void {
  const at = columns.indexOf("weight");
  if (at < 0 || columns.slice(0, at).every((column) => column && column !== "name")) return;
  const isNumber = (cell: string): boolean => /^\d/.test(bare(cell)) && !holdsKey(cell);
  for (const { cells, ...line } of rows) {
    const isDoubtful =
      header.separator === " "
        ? cells.filter(isNumber).length > 1 && !alignedCells(line.text, columns.length)
        : cells.length > columns.length && cells.slice(at + 1).some(isNumber);
    if (isDoubtful) {
      const hint = "Separate the cells with commas, and quote a cell that holds one.";
      throw refuse(`${sourceOf(table, line)} has several numbers, and does not show which is the weight.`, hint);
    }
  }
}

/** A row of totals is labelled as one, or holds nothing but the sum. A sum that is wrong means that something is lost. */
function isTotals(last: ListRow, cells: string[], rows: ListRow[]): boolean {
  const filled = cells.map(bare).filter(Boolean);
  const keyCells = [last.publickey, last.x, last.y].map((cell) => bare(cell ?? ""));
  if (rows.length === 0 || filled.some(holdsKey)) return false;
  if (keyCells.some((cell) => cell !== "" && !TOTAL.test(cell)) && !keyCells.some((cell) => TOTAL.test(cell))) {
    return false;
  }
  const isLabelled = filled.some((cell) => TOTAL.test(cell));
  const texts = rows.map(({ weight }) => bare(weight ?? ""));
  const mark = decimalMarkOf(texts);
  const weights = texts.map((text) => readWeight(text, mark));
  const stated = readWeight(bare(last.weight ?? ""), mark);
  if (typeof stated !== "bigint" || !weights.every((weight) => typeof weight === "bigint")) return isLabelled;

  const sum = weights.reduce((total, weight) => total + weight, 0n);
  const error = stated > sum ? stated - sum : sum - stated;
  const agrees = error * 10n ** BigInt(SPREADSHEET_DIGITS - 1) <= sum;
  if (isLabelled && !agrees) {
    const hint = "Check that no row is missing, and then correct or remove the totals.";
    throw refuse(`${last.source} gives the total ${stated}, but the weights add up to ${sum}.`, hint);
  }
  return isLabelled || (agrees && filled.length === 1);
}

function underHeader(table: Table, header: Header, lines: Line[]): ListRow[] {
  const { separator, cells: headings } = header;
  const body = withoutComments(table, header, lines).filter(({ text }) => text.trim() !== header.text.trim());
  const rows = splitRows(body, separator, table.path, headings.length).filter(({ cells }) => cells.some(bare));
  const columns = columnsOf(headings, sourceOf(table, header), (at) => rows.map(({ cells }) => cells[at] ?? ""));
  checkWeightIsWhole(table, header, columns, rows);
  checkWeightIsInPlace(table, header, columns, rows);

  // Data frames are saved with their row numbers, under an empty first heading.
  const isIndexed = rows.every(({ cells }, at) => cells[0] === String(at));
  const listed = rows.map((row) => {
    const source = sourceOf(table, row);
    let { cells } = row;
    if (separator === " " && columns.at(-1) === "name" && !cells.slice(columns.length).some(holdsKey)) {
      cells = [...cells.slice(0, columns.length - 1), cells.slice(columns.length - 1).join(" ")];
    }
    const isStray = (cell: string, at: number): boolean =>
      cell !== "" && !headings[at] && !(at === 0 && (isIndexed || TOTAL.test(cell)));
    if (cells.some(isStray)) {
      const hint = "Name every column, and quote a cell that holds the separator.";
      throw refuse(`${source} has a cell under no heading.`, hint);
    }
    const read: ListRow = { source };
    for (const [at, column] of columns.entries()) if (column) read[column] = cells[at] ?? "";
    return read;
  });

  const [first, firstRow] = [listed[0], rows[0]];
  if (firstRow && UNIT.test(first?.weight ?? "") && !holdsKey(firstRow.text)) {
    table.passOver(firstRow, "units");
    listed.shift();
  }
  const [last, lastRow] = [listed.at(-1), rows.at(-1)];
  if (!last || !lastRow || !isTotals(last, lastRow.cells, listed.slice(0, -1))) return listed;
  table.passOver(lastRow, "totals");
  return listed.slice(0, -1);
}

export function tableRows(text: string, path: string, warn: Warn): ListRow[] {
  const passed: string[] = [];
  const table: Table = { path, passOver: ({ number }, why) => passed.push(`line ${number} (${why})`) };
  const lines = linesOf(text, path);
  const header = findHeader(lines);
  const at = lines.findIndex(({ number }) => number === header?.number);
  if (header) passOverTitles(table, lines.slice(0, at));
  const rows = header ? underHeader(table, header, lines.slice(at + 1)) : oneKeyALine(table, lines);
  if (passed.length > 0) warn(`In ${path}, no validator is read from ${passed.join(", ")}.`);
  return rows;
}
