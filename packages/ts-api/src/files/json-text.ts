// Lenient JSON, as people edit and paste it: with comments, trailing commas or a Markdown code fence.

import { LIMITS, overLimit } from "../limits.ts";

interface Token {
  /** The token's first character, or `comment`. */
  kind: string;
  start: number;
  end: number;
}

/** Returns the index just past the string that opens at `start`. An unclosed string ends with its line. */
function stringEnd(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    const character = text[at];
    if (character === '"') return at + 1;
    if (character === "\n") return at;
    if (character === "\\" && text[at + 1] !== "\n") at++;
  }
  return text.length;
}

/** Tokenizes `text` in one pass. It never throws, even if the text is not JSON. */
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

/**
 * Strips comments, code fences and trailing commas. Line numbers are preserved, for error messages. Throws if the
 * nesting is too deep.
 */
export function toStandardJson(text: string, file: string): string {
  let [strict, copied, depth] = ["", 0, 0];
  // A comma after a value is held back, with the text after it, until the next token shows if it is a trailing comma.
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
