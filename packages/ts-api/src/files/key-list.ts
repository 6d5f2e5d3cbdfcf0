// The lists of public keys that people write: JSON, CSV, one key a line, or a `keys.json`.

import { LIMITS, overLimit } from "../limits.ts";
import { createSet, type SetOptions, type ValidatorEntry } from "../set/create.ts";
import type { ValidatorSet } from "../set/set.ts";
import { SUITES } from "../suite.ts";
import { readBytes } from "./io.ts";
import { Json } from "./json.ts";
import { strictJson, tokensOf } from "./json-text.ts";
import { parseKeysFile } from "./keys.ts";
import { columnOf, columnsOf, entriesOf, HINT, type ListRow, refuse, type Warn } from "./list/columns.ts";
import { linesOf } from "./list/lines.ts";
import { tableRows } from "./list/table.ts";
import { decodeText } from "./text.ts";

export interface ListOptions {
  /** The code page of a list that is not Unicode, such as `windows-1251`. It only affects names. */
  encoding?: string;
  /** Hears of the lines that are passed over, and of what had to be assumed. By default this is a process warning. */
  onWarning?: (sentence: string) => void;
}

interface KeyList extends SetOptions {
  entries: ValidatorEntry[];
}

function withinLimit<Item>(items: Item[], path: string): Item[] {
  if (items.length <= LIMITS.validators) return items;
  throw overLimit(`${path}, with ${items.length} entries,`, LIMITS.validators, "validators");
}

function jsonRow(item: Json): ListRow {
  const { source } = item;
  if (item.isText) return { publickey: item.text(), source };
  const fields = item.fields();
  const columns = columnsOf(fields, source, (at) => [item.get(fields[at] as string).written()]);
  const row: ListRow = { source };
  for (const [at, field] of fields.entries()) {
    const column = columns[at];
    if (column) row[column] = item.get(field).optional?.text() ?? "";
  }
  return row;
}

function jsonList(text: string, path: string, warn: Warn): KeyList {
  const entries = (items: Json[]): ValidatorEntry[] => entriesOf(withinLimit(items, path).map(jsonRow), warn);
  const strict = strictJson(text, path);
  if (/^\{.*\},? *\n\s*\{/.test(strict.trimStart().slice(0, 2000))) {
    const lines = withinLimit(linesOf(strict, path), path);
    return { entries: entries(lines.map((line) => Json.parse(line.text, `${path} line ${line.number}`, HINT))) };
  }
  const json = Json.parse(strict, path, HINT);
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

/** A title such as `[Draft]` does not make a list JSON. */
function isJson(text: string): boolean {
  let opening = "";
  for (const { kind } of tokensOf(text)) {
    if (kind !== "comment") opening += kind;
    if (opening.length === 2) break;
  }
  return /^(\{|\[[[\]{"]|\[$)/.test(opening);
}

/** The entries of a list. Their keys and the range of their weights are the set's to check. */
export function parseKeyList(bytes: Uint8Array, path: string, options: ListOptions = {}): KeyList {
  const { encoding, onWarning: warn = (sentence) => process.emitWarning(sentence, "MsigWarning") } = options;
  const onLegacyLine = (line: number): void =>
    warn(`${path} line ${line} is not UTF-8, and is read as Windows-1252. If names look wrong, give --encoding.`);
  const text = decodeText(bytes, path, { encoding, onLegacyLine });
  const list = isJson(text)
    ? jsonList(text, path, warn)
    : { entries: entriesOf(withinLimit(tableRows(text, path, warn), path), warn) };
  if (list.entries.length === 0) throw refuse(`${path} lists no validator.`);
  return list;
}

export async function readKeyList(path: string, options?: ListOptions): Promise<KeyList> {
  return parseKeyList(await readBytes(path, undefined, LIMITS.listBytes), path, options);
}

/**
 * Makes a set from a list of public keys, a `keys.json` or a `validators.json`. The last two bring their own suite and
 * capacity, which `options` overrides.
 */
export async function createSetFromFile(path: string, options: SetOptions & ListOptions = {}): Promise<ValidatorSet> {
  const list = await readKeyList(path, options);
  return createSet(list.entries, { suite: options.suite ?? list.suite, capacity: options.capacity ?? list.capacity });
}
