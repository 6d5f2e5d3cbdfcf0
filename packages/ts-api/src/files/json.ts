// Reads and writes JSON files. Reading is lenient about syntax, and strict about the type of each field.

import { parse } from "lossless-json";
import { type Hex, parseHex, parseWord, toHex, toJson, toWord } from "../encoding.ts";
import { detailsOf, MsigError, type NextStep, unknownVersion } from "../errors.ts";
import { readText } from "./io.ts";
import { toStandardJson } from "./json-text.ts";
import { type WriteOptions, writeText } from "./output/write.ts";
import { lineAt } from "./text.ts";

/** The version of every format that msig defines. A file without one, as the prototype writes them, is version 1. */
export const FORMAT_VERSION = 1;

/**
 * A cursor at one value of a JSON file. Each accessor returns the value as its type, or throws an error that names the
 * file and the path to the value, but never the value. Numbers are kept as their digits, so none is rounded.
 */
export class Json {
  readonly #value: unknown;
  readonly #file: string;
  readonly #hint: NextStep;
  readonly #place: string;

  private constructor(value: unknown, file: string, hint: NextStep, place: string) {
    this.#value = value;
    this.#file = file;
    this.#hint = hint;
    this.#place = place;
  }

  /** Parses the text of `file`. `hint` goes into every error, and tells the user how to get a good file. */
  static parse(text: string, file: string, hint: NextStep): Json {
    const strict = toStandardJson(text, file);
    if (strict.trim() === "") throw new MsigError("INVALID_FILE", `${file} is empty.`, detailsOf(hint));
    let value: unknown;
    try {
      value = parse(strict, null, (digits) => digits);
    } catch (error) {
      // The parser's own message quotes the text, which may hold secrets.
      const { message } = error as Error;
      const line = lineAt(strict, Number(/at position (\d+)$/.exec(message)?.[1]));
      const fault = message.startsWith("Duplicate key") ? "gives one field twice" : "is not valid JSON";
      throw new MsigError("INVALID_FILE", `${file} ${fault}, at line ${line}.`, detailsOf(hint));
    }
    return new Json(value, file, hint, "");
  }

  static async read(path: string, hint: NextStep): Promise<Json> {
    return Json.parse(await readText(path, hint), path, hint);
  }

  /** The file and the path within it, such as `keys.json keys[3]`. */
  get source(): string {
    return `${this.#file} ${this.#place}`.trimEnd();
  }

  get isList(): boolean {
    return Array.isArray(this.#value);
  }

  get isText(): boolean {
    return typeof this.#value === "string";
  }

  /** This cursor, or undefined if its value is missing or null. */
  get optional(): Json | undefined {
    return this.#value === undefined || this.#value === null ? undefined : this;
  }

  /** Makes an error about this value. `fault` completes the sentence, as in "is too large". */
  error(fault: string): MsigError {
    return new MsigError("INVALID_FILE", `${this.source} ${fault}.`, detailsOf(this.#hint));
  }

  /** Checks the `version` field and returns this cursor. Throws for a format version that this release cannot read. */
  versioned(): Json {
    const version = this.get("version").optional?.count() ?? FORMAT_VERSION;
    if (version === FORMAT_VERSION) return this;
    throw unknownVersion(this.#file, version);
  }

  fields(): string[] {
    return Object.keys(this.#object());
  }

  get(field: string): Json {
    const object = this.#object();
    const value = Object.hasOwn(object, field) ? object[field] : undefined;
    return new Json(value, this.#file, this.#hint, this.#place ? `${this.#place}.${field}` : field);
  }

  list(length?: number): Json[] {
    if (!Array.isArray(this.#value) || (length !== undefined && this.#value.length !== length)) {
      throw this.#expected(length === undefined ? "a list" : `a list of ${length}`);
    }
    return this.#value.map((value, index) => new Json(value, this.#file, this.#hint, `${this.#place}[${index}]`));
  }

  text(): string {
    if (typeof this.#value !== "string") throw this.#expected("a string or a number");
    return this.#value;
  }

  /** The value, of whatever type, as JSON text. Numbers appear as strings. */
  stringify(): string {
    return JSON.stringify(this.#value ?? null);
  }

  oneOf<Choice extends string>(choices: readonly Choice[]): Choice {
    const choice = choices.find((candidate) => candidate === this.#value);
    if (choice === undefined) throw this.#expected(choices.join(" or "));
    return choice;
  }

  /** An integer below 2²⁵⁶, written as a JSON number, a decimal string or a `0x` string. */
  integer(): bigint {
    const value = parseWord(
      this.text()
        .trim()
        .replace(/^(\d+)\.0{1,2}$/, "$1"),
    );
    if (value === undefined) throw this.#expected("a whole number below 2^256");
    return value;
  }

  count(): number {
    const value = Number(this.integer());
    if (!Number.isSafeInteger(value)) throw this.error("is too large");
    return value;
  }

  word(): Hex {
    return toWord(this.integer());
  }

  hex(length?: number): Hex {
    const bytes = parseHex(this.text().trim());
    if (!bytes || (length !== undefined && bytes.length !== length)) {
      throw this.#expected(length === undefined ? "bytes in hex" : `${length} bytes in hex`);
    }
    return toHex(bytes);
  }

  #object(): Record<string, unknown> {
    if (typeof this.#value !== "object" || this.#value === null || this.isList) throw this.#expected("an object");
    return this.#value as Record<string, unknown>;
  }

  #expected(kind: string): MsigError {
    return this.error(this.#value === undefined ? "is missing" : `is not ${kind}`);
  }
}

/** Writes `value` as it is, for formats that msig does not define or that carry their own version. */
export function writeJson(path: string, value: unknown, options?: WriteOptions): Promise<void> {
  return writeText(path, `${toJson(value, 2)}\n`, options);
}

/** Writes one of msig's own formats, and adds its `version` field. */
export function writeVersionedJson(path: string, value: object, options?: WriteOptions): Promise<void> {
  return writeJson(path, { version: FORMAT_VERSION, ...value }, options);
}
