// Markdown's syntax, as far as a table needs it: rules, cells, and the markup inside a cell.

/**
 * Markup is not stripped from a longer cell, which bounds the time of the regular expression. Names and linked keys are
 * far shorter.
 */
const MAX_CELL_LENGTH = 2000;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: " ", vert: "|" };

/** One alternative for each kind of inline markup. The group that matches holds the text inside it. */
const MARKUP = new RegExp(
  [
    /\\(?<escaped>[!-/:-@[-`{-~])/,
    /(?<ticks>`{1,3})(?<code>.+?)\k<ticks>/,
    /!\[[^\]]*\]\([^)]*\)|<img [^>]*>|<\/?(?:a|b|i|em|strong|code|tt|kbd|span|small)(?: [^>]*)?>|\[\^\w+\]/,
    /(?<lineBreak><br ?\/?>)/,
    /\[(?<label>(?:\\.|\[[^[\]]*\]|[^[\]\\])*)\](?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])/,
    /(?<stars>\*{1,3})(?<starred>[^\s*](?:.*?[^\s\\])??)\k<stars>(?!\*)/,
    /(?<![\p{L}\p{N}])(?<bars>_{1,3})(?<barred>[^\s_](?:.*?[^\s\\])??)\k<bars>(?![\p{L}\p{N}_])/u,
    /&(?<entity>\w+|#\d{1,6}|#x[\da-f]{1,5});/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "giu",
);

function withoutMarkup(text: string): string {
  return text.replace(MARKUP, (found: string, ...rest: unknown[]) => {
    const { escaped, code, lineBreak, label, starred, barred, entity } = rest.at(-1) as Partial<Record<string, string>>;
    if (entity?.startsWith("#")) return String.fromCodePoint(Number(`0${entity.slice(1)}`));
    if (entity) return Object.hasOwn(ENTITIES, entity) ? (ENTITIES[entity] as string) : found;
    // The stars in `2*3*4` are kept: stripping them as emphasis would give a different number.
    if (starred && /\d\*+\d/.test(text)) return found;
    return escaped ?? code ?? (lineBreak ? " " : withoutMarkup(label ?? starred ?? barred ?? ""));
  });
}

/** Whether `line` is the rule below a table's header, such as `|:-:|--:|`, `- | -` or `---+---`. */
export function isTableRule(line: string): boolean {
  return !/[^\s\p{Cf}>|+:=–—-]/u.test(line) && /[|+]/.test(line) && /[=–—-]/.test(line);
}

/**
 * Splits a row into its cells as they are rendered. An empty first or last cell is taken for an outer pipe, unless the
 * row has exactly `width` cells with it and the other end is not empty.
 */
export function markdownCells(line: string, width?: number): string[] {
  const cells = line
    .replace(/^[\s>]+/, "")
    .trim()
    .split(/(?<!\\)\|/);
  if (cells.length !== width || (cells[0] === "" && cells.at(-1) === "")) {
    if (cells[0] === "") cells.shift();
    if (cells.at(-1) === "") cells.pop();
  }
  return cells.map((cell) => {
    const text = cell.replaceAll("\\|", "|").trim();
    return text.length > MAX_CELL_LENGTH ? text : withoutMarkup(text.replace(/^"([^"]*)"$/, "$1")).trim();
  });
}
