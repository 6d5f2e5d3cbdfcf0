// The lines of a table: which are blank or comments, which is the header, and how they split into cells.

import { parse } from "csv-parse/sync";
import { LIMITS, overLimit } from "../limits.ts";
import { listError, SPREADSHEET_ERROR } from "./columns.ts";
import { columnOf, isLikeWeight } from "./headings.ts";
import { isTableRule } from "./markdown.ts";

export interface Line {
  text: string;
  number: number;
}

export interface Row extends Line {
  cells: string[];
}

export interface Header extends Row {
  separator: string;
  isMarkdown?: boolean;
}

const SEPARATORS = [",", ";", "\t", "|", " "];
/** The header is looked for in this many lines from the top. */
const HEADER_LINES = 200;
const MAX_HEADER_LENGTH = 65_536;
/** The separator of columns that are aligned with spaces. */
const GAP = / {2,}|\t/;
const COMMENT_MARK = /^\s*(#|\/\/)/;

export function isComment(text: string): boolean {
  return COMMENT_MARK.test(text) && (!SPREADSHEET_ERROR.test(text.trim()) || /^#+$/.test(text.trim()));
}

/** Whether `text` seems to hold a key, even a truncated or mangled one. An Ethereum address does not count. */
export function holdsKey(text: string): boolean {
  return /0x[0-9a-f]{3}|[0-9a-f]{34}|\de\+?[4-9]\d/i.test(text.replace(/\b0x[0-9a-f]{40}\b/gi, ""));
}

/** Returns the numbered lines, except blank lines, rows of nothing but separators, rules and code fences. */
export function linesOf(text: string, path: string): Line[] {
  const lines: Line[] = [];
  for (const [at, line] of text.split("\n").entries()) {
    const isBlank = !/[^\s\p{Cf},;|]/u.test(line);
    const isRule = isTableRule(line) || (!/[^\s:=-]/.test(line) && /---|===/.test(line));
    if (isBlank || isRule || /^```\w{0,12}$/.test(line.trim())) continue;
    if (lines.push({ text: line, number: at + 1 }) > LIMITS.listLines) {
      throw overLimit(path, LIMITS.listLines, "lines", `A set has at most ${LIMITS.validators} validators.`);
    }
  }
  return lines;
}

/** Splits aligned columns, whose cells may contain single spaces. Returns undefined unless there are `width` cells. */
export function alignedCells(text: string, width?: number): string[] | undefined {
  const cells = text.trim().split(GAP);
  return cells.length === width ? cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1")) : undefined;
}

function splitAtSpaces(text: string): string[] {
  return [...text.matchAll(/"([^"]*)"|[^ \t]+/g)].map(([cell, quoted]) => quoted ?? cell);
}

/** Splits lines into rows of cells. A quoted cell may span several lines. */
export function splitRows(lines: Line[], separator: string, path: string, width?: number): Row[] {
  if (separator === " ") {
    return lines.map((line) => ({ ...line, cells: alignedCells(line.text, width) ?? splitAtSpaces(line.text) }));
  }
  const rows: Row[] = [];
  let next = 0;
  const strayQuote = (): Error =>
    listError(`${path} line ${lines[next]?.number} has a stray or unclosed quote.`, "Close it, or remove it.");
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
        // Two stray quotes would merge the rows between them into one cell, and so lose their validators.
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

/** Counts the known columns that `cells` would name as a header. Returns 0 if none of them holds the keys. */
export function namedColumns(cells: string[]): number {
  const named = new Set(cells.flatMap((cell) => columnOf(cell) ?? []));
  return named.has("publickey") || (named.has("x") && named.has("y")) ? named.size : 0;
}

interface Candidate extends Header {
  /** The number of known columns that the line names. */
  score: number;
  /** How doubtful this reading is: 1 if the line is split at spaces, plus 2 if it is a comment. */
  penalty: number;
}

/** Returns each way to read `line` as a header. `next` is the line below it. */
function headersIn(line: Line, next: Line | undefined, separators: string[]): Candidate[] {
  if (line.text.length > MAX_HEADER_LENGTH || !/pub|\bx\b/i.test(line.text) || holdsKey(line.text)) return [];
  const spaced = line.text.replace(/\p{Zs}/gu, " ");
  // `# publicKey,weight` is a header, and so is `#,publicKey,weight`, whose first column is called `#`.
  const uncommented = spaced.replace(/^\s*(#|\/\/) *(?=[\p{L}"])/u, "");
  const candidates = separators.flatMap((separator) => {
    const text = separator === " " ? uncommented.replace(/(public) (key)/i, "$1$2") : uncommented;
    let cells: string[];
    try {
      cells = splitRows([{ ...line, text }], separator, "")[0]?.cells ?? [];
    } catch {
      return [];
    }
    const [score, isSpaced] = [namedColumns(cells), separator === " "];
    const inComment = isComment(line.text) && (isSpaced || cells[0] !== "#");
    // A sentence also splits at spaces, and a comment may mention the columns. So either counts as a header only if
    // most of its words are headings.
    const known = inComment ? score : score + cells.filter((cell) => !columnOf(cell) && isLikeWeight(cell)).length;
    const isProse = (isSpaced || inComment) && known * 2 <= cells.length;
    const penalty = Number(isSpaced) + 2 * Number(inComment);
    return score === 0 || isProse ? [] : [{ ...line, cells, separator, score, penalty }];
  });
  // A heading such as `Voting Power` contains a space. So the line is also split at wider gaps only, and that reading
  // is used if it gives as many cells as the first row has.
  const width = next && holdsKey(next.text) ? next.text.trim().split(GAP).length : 0;
  const aligned = width > 1 && !spaced.includes("\t") ? alignedCells(spaced, width) : undefined;
  const score = aligned && (aligned[0] === "#" || !isComment(spaced)) ? namedColumns(aligned) : 0;
  return aligned && score > 0
    ? [{ ...line, cells: aligned, separator: " ", score, penalty: 1 }, ...candidates]
    : candidates;
}

/**
 * Picks as header the line that names the most columns. A comment, or a line that is split at spaces, is picked only if
 * there is no other candidate.
 */
export function findHeader(lines: Line[]): Header | undefined {
  const declared = /^"?sep=(.)"?[\s,;]*$/i.exec(lines[0]?.text ?? "")?.[1];
  const separators = declared ? [declared, ...SEPARATORS] : SEPARATORS;
  const headers = lines.slice(0, HEADER_LINES).flatMap((line, at) => headersIn(line, lines[at + 1], separators));
  return headers.sort((a, b) => a.penalty - b.penalty || b.score - a.score)[0];
}
