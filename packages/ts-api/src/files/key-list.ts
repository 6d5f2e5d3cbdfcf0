// The lists of public keys that people write: JSON, CSV, one key a line, or a `keys.json`.

import { parse } from "csv-parse/sync";
import { parseWord, toHex } from "../encoding.ts";
import { MsigError, quote } from "../errors.ts";
import { createSet, type SetOptions, type ValidatorEntry } from "../set/create.ts";
import type { ValidatorSet } from "../set/set.ts";
import { encodePoint, isOnCurve } from "../signer/curve.ts";
import { SUITES } from "../suite.ts";
import { readText } from "./io.ts";
import { Json } from "./json.ts";
import { parseKeysFile } from "./keys.ts";

const COLUMNS = ["publickey", "x", "y", "weight", "name"] as const;
const HINT = "A list has the columns publicKey (or x and y), weight and name, or is one key a line.";

type Column = (typeof COLUMNS)[number];
type Cells = Partial<Record<Column, string>>;

interface KeyList extends SetOptions {
  entries: ValidatorEntry[];
}

function refuse(summary: string, hint: string = HINT): MsigError {
  return new MsigError("INVALID_FILE", summary, { hint });
}

function columnOf(heading: string): Column | undefined {
  const plain = heading.toLowerCase().replace(/[\s_-]/g, "");
  return COLUMNS.find((column) => column === plain);
}

/** Other headings are passed over, but only beside a weight: without one, any of them might be meant as the weight. */
function columnsOf(headings: string[], source: string): (Column | undefined)[] {
  const columns = headings.map(columnOf);
  const twice = columns.find((column, at) => column && columns.indexOf(column) !== at);
  if (twice) throw refuse(`${source} has the column ${twice} twice.`);
  const unknown = headings.find((heading, at) => heading !== "" && !columns[at]);
  if (unknown !== undefined && !columns.includes("weight")) {
    throw refuse(`${source} has the unknown column ${quote(unknown)}, and no weight.`, `Rename or remove it. ${HINT}`);
  }
  return columns;
}

function publicKeyOf(cells: Cells, source: string): string {
  if (!cells.x && !cells.y) {
    if (!cells.publickey) throw refuse(`${source} has no public key.`);
    return cells.publickey;
  }
  const [x, y] = [parseWord(cells.x ?? ""), parseWord(cells.y ?? "")];
  if (x === undefined || y === undefined || !isOnCurve({ x, y })) {
    const hint = "Write every digit, in decimal or as 0x and hex, for BabyJubJub in gnark's form.";
    throw refuse(`${source} has an x and y that are not a point of the curve.`, hint);
  }
  const publicKey = toHex(encodePoint({ x, y }));
  if (cells.publickey && !publicKey.endsWith(cells.publickey.toLowerCase())) {
    throw refuse(`${source} has a publicKey that is not its x and y.`, "Keep only the right one.");
  }
  return publicKey;
}

function entryOf(cells: Cells, source: string): ValidatorEntry {
  const { weight, name } = cells;
  const publicKey = publicKeyOf(cells, source);
  if (weight !== undefined && !/^\d+$/.test(weight)) {
    const hint = "Write it out as a whole number, in digits only.";
    throw refuse(`${source} has the weight ${quote(weight)}.`, hint);
  }
  return { publicKey, weight: weight === undefined ? undefined : BigInt(weight), name, source };
}

function jsonEntry(item: Json): ValidatorEntry {
  if (item.isText) return entryOf({ publickey: item.text().trim() }, item.source);
  const fields = item.fields();
  const columns = columnsOf(fields, item.source);
  const cells: Cells = {};
  for (const [at, field] of fields.entries()) {
    const column = columns[at];
    if (column) cells[column] = item.get(field).optional?.text().trim() ?? "";
  }
  return entryOf(cells, item.source);
}

function jsonList(json: Json): KeyList {
  if (json.isList) return { entries: json.list().map(jsonEntry) };
  if (json.get("keys").optional) return parseKeysFile(json);
  return {
    entries: json.versioned().get("validators").list().map(jsonEntry),
    suite: json.get("suite").optional?.oneOf(SUITES),
    capacity: json.get("capacity").optional?.count(),
  };
}

interface Row {
  cells: string[];
  source: string;
}

function csvRows(text: string, path: string): Row[] {
  const firstLine = /^[^\n]*[^\s,;][^\n]*/m.exec(text)?.[0] ?? "";
  const delimiter = /[,;\t]/.exec(firstLine.trim())?.[0] ?? ",";
  const rows: Row[] = [];
  try {
    parse(text, {
      delimiter,
      trim: true,
      relax_column_count: true,
      on_record: (record, { lines }) => {
        const cells = record.map((cell) => cell.trim());
        if (cells.some(Boolean)) rows.push({ cells, source: `${path} line ${lines}` });
        return null;
      },
    });
  } catch (error) {
    // The parser's own message quotes the text, which may hold secrets.
    throw refuse(`${path} has a stray or unclosed quote, near line ${(error as { lines?: number }).lines}.`);
  }
  return rows;
}

function csvList(text: string, path: string): KeyList {
  const rows = csvRows(text, path);
  const header = rows[0]?.cells.some(columnOf) ? rows.shift() : undefined;
  const columns = header ? columnsOf(header.cells, header.source) : (["publickey"] as const);
  const entries = rows.map((row) => {
    if (row.cells.some((cell, at) => cell !== "" && !(header ? header.cells[at] : at === 0))) {
      const hint = header
        ? "Name every column, and quote a cell that holds the separator."
        : `Start with a header. ${HINT}`;
      throw refuse(`${row.source} has a cell under no heading.`, hint);
    }
    const cells: Cells = {};
    for (const [at, column] of columns.entries()) if (column) cells[column] = row.cells[at] ?? "";
    return entryOf(cells, row.source);
  });
  return { entries };
}

/**
 * Makes a set from a list of public keys, a `keys.json` or a `validators.json`. The last two bring their own suite and
 * capacity, which `options` overrides.
 */
export async function createSetFromFile(path: string, options: SetOptions = {}): Promise<ValidatorSet> {
  const text = await readText(path);
  const list = /^\s*[[{]/.test(text) ? jsonList(Json.parse(text, path, HINT)) : csvList(text, path);
  if (list.entries.length === 0) throw refuse(`${path} lists no validator.`);
  const unweighted = list.entries.find(({ weight }) => weight === undefined);
  if (unweighted && list.entries.some(({ weight }) => weight !== undefined)) {
    throw refuse(`${unweighted.source} has no weight, though others do.`, "Give every validator a weight, or none.");
  }
  return createSet(list.entries, { suite: options.suite ?? list.suite, capacity: options.capacity ?? list.capacity });
}
