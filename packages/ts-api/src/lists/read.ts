// Reads the lists of validators that people write: JSON, CSV, Markdown, one key a line, or a `keys.json`.

import { readBytes } from "../files/io.ts";
import { Json } from "../files/json.ts";
import { tokensOf, toStandardJson } from "../files/json-text.ts";
import { decodeText } from "../files/text.ts";
import { parseKeysFile } from "../formats/keys-json.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { createSet, type SetOptions, type ValidatorEntry } from "../set/create.ts";
import { warnOfEqualNames } from "../set/names.ts";
import type { ValidatorSet } from "../set/set.ts";
import { SUITES } from "../suite.ts";
import { processWarning } from "../warning.ts";
import { entriesOf, LIST_HINT, type ListRow, type ListSettings, listError } from "./columns.ts";
import { columnOf, columnsOf } from "./headings.ts";
import { linesOf } from "./lines.ts";
import { tableRows } from "./table.ts";
import { checkDecimals } from "./weights.ts";

export interface ListOptions {
  /** The code page of a list that is not Unicode, such as `windows-1251`. It only affects names. */
  encoding?: string;
  /** The heading or JSON field that holds the weights, such as `Stake`, in place of `weight`. */
  weightColumn?: string;
  /** Multiplies each weight by ten to this power, exactly: with 18, `32.5` is that much ether in wei. Never rounds. */
  decimals?: number;
  /**
   * Receives warnings of skipped lines, of assumptions made and of duplicate names. By default they go to
   * `process.emitWarning`.
   */
  onWarning?: (sentence: string) => void;
}

interface KeyList extends SetOptions {
  entries: ValidatorEntry[];
}

function withinLimit<Item>(items: Item[], path: string): Item[] {
  if (items.length <= LIMITS.validators) return items;
  throw overLimit(`${path}, with ${items.length} entries,`, LIMITS.validators, "validators");
}

/**
 * The fractions that occur in `json` only as JSON numbers, and never as strings. JSON's syntax makes their point a
 * decimal mark, even in `1.234`, which as text could mean 1234.
 */
function bareNumbersIn(json: string): Set<string> {
  const tokens = new Set<string>();
  for (const { start, end } of tokensOf(json)) tokens.add(json.slice(start, end));
  return new Set([...tokens].filter((token) => /^\d+\.\d+$/.test(token) && !tokens.has(`"${token}"`)));
}

function jsonRow(item: Json, weightColumn: string | undefined): ListRow {
  const { source } = item;
  if (item.isText) return { publickey: item.text(), source };
  const fields = item.fields();
  const written = (value: Json): string => (value.isText ? value.text() : value.optional ? value.stringify() : "");
  const headings = fields.map((text) => ({ text, values: () => [written(item.get(text))] }));
  const columns = columnsOf(headings, source, weightColumn);
  const row: ListRow = { source };
  for (const [at, field] of fields.entries()) {
    const column = columns[at];
    if (column) row[column] = item.get(field).optional?.text() ?? "";
  }
  return row;
}

function jsonList(text: string, path: string, settings: ListSettings): KeyList {
  const strict = toStandardJson(text, path);
  const entries = (items: Json[]): ValidatorEntry[] => {
    const rows = withinLimit(items, path).map((item) => jsonRow(item, settings.weightColumn));
    const numbers = bareNumbersIn(strict);
    for (const row of rows) if (numbers.has(row.weight ?? "")) row.mark = ".";
    return entriesOf(rows, settings);
  };
  if (/^\{.*\},? *\n\s*\{/.test(strict.trimStart().slice(0, 2000))) {
    const lines = withinLimit(linesOf(strict, path), path);
    return { entries: entries(lines.map((line) => Json.parse(line.text, `${path} line ${line.number}`, LIST_HINT))) };
  }
  const json = Json.parse(strict, path, LIST_HINT);
  if (json.isList) return { entries: entries(json.list()) };
  if (json.get("keys").optional) {
    withinLimit(json.get("keys").list(), path);
    return parseKeysFile(json);
  }
  if (!json.get("validators").optional && json.fields().some((field) => columnOf(field) === "publickey")) {
    return { entries: entries([json]) };
  }
  return {
    entries: entries(json.versioned().get("validators").list()),
    suite: json.get("suite").optional?.oneOf(SUITES),
    capacity: json.get("capacity").optional?.count(),
  };
}

/** Whether the text starts as JSON does. A title such as `[Draft]` does not count. */
function isJson(text: string): boolean {
  let opening = "";
  for (const { kind } of tokensOf(text)) {
    if (kind !== "comment") opening += kind;
    if (opening.length === 2) break;
  }
  return /^(\{|\[[[\]{"]|\[$)/.test(opening);
}

/** Parses a list into entries. `createSet` checks their keys and the range of their weights. */
export function parseKeyList(bytes: Uint8Array, path: string, options: ListOptions = {}): KeyList {
  const { encoding, weightColumn, decimals, onWarning: warn = processWarning } = options;
  checkDecimals(decimals);
  const settings = { warn, weightColumn, decimals };
  const onLegacyLine = (line: number): void =>
    warn(`${path} line ${line} is not UTF-8, and is read as Windows-1252. If names look wrong, give its encoding.`);
  const text = decodeText(bytes, path, { encoding, onLegacyLine });
  const list = isJson(text)
    ? jsonList(text, path, settings)
    : { entries: entriesOf(withinLimit(tableRows(text, path, settings), path), settings) };
  if (list.entries.length === 0) throw listError(`${path} lists no validator.`);
  if ((weightColumn !== undefined || decimals) && list.entries.every(({ weight }) => weight === undefined)) {
    const option = weightColumn === undefined ? "decimals" : "weightColumn";
    throw listError(`${path} has no weights for \`${option}\` to apply to.`, {
      hint: "Leave it out, or add a column of weights.",
      data: { reason: "noWeights", path, option },
    });
  }
  return list;
}

export async function readKeyList(path: string, options?: ListOptions): Promise<KeyList> {
  return parseKeyList(await readBytes(path, undefined, LIMITS.listBytes), path, options);
}

/**
 * Makes a set from a list of public keys, a `keys.json` or a `validators.json`. The last two state a suite and a
 * capacity, which `options` can override.
 */
export async function createSetFromFile(path: string, options: SetOptions & ListOptions = {}): Promise<ValidatorSet> {
  const list = await readKeyList(path, options);
  const { suite = list.suite, capacity = list.capacity, onWarning = processWarning } = options;
  const set = createSet(list.entries, { suite, capacity });
  warnOfEqualNames(set.validators, onWarning);
  return set;
}
