// Finds the table of validators in a Markdown document, and tells its rows from the text around it.

import { decodePublicKey } from "../crypto/curve.ts";
import { parseHex } from "../encoding.ts";
import { listError } from "./columns.ts";
import { type Header, holdsKey, isComment, type Line, linesOf, namedColumns } from "./lines.ts";
import { isTableRule, markdownCells } from "./markdown.ts";

interface MarkdownTable {
  header: Header;
  /** The table's rows, followed by those of any later table with the same header. */
  body: Line[];
  /** The lines that are not read, each with a description for the warning. */
  skipped: [line: Line, what: string][];
}

/** Blanks out HTML comments, keeping every line in its place, and finds those that hold a key. */
function withoutHtmlComments(text: string): { lines: string[]; hidden: Line[] } {
  const hidden: Line[] = [];
  let isOpen = false;
  const lines = text.split("\n").map((line, at) => {
    let shown = "";
    for (const part of line.split(/(<!--|-->)/)) {
      if (part === (isOpen ? "-->" : "<!--")) isOpen = !isOpen;
      else if (!isOpen) shown += part;
      else if (holdsKey(part)) hidden.push({ text: line, number: at + 1 });
    }
    return shown;
  });
  return { lines, hidden };
}

/**
 * Whether a line outside the table might be a validator that would be lost. Prose may mention a root or a hash, so a
 * long hex string counts only in a row, at the start of a line, or if it is a valid public key.
 */
function mayBeValidator(text: string): boolean {
  if (!holdsKey(text)) return false;
  if (text.includes("|") || holdsKey(text.trim().split(/\s/, 1)[0] ?? "")) return true;
  return (text.match(/[0-9a-f]{64}/gi) ?? []).slice(0, 4).some((hex) => decodePublicKey(parseHex(hex)));
}

/** Returns undefined unless `text` has a table's rule (`|---|`) and a header with a column of keys. */
export function findMarkdownTable(text: string, path: string): MarkdownTable | undefined {
  if (!text.includes("|")) return undefined;
  const { lines: all, hidden } = withoutHtmlComments(text);
  if (!all.some(isTableRule)) return undefined;
  const lines = linesOf(all.join("\n"), path);
  const isAboveRule = ({ number }: Line): boolean => isTableRule(all[number] ?? "");
  const isHeader = (line: Line): boolean =>
    line.text.includes("|") && !holdsKey(line.text) && namedColumns(markdownCells(line.text)) > 0;
  const first = lines.find((line) => isAboveRule(line) && isHeader(line)) ?? lines.find(isHeader);
  if (!first) return undefined;

  const header: Header = { ...first, cells: markdownCells(first.text), separator: "|", isMarkdown: true };
  const table: MarkdownTable = { header, body: [], skipped: hidden.map((line) => [line, "a comment"]) };
  const hasOuterPipe = /^[\s>]*\|/.test(header.text);
  let isInTable = false;
  let lastRow = 0;
  for (const line of lines) {
    const cells = markdownCells(line.text);
    const isOurs = line.number >= header.number && cells.join("|") === header.cells.join("|");
    // Another table's header ends this table. A line above a rule is a header only if it holds no key and has no table
    // rows directly above it.
    const isFirstRow = !/\||^\s*\+/.test(all[line.number - 2] ?? "");
    if (isOurs || (isAboveRule(line) && isFirstRow && !holdsKey(line.text))) isInTable = isOurs;
    const isPiped = /^[\s>]*\|/.test(line.text) || (cells.length === header.cells.length && cells.length > 1);
    const isRow = isPiped || (line.text.includes("|") && (line.number === lastRow + 1 || holdsKey(line.text)));
    if (isOurs) {
      lastRow = line.number + 1;
      if (line !== first) table.skipped.push([line, "the header of a further table, whose rows are read too"]);
    } else if (isComment(line.text) && (hasOuterPipe || !isInTable || !isRow)) {
      if (holdsKey(line.text)) table.skipped.push([line, "a comment"]);
    } else if (isInTable && isRow) {
      table.body.push(line);
      lastRow = line.number;
    } else if (mayBeValidator(line.text)) {
      const where = line.number < header.number ? "above the header" : "outside the table";
      const hint = "Move it into the table if it is a validator, or else put it between <!-- and -->.";
      throw listError(`${path} line ${line.number} seems to hold a key, but is ${where}.`, hint);
    } else table.skipped.push([line, "text"]);
  }
  table.skipped.sort(([a], [b]) => a.number - b.number);
  return table;
}
