// Reads lists that come in rows: CSV, Markdown, or one key a line. A row that might be a validator is never dropped
// silently: it is read, refused, or named in a warning.

import { stripVTControlCharacters } from "node:util";
import { quote } from "../errors.ts";
import {
  type Column,
  cleanCell,
  LIST_HINT,
  type ListRow,
  type ListSettings,
  listError,
  SPREADSHEET_ERROR,
} from "./columns.ts";
import { findMarkdownTable } from "./document.ts";
import { columnsOf, isRank } from "./headings.ts";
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
import { markdownCells } from "./markdown.ts";
import { decimalMarkOf, readWeight, SPREADSHEET_DIGITS, splitUnit } from "./weights.ts";

const TOTAL = /^((grand )?totals?( weight)?|sum|summe|gesamt|somme|suma|totale|totaal|итого|合计|合計) ?:?$/i;
const UNIT = /^[([]?(in )?(g?wei|eth|votes|tokens|units|shares)[)\]]?$/i;
const PLACEHOLDER = /^(n\/?a|tb[adc]|todo|null|none|nan|inf(inity)?|undefined|missing|pending|unknown|true|false)$/i;

interface Table extends ListSettings {
  path: string;
  /** Reports that a line is not read as a validator. */
  skip(line: Line, why: string): void;
}

function sourceOf({ path }: Table, { number }: Line): string {
  return `${path} line ${number}`;
}

/** Whether `text` is ordinary words, and cannot be a mangled key or a placeholder for one. */
function isTitle(text: string): boolean {
  if (holdsKey(text) || SPREADSHEET_ERROR.test(cleanCell(text)) || PLACEHOLDER.test(cleanCell(text))) return false;
  return /[^\P{L}a-fox]/iu.test(text) && !/[a-z0-9+/]{32}/i.test(text);
}

function oneKeyALine(table: Table, lines: Line[]): ListRow[] {
  const rows: ListRow[] = [];
  for (const line of lines) {
    const text = line.text.replace(/\s(#|\/\/).*/, "");
    const cells = text
      .split(/[\s,;|]+/)
      .map(cleanCell)
      .filter(Boolean);
    if (isComment(line.text)) {
      if (holdsKey(line.text)) table.skip(line, "a comment");
    } else if (rows.length === 0 && isTitle(text)) table.skip(line, "a title");
    else if (rows.length > 0 && line === lines.at(-1) && TOTAL.test(cells[0] ?? "") && !holdsKey(text)) {
      table.skip(line, "totals");
    } else if (cells.length > 1) {
      throw listError(`${sourceOf(table, line)} has a cell under no heading.`, `Start with a header. ${LIST_HINT}`);
    } else if (cells[0] || /[^\s"',;|]/.test(text)) rows.push({ publickey: cells[0], source: sourceOf(table, line) });
  }
  return rows;
}

function skipTitles(table: Table, lines: Line[]): void {
  for (const line of lines) {
    if (isComment(line.text)) {
      if (holdsKey(line.text)) table.skip(line, "a comment");
    } else if (holdsKey(line.text) || SPREADSHEET_ERROR.test(cleanCell(line.text))) {
      const hint = "Move it below the header if it is a validator, or else start it with #.";
      throw listError(`${sourceOf(table, line)} seems to hold a key, but is above the header.`, hint);
    } else if (!/^"?sep=/i.test(line.text)) table.skip(line, "a title");
  }
}

/**
 * Drops comment lines, and refuses ambiguous ones. A key never starts with `#` but a name may, so when names come
 * first, `#1,0x…` could be either a validator or a comment.
 */
function withoutComments(table: Table, header: Header, lines: Line[]): Line[] {
  const startsWithKey = /^(pub|[xy]$)/i.test(cleanCell(header.cells[0] ?? ""));
  // Explorers write ranks as `#1`. If every validator's row starts that way, none of them is a comment.
  const hasRank = ({ text }: Line): boolean => /^\s*#\d/.test(text);
  const isRanked = isRank(header.cells[0] ?? "") && lines.every((line) => hasRank(line) || !holdsKey(line.text));
  return lines.filter((line) => {
    if (!isComment(line.text) || (isRanked && hasRank(line))) return true;
    const cells = line.text.split(header.separator);
    const hasNumber = header.separator !== " " && cells.slice(1).some((cell) => /^\W{0,3}\d/.test(cell));
    if (!holdsKey(line.text) && !hasNumber) return false;
    if (!startsWithKey && holdsKey(line.text) && cells.length > 1 && header.cells[0] !== "") {
      const hint = "Delete the line, or put its first cell in quotes.";
      throw listError(`${sourceOf(table, line)} could be a comment or a validator.`, hint);
    }
    table.skip(line, "a comment");
    return false;
  });
}

/**
 * Refuses a weight such as `1,500` where commas also separate cells, or `1 500` where spaces do. Its two halves could
 * be read as a weight and the next column.
 */
function checkWeightIsWhole(table: Table, header: Header, columns: (Column | undefined)[], rows: Row[]): void {
  const { separator } = header;
  const at = columns.indexOf("weight");
  if (at < 0 || at === columns.length - 1 || !", ".includes(separator)) return;
  const hasNumberNext = ({ cells }: Row): boolean => cells.length === columns.length && /^\d/.test(cells[at + 1] ?? "");
  // There is no doubt if every row is full, and the next column has its own heading and a number in each row.
  if (separator === "," && !columns[at + 1] && header.cells[at + 1] && rows.every(hasNumberNext)) return;
  for (const { cells, ...line } of rows) {
    const [first, second, third = ""] = cells.slice(at);
    const joined = `${first}${separator}${second}`;
    const isIndian = /^[1-9]\d?[, ]\d\d$/.test(joined) && /^\d{2,3}\b/.test(third);
    if (
      (isIndian || /^'?[1-9]\d{0,2}[, ]\d{3}([.,]\d+)?$/.test(splitUnit(joined).number)) &&
      line.text.includes(joined)
    ) {
      const hint = "Write the weight without separators, or put each of the two cells in quotes.";
      throw listError(`${sourceOf(table, line)} has ${quote(joined)}, which could be one weight or two cells.`, hint);
    }
  }
}

/**
 * Refuses a row in which another number may have shifted into the weight's column, as when the name `Node, 7` is split
 * at its comma or `Node 7` at its space. With commas, the row then has too many cells. With spaces the count shows
 * nothing, since an empty cell leaves no trace, so any row with several numbers is refused unless it is aligned.
 */
function checkWeightIsInPlace(table: Table, header: Header, columns: (Column | undefined)[], rows: Row[]): void {
  const at = columns.indexOf("weight");
  if (at < 0 || columns.slice(0, at).every((column) => column && column !== "name")) return;
  const isNumber = (cell: string): boolean => /^\d/.test(cleanCell(cell)) && !holdsKey(cell);
  for (const { cells, ...line } of rows) {
    const isDoubtful =
      header.separator === " "
        ? cells.filter(isNumber).length > 1 && !alignedCells(line.text, columns.length)
        : cells.length > columns.length && cells.slice(at + 1).some(isNumber);
    if (isDoubtful) {
      const hint = "Separate the cells with commas, and quote a cell that holds one.";
      throw listError(`${sourceOf(table, line)} has several numbers, and does not show which is the weight.`, hint);
    }
  }
}

/**
 * Whether the last row holds totals: it is labelled so, or contains nothing but the sum of the weights. Throws if a
 * labelled total is wrong, since a row may then be missing.
 */
function isTotals(last: ListRow, cells: string[], rows: ListRow[], decimals?: number): boolean {
  const filled = cells.map(cleanCell).filter(Boolean);
  const keyCells = [last.publickey, last.x, last.y].map((cell) => cleanCell(cell ?? ""));
  if (rows.length === 0 || filled.some(holdsKey)) return false;
  if (keyCells.some((cell) => cell !== "" && !TOTAL.test(cell)) && !keyCells.some((cell) => TOTAL.test(cell))) {
    return false;
  }
  const isLabelled = filled.some((cell) => TOTAL.test(cell));
  const numberOf = ({ weight }: ListRow): string => splitUnit(cleanCell(weight ?? "")).number;
  const texts = rows.map(numberOf);
  const mark = decimalMarkOf(texts);
  const weights = texts.map((text) => readWeight(text, { mark, decimals }));
  const stated = readWeight(numberOf(last), { mark, decimals });
  if (typeof stated !== "bigint" || !weights.every((weight) => typeof weight === "bigint")) return isLabelled;

  const sum = weights.reduce((total, weight) => total + weight, 0n);
  const error = stated > sum ? stated - sum : sum - stated;
  const agrees = error * 10n ** BigInt(SPREADSHEET_DIGITS - 1) <= sum;
  if (isLabelled && !agrees) {
    const hint = "Check that no row is missing, and then correct or remove the totals.";
    throw listError(`${last.source} gives the total ${stated}, but the weights add up to ${sum}.`, hint);
  }
  return isLabelled || (agrees && filled.length === 1);
}

function rowsUnderHeader(table: Table, header: Header, lines: Line[]): ListRow[] {
  const { separator, cells: headings } = header;
  const body = withoutComments(table, header, lines).filter(({ text }) => text.trim() !== header.text.trim());
  const split = header.isMarkdown
    ? body.map((line) => ({ ...line, cells: markdownCells(line.text, headings.length) }))
    : splitRows(body, separator, table.path, headings.length);
  const rows = split.filter(({ cells }) => cells.some(cleanCell));
  const withValues = headings.map((text, at) => ({ text, values: () => rows.map(({ cells }) => cells[at] ?? "") }));
  const columns = columnsOf(withValues, sourceOf(table, header), table.weightColumn);
  checkWeightIsWhole(table, header, columns, rows);
  checkWeightIsInPlace(table, header, columns, rows);

  // A first column without a heading is allowed if it numbers the rows, as in saved data frames and explorers'
  // rankings. Numbers from 1 could also be weights, so they pass only if another column has the weights.
  const countsFrom = (start: number): boolean => rows.every(({ cells }, at) => cells[0] === String(start + at));
  const isIndexed = countsFrom(0) || (countsFrom(1) && columns.includes("weight"));
  const listed = rows.map((row) => {
    const source = sourceOf(table, row);
    let { cells } = row;
    if (separator === " " && columns.at(-1) === "name" && !cells.slice(columns.length).some(holdsKey)) {
      cells = [...cells.slice(0, columns.length - 1), cells.slice(columns.length - 1).join(" ")];
    }
    const isStray = (cell: string, at: number): boolean =>
      cell !== "" && !headings[at] && !(at === 0 && (isIndexed || TOTAL.test(cell)));
    if (cells.some(isStray)) {
      const remedy = header.isMarkdown ? "write a pipe inside a cell as \\|" : "quote a cell that holds the separator";
      throw listError(`${source} has a cell under no heading.`, `Name every column, and ${remedy}.`);
    }
    const read: ListRow = { source };
    for (const [at, column] of columns.entries()) if (column) read[column] = cells[at] ?? "";
    return read;
  });

  const [first, firstRow] = [listed[0], rows[0]];
  // The first row may give the columns' units, with a dash for a column that has none.
  const isUnits = UNIT.test(first?.weight ?? "") || firstRow?.cells.every((cell) => /^[-–—%]?$/.test(cell));
  if (firstRow && isUnits && !holdsKey(firstRow.text)) {
    table.skip(firstRow, "units");
    listed.shift();
  }
  const [last, lastRow] = [listed.at(-1), rows.at(-1)];
  if (!last || !lastRow || !isTotals(last, lastRow.cells, listed.slice(0, -1), table.decimals)) return listed;
  table.skip(lastRow, "totals");
  return listed.slice(0, -1);
}

/**
 * Strips ANSI colour codes if the list is saved terminal output, which a code on a line without a key shows. Otherwise
 * they stay, since one may be part of a name.
 */
function withoutColours(text: string): string {
  const isColoured = (line: string): boolean => line.includes("\x1b[") && !holdsKey(line);
  return text.includes("\x1b[") && text.split("\n").some(isColoured) ? stripVTControlCharacters(text) : text;
}

function rowsOf(table: Table, text: string): ListRow[] {
  const markdown = findMarkdownTable(text, table.path);
  if (markdown) {
    for (const [line, what] of markdown.skipped) table.skip(line, what);
    return rowsUnderHeader(table, markdown.header, markdown.body);
  }
  const lines = linesOf(text, table.path);
  const header = findHeader(lines);
  if (!header) return oneKeyALine(table, lines);
  const at = lines.findIndex(({ number }) => number === header.number);
  skipTitles(table, lines.slice(0, at));
  return rowsUnderHeader(table, header, lines.slice(at + 1));
}

export function tableRows(text: string, path: string, settings: ListSettings): ListRow[] {
  const skipped: string[] = [];
  const skip = ({ number }: Line, why: string): void => void skipped.push(`line ${number} (${why})`);
  const rows = rowsOf({ ...settings, path, skip }, withoutColours(text));
  if (skipped.length > 0) settings.warn(`In ${path}, no validator is read from ${skipped.join(", ")}.`);
  return rows;
}
