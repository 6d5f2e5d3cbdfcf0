// The lines of a table: which are blank or comments, which is the header, and how they split into cells.

import { parse } from "csv-parse/sync";
import { LIMITS, overLimit } from "../../limits.ts";
import { columnOf, refuse, SPREADSHEET_ERROR } from "./columns.ts";

export interface Line {
  text: string;
  number: number;
}

export interface Row extends Line {
  cells: string[];
}

export interface Header extends Row {
  separator: string;
}

const SEPARATORS = [",", ";", "\t", "|", " "];
/** How far down a header is looked for. */
const HEADER_LINES = 200;
const MAX_HEADER_LENGTH = 65_536;
const COMMENT_MARK = /^\s*(#|\/\/)/;

export function isComment(text: string): boolean {
  return COMMENT_MARK.test(text) && (!SPREADSHEET_ERROR.test(text.trim()) || /^#+$/.test(text.trim()));
}

/** Whether `text` holds a key, or what is left of one. An Ethereum address is neither. */
export function holdsKey(text: string): boolean {
  return /0x[0-9a-f]{3}|[0-9a-f]{34}|\de\+?[4-9]\d/i.test(text.replace(/\b0x[0-9a-f]{40}\b/gi, ""));
}

/** All but blank lines, rows of bare separators, rules and code fences. */
export function linesOf(text: string, path: string): Line[] {
  const lines: Line[] = [];
  for (const [at, line] of text.split("\n").entries()) {
    const isBlank = !/[^\s\p{Cf},;|]/u.test(line);
    const isRule = !/[^\s|+:=-]/.test(line) && /---|===/.test(line);
    if (isBlank || isRule || /^```\w{0,12}$/.test(line.trim())) continue;
    if (lines.push({ text: line, number: at + 1 }) > LIMITS.listLines) {
      throw overLimit(path, LIMITS.listLines, "lines", `A set has at most ${LIMITS.validators} validators.`);
    }
  }
  return lines;
}

/** The cells between two spaces or more, which may hold single spaces, if there are `width` of them. */
export function alignedCells(text: string, width?: number): string[] | undefined {
  const cells = text.trim().split(/ {2,}|\t/);
  return cells.length === width ? cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")) : undefined;
}

function splitAtSpaces(text: string): string[] {
  return [...text.matchAll(/"([^"]*)"|[^ \t]+/g)].map(([cell, quoted]) => quoted ?? cell);
}

/** A quoted cell may go on over several lines. */
export function splitRows(lines: Line[], separator: string, path: string, width?: number): Row[] {
  if (separator === " ") {
    return lines.map((line) => ({ ...line, cells: alignedCells(line.text, width) ?? splitAtSpaces(line.text) }));
  }
  const rows: Row[] = [];
  let next = 0;
  const strayQuote = (): Error =>
    refuse(`${path} line ${lines[next]?.number} has a stray or unclosed quote.`, "Close it, or remove it.");
  try {
    parse(lines.map(({ text }) => text).join("\n"), {
      delimiter: separator,
      record_delimiter: "\n",
      trim: true,
      relax_quotes: true,
      relax_column_count: true,
      on_record: (record, context) => {
        const spanned = lines.slice(next, context.lines);
        const cells = record.map((cell) => cell.trim());
        // Two stray quotes would make one cell of the rows between them.
        if (record.some((cell) => cell.includes("\n") && holdsKey(cell))) throw strayQuote();
        rows.push({ text: spanned.map(({ text }) => text).join("\n"), number: (spanned[0] as Line).number, cells });
        next = context.lines;
        return null;
      },
    });
  } catch {
    // The parser's own message quotes the text, which may hold secrets.
    throw strayQuote();
  }
  return rows;
}

/** The ways to read `line` as a header, each with the number of columns that it names. */
function headersIn(line: Line, separators: string[]): (Header & { score: number })[] {
  if (line.text.length > MAX_HEADER_LENGTH || !/pub|\bx\b/i.test(line.text) || holdsKey(line.text)) return [];
  // `# publicKey,weight` is a header, and so is `#,publicKey,weight`, whose first column is called `#`.
  const text = line.text
    .replace(/\p{Zs}/gu, " ")
    .replace(/^\s*(#|\/\/) *(?=[\p{L}"])/u, "")
    .replace(/(public) (key)/i, "$1$2");
  return separators.flatMap((separator) => {
    let cells: string[];
    try {
      cells = splitRows([{ ...line, text }], separator, "")[0]?.cells ?? [];
    } catch {
      return [];
    }
    const named = new Set(cells.flatMap((cell) => columnOf(cell) ?? []));
    if (!named.has("publickey") && !(named.has("x") && named.has("y"))) return [];
    // Prose splits at spaces too, and a comment may describe the columns.
    const isProse = (separator === " " || isComment(line.text)) && named.size * 2 <= cells.length;
    return isProse ? [] : [{ ...line, cells, separator, score: named.size }];
  });
}

/** The line that names the most columns. One that is split at spaces, or is a comment, counts only if no other does. */
export function findHeader(lines: Line[]): Header | undefined {
  const declared = /^"?sep=(.)"?[\s,;]*$/i.exec(lines[0]?.text ?? "")?.[1];
  const separators = declared ? [declared, ...SEPARATORS] : SEPARATORS;
  const headers = lines.slice(0, HEADER_LINES).flatMap((line) => headersIn(line, separators));
  const doubt = ({ separator, text }: Header): number => Number(separator === " ") + 2 * Number(isComment(text));
  const [header] = headers.sort((a, b) => doubt(a) - doubt(b) || b.score - a.score);
  return header;
}
