// JSON as people leave it: with comments, trailing commas, or the code fence that it was copied with.

import { LIMITS, overLimit } from "../limits.ts";

interface Token {
  /** Its first character, or `comment`. */
  kind: string;
  start: number;
  end: number;
}

/** A string that is not closed ends with its line. */
function stringEnd(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const character = text[at];
    if (character === '"') return at + 1;
    if (character === "\n") return at;
    if (character === "\\" && text[at + 1] !== "\n") at++;
  }
  return text.length;
}

/** Splits any text, JSON or not, in one pass. */
export function* tokensOf(text: string): Generator<Token> {
  const next = /((?:\/\/|#|```)[^\n]*)|\/\*|["{}[\],:]|[^\s"{}[\],:/]+|\//g;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    const { index: start, 0: found } = match;
    let kind = match[1] ? "comment" : found.charAt(0);
    if (found === '"') next.lastIndex = stringEnd(text, start);
    if (found === "/*") {
      const close = text.indexOf("*/", start + 2);
      next.lastIndex = close < 0 ? text.length : close + 2;
      if (close >= 0) kind = "comment";
    }
    yield { kind, start, end: next.lastIndex };
  }
}

/** Removes what strict JSON forbids but that has no meaning, keeping every line in its place. Refuses deep nesting. */
export function toStandardJson(text: string, file: string): string {
  let [strict, copied, depth] = ["", 0, 0];
  // A comma after a value is held back, with what follows it, until the next token shows whether it trails.
  let held: string | undefined;
  let afterValue = false;
  const copyTo = (end: number, extra = ""): void => {
    if (held === undefined) strict += text.slice(copied, end) + extra;
    else held += text.slice(copied, end) + extra;
  };
  for (const { kind, start, end } of tokensOf(text)) {
    if (kind === "comment") {
      copyTo(start, ` ${text.slice(start, end).replace(/[^\n]+/g, "")}`);
      copied = end;
      continue;
    }
    const closes = kind === "}" || kind === "]";
    if (held !== undefined) strict += (closes ? " " : ",") + held;
    held = undefined;
    if (kind === "," && afterValue) {
      copyTo(start);
      [held, copied] = ["", end];
    }
    afterValue = !"{[,:".includes(kind);
    if (closes) depth--;
    if ((kind === "{" || kind === "[") && ++depth > LIMITS.jsonDepth) {
      throw overLimit(`The nesting of ${file}`, LIMITS.jsonDepth, "levels");
    }
  }
  return strict + (held ?? "") + text.slice(copied);
}
