import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { quote } from "../src/errors.ts";
import { appearance, visible } from "../src/visible.ts";
import { holds } from "./presentations.ts";

test.each([
  ...["202e", "2066", "200f", "061c", "200b", "200c", "200d", "2060", "feff", "00ad", "034f", "3164", "2800"],
  ...["fe0f", "2028", "001b", "000a", "007f", "009b", "d800"],
])("U+%s between letters is shown", (code) => {
  const name = `a${String.fromCharCode(Number.parseInt(code, 16))}b`;
  expect(visible(name)).toBe(`a\\u${code}b`);
  expect(quote(name)).toMatch(/^[ -~]+$/);
});

test("what is hidden behind an emoji is shown", () => {
  expect(visible("🙂\u{e0041}")).toBe("🙂\\udb40\\udc41");
  expect(visible("❤\ufe0f\ufe0f\u200d")).toBe("❤\ufe0f\\ufe0f\\u200d");
});

test.each([
  ...["Zoë", "Вера", "验证者", "שלום", "علی\u200cرضا", "ශ්\u200dරී", "അവന്\u200d", "葛\u{e0100}城"],
  ...[
    "👩🏽\u200d💻",
    "🏳\ufe0f\u200d🌈",
    "1\ufe0f\u20e3",
    "🇨🇭",
    "🏴\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}",
  ],
])("%s stays as it is", (name) => {
  expect(visible(name)).toBe(name);
});

test("a line of JSON keeps its value, and a second pass changes nothing", () => {
  const text = fc.string({ unit: fc.constantFrom(...'a\\"\n\u202e\u200d\ufe0f\u{e0041}❤ب्') });
  const check = (value) => {
    expect(JSON.parse(visible(JSON.stringify(value)))).toBe(value);
    expect(visible(visible(value))).toBe(visible(value));
  };
  holds(fc.property(text, check), 500);
});

test("names look equal across case, form, spacing and invisible characters, but not across letters", () => {
  const alike = ["Zoë Weiß", "ZOË WEISS", "Zoe\u0308\u00a0Weiß ", "Ｚoë Wei\u200bß"];
  expect(new Set(alike.map(appearance)).size).toBe(1);
  expect(appearance("Zoe Weiß")).not.toBe(appearance("Zoë Weiß"));
});
