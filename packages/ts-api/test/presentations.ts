// The ways in which people save a file, for tests by example and for property tests.

import * as fc from "fast-check";

function utf32(text, littleEndian) {
  const points = [...text].map((character) => character.codePointAt(0));
  const view = new DataView(new ArrayBuffer(4 * points.length));
  for (const [at, point] of points.entries()) view.setUint32(4 * at, point, littleEndian);
  return Buffer.from(view.buffer);
}

export const UNICODE = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a BOM": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16LE with a BOM": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
  "UTF-16BE with a BOM": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-32LE": (text) => utf32(text, true),
  "UTF-32LE with a BOM": (text) => utf32(`\ufeff${text}`, true),
  "UTF-32BE": (text) => utf32(text, false),
  "UTF-32BE with a BOM": (text) => utf32(`\ufeff${text}`, false),
};

/** A function from text to the bytes of a file. */
export const saving = fc
  .tuple(fc.constantFrom(...Object.values(UNICODE)), fc.constantFrom("\n", "\r\n", "\r", "\r\r\n"))
  .map(
    ([encode, lineEnd]) =>
      (text) =>
        encode(text.replaceAll("\n", lineEnd)),
  );

const SCRAPS = [..."\"',;|\t\n #/\\{}[]:.=eE0\0\xff", "//", "/*", "```", "sep=", "Total", "null", "publicKey", "1e99"];

/** A function that damages bytes in a few places. */
export const damage = fc
  .array(
    fc.record({
      at: fc.nat(),
      removed: fc.oneof(fc.nat(2), fc.nat(200)),
      inserted: fc.oneof(
        fc.uint8Array({ maxLength: 3 }),
        fc.constantFrom(...SCRAPS).map((scrap) => Buffer.from(scrap, "latin1")),
      ),
    }),
    { minLength: 1, maxLength: 4 },
  )
  .map((edits) => (original) => {
    let bytes = original;
    for (const { at, removed, inserted } of edits) {
      const start = at % (bytes.length + 1);
      bytes = Buffer.concat([bytes.subarray(0, start), inserted, bytes.subarray(start + removed)]);
    }
    return bytes;
  });

export const junk = fc.oneof(
  fc.uint8Array({ maxLength: 300 }),
  fc.array(fc.constantFrom(...SCRAPS, "x", "y", "weight"), { maxLength: 60 }).map((all) => Buffer.from(all.join(""))),
  fc.json().map((text) => Buffer.from(text)),
);

/** Checks a property on `cases` cases from a fixed seed, unless `MSIG_FUZZ_CASES` and `MSIG_FUZZ_SEED` say otherwise. */
export function holds(property, cases) {
  const { MSIG_FUZZ_SEED = 1, MSIG_FUZZ_CASES = cases } = process.env;
  fc.assert(property, { seed: Number(MSIG_FUZZ_SEED), numRuns: Number(MSIG_FUZZ_CASES) });
}
