// A reader of parsed JSON for proposals. A validator signs what it returns, so it has none of the leniency of
// `files/json.ts`: it refuses unknown fields and loosely written values.

import { type Hex, parseWord } from "../encoding.ts";
import { MsigError, quote } from "../errors.ts";
import { overLimit } from "../limits.ts";
import { checksumAddress } from "./address.ts";

/** A cursor at one JSON value. Every error names its path, such as `proposal.json message.calls[0]`. */
export class StrictJson {
  readonly value: unknown;
  readonly #source: string;
  readonly #place: string;

  constructor(value: unknown, source: string, place = "") {
    this.value = value;
    this.#source = source;
    this.#place = place;
  }

  get source(): string {
    return `${this.#source} ${this.#place}`.trimEnd();
  }

  error(fault: string, hint = "Do not edit a proposal: make it with `msig tx`."): MsigError {
    return new MsigError("INVALID_PROPOSAL", `${this.source} ${fault}.`, { hint });
  }

  get(field: string): StrictJson {
    const object = this.#object();
    const value = Object.hasOwn(object, field) ? object[field] : undefined;
    return new StrictJson(value, this.#source, this.#place ? `${this.#place}.${field}` : field);
  }

  /** Throws if this object has a field that is not listed. Returns this cursor. */
  only(fields: readonly string[]): StrictJson {
    const extra = Object.keys(this.#object()).find((field) => !fields.includes(field));
    if (extra !== undefined) throw this.error(`has the field ${quote(extra)}, which no signature would cover`);
    return this;
  }

  list(limit: number): StrictJson[] {
    if (!Array.isArray(this.value)) throw this.#expected("a list");
    if (this.value.length > limit) throw overLimit(this.source, limit, "entries");
    return Array.from(this.value, (item, index) => new StrictJson(item, this.#source, `${this.#place}[${index}]`));
  }

  text(): string {
    if (typeof this.value !== "string") throw this.#expected("a string");
    return this.value;
  }

  oneOf<Choice extends string>(choices: readonly Choice[]): Choice {
    const choice = choices.find((candidate) => candidate === this.value);
    if (choice === undefined) throw this.#expected(choices.map((text) => JSON.stringify(text)).join(" or "));
    return choice;
  }

  /** An integer below 2²⁵⁶. A JSON number beyond 2⁵³ is refused, because `JSON.parse` may have rounded it. */
  integer(): bigint {
    const text = Number.isSafeInteger(this.value) ? String(this.value) : this.value;
    const value = typeof text === "string" ? parseWord(text) : undefined;
    if (value === undefined) throw this.#expected("a whole number below 2^256, as a string of digits");
    return value;
  }

  hex(length?: number): Hex {
    const text = typeof this.value === "string" ? this.value : "";
    const fits = length === undefined ? text.length % 2 === 0 : text.length === 2 + 2 * length;
    if (fits && text.startsWith("0x") && !/[^0-9a-f]/i.test(text.slice(2))) return text.toLowerCase() as Hex;
    throw this.#expected(
      length === undefined ? "0x and an even number of hex digits" : `0x and ${2 * length} hex digits`,
    );
  }

  address(): Hex {
    const address = checksumAddress(this.hex(20));
    const mixed = /[a-f]/.test(this.text()) && /[A-F]/.test(this.text());
    if (mixed && address !== this.value) throw this.error("is an address whose checksum does not hold");
    return address;
  }

  #object(): Record<string, unknown> {
    if (typeof this.value !== "object" || this.value === null || Array.isArray(this.value)) {
      throw this.#expected("an object");
    }
    return this.value as Record<string, unknown>;
  }

  #expected(kind: string): MsigError {
    return this.error(this.value === undefined ? "is missing" : `is not ${kind}`);
  }
}
