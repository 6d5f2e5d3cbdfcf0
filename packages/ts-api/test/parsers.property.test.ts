import { describe, expect, setDefaultTimeout, test } from "bun:test";
import * as fc from "fast-check";
import { toStandardJson } from "../src/files/json-text.ts";
import { parseSignatures } from "../src/formats/signatures.ts";
import { parseKeyList } from "../src/lists/read.ts";
import { createSet, MsigError, parseThreshold } from "../src/signer/index.ts";
import { damage, holds, junk, saving } from "./presentations.ts";
import { prototypeFile, vectors } from "./support.ts";

setDefaultTimeout(600_000);

/** Undefined when `work` throws a MsigError. Any other error fails the test. */
function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof MsigError)) throw error;
  }
}

describe("a list", () => {
  const NAMES = ["Ada", "Zoë Inc", "Вера", "", "a, b; c|d", 'the "best"', "Node 7", "Total"];
  const AWKWARD_NAMES = [...NAMES, "#1", "// x", "500", "1", "000 000", "Node, 7", "2;3|4", '"', "weight", "a\nb", "'"];
  const weight = fc.oneof(
    fc.bigInt(1n, 2n ** 96n - 1n),
    fc.bigInt(1n, 2_000_000n),
    fc.bigInt(1n, 999n).map((thousands) => thousands * 1000n),
  );
  const committee = (names) =>
    fc
      .shuffledSubarray(vectors.keys, { minLength: 1, maxLength: 4 })
      .chain((keys) =>
        fc.tuple(...keys.map((key) => fc.record({ key: fc.constant(key), weight, name: fc.constantFrom(...names) }))),
      );

  const grouped = (mark) => (value) => String(value).replace(/\B(?=(\d{3})+$)/g, mark);
  const CLEAR_NUMBERS = [
    String,
    ...[" ", "\u00a0", "\u202f", "'", "’", "_"].map(grouped),
    (value) => `${grouped(",")(value)}.00`,
    (value) => `${grouped(".")(value)},00`,
    (value) => `${value}.0`,
    (value) => `'${value}`,
    (value) => `="${value}"`,
  ];
  const ALL_NUMBERS = [
    ...CLEAR_NUMBERS,
    ...[",", ",", "."].map(grouped),
    (value) => String(value).replace(/\B(?=(\d{2})*\d{3}$)/g, ","),
    (value) => `${value}.000`,
    (value) => Number(value).toExponential(2).toUpperCase(),
  ];

  const layout = (numbers, separators, quoting) =>
    fc.record({
      number: fc.constantFrom(...numbers),
      separator: fc.constantFrom(...separators),
      quoting: fc.constantFrom(...quoting),
      order: fc.shuffledSubarray(["key", "weight", "name", "notes"], { minLength: 4 }),
      notes: fc.boolean(),
      coordinates: fc.boolean(),
      letters: fc.constantFrom("toLowerCase", "toUpperCase", "toString"),
      above: fc.subarray(["Validators by public key", "", '# the "final list', "Exported;2026-01-02"]),
      between: fc.constantFrom("", "\n", "  \n", "# checked\n"),
      totals: fc.boolean(),
      save: saving,
    });

  function present(members, { number, separator, quoting, order, coordinates, letters, ...rest }) {
    const cell = (text) => {
      const needed = text.includes(separator.trim() || separator[0]) || /["\n]|^[#/]/.test(text);
      return quoting === "all" || (quoting === "needed" && needed) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    const columns = order.filter((column) => rest.notes || column !== "notes");
    const line = (cells) =>
      columns
        .flatMap((column) => cells[column])
        .map(cell)
        .join(separator);
    const headings = { key: coordinates ? ["x", "y"] : "Public Key", weight: "Weight", name: "Name", notes: "Notes" };
    const rows = members.map(({ key, weight, name }) => {
      const cells = coordinates ? [key.x, String(BigInt(key.y))] : key.publicKey[letters]();
      return line({ key: cells, weight: number(weight), name, notes: "" });
    });
    const sum = members.reduce((total, { weight }) => total + weight, 0n);
    const totals = line({ key: coordinates ? ["Total", ""] : "Total", weight: number(sum), name: "", notes: "" });
    const lines = [...rest.above, line(headings)[letters](), ...rows, ...(rest.totals ? [totals] : [])];
    return rest.save(lines.join(`\n${rest.between}`));
  }

  const read = (bytes) => parseKeyList(bytes, "list", { onWarning() {} }).entries;
  const clean = (members) => members.map(({ key, weight }) => ({ publicKey: key.publicKey, weight }));
  const committed = (entries) =>
    entries.map(({ publicKey, weight }) => ({ publicKey: publicKey.toLowerCase(), weight }));
  const SEPARATORS = [",", ";", "\t", "|", ", ", " | "];

  test("that is saved properly gives its keys, weights and names", () => {
    const check = (members, how) => {
      const entries = read(present(members, how));
      expect(committed(entries)).toEqual(clean(members));
      expect(entries.map(({ name }) => name)).toEqual(members.map(({ name }) => name));
    };
    holds(fc.property(committee(NAMES), layout(CLEAR_NUMBERS, SEPARATORS, ["needed", "all"]), check), 1500);
  });

  const careless = layout(ALL_NUMBERS, [...SEPARATORS, ",", " ", "   "], ["never", "never", "needed", "all"]);

  test("that is saved in any way gives the clean root or a MsigError", () => {
    const outcomes = new Set();
    const check = (members, how) => {
      const entries = unlessRefused(() => read(present(members, how)));
      outcomes.add(entries ? "read" : "refused");
      // The root depends on nothing else, and hashing is slow.
      if (!entries || Bun.deepEquals(committed(entries), clean(members))) return;
      expect(unlessRefused(() => createSet(entries))).toBeUndefined();
    };
    holds(fc.property(committee(AWKWARD_NAMES), careless, check), 3000);
    expect([...outcomes].sort()).toEqual(["read", "refused"]);
  });

  test("that is damaged, or is any bytes at all, gives entries or a MsigError", () => {
    const json = committee(NAMES).map((members) =>
      Buffer.from(JSON.stringify(members.map(({ key, weight, name }) => ({ ...key, weight: `${weight}`, name })))),
    );
    const table = fc.tuple(committee(NAMES), careless).map(([members, how]) => present(members, how));
    const damaged = fc.tuple(fc.oneof(json, table), damage).map(([bytes, harm]) => harm(bytes));
    const check = (bytes) => {
      for (const { publicKey } of unlessRefused(() => read(bytes)) ?? []) expect(publicKey).toBeString();
    };
    holds(fc.property(fc.oneof(junk, damaged), check), 3000);
  });
});

describe("a signature file", async () => {
  const text = await Bun.file(prototypeFile("signatures.jsonl")).text();
  const all = text.split("\n", 6).map((line) => JSON.parse(line));
  const some = fc.shuffledSubarray(all, { minLength: 1 });
  const layout = fc.record({
    indent: fc.constantFrom(0, 2, "\t"),
    joint: fc.constantFrom("\n", "", ",\n", "\n\n", " ", "\n// next\n"),
    around: fc.constantFrom(["", ""], ["[", "]"], ["[\n", ",\n]\n"], ["```json\n", "\n```\n"]),
    trailingComma: fc.boolean(),
    save: saving,
  });
  const present = (signatures, { indent, joint, around, trailingComma, save }) => {
    const objects = signatures.map((each) => JSON.stringify(each, null, indent));
    return save(around.join(objects.map((each) => (trailingComma ? each.replace(/\s*}$/, ",$&") : each)).join(joint)));
  };

  test("that is saved in any way gives its signatures", () => {
    const check = (signatures, how) => {
      expect(parseSignatures(present(signatures, how), "file")).toMatchObject({ signatures, unreadable: [] });
    };
    holds(fc.property(some, layout, check), 1000);
  });

  test("with one line cut short loses only that line, and names it", () => {
    const check = (signatures, which, length) => {
      const at = which % signatures.length;
      const lines = signatures.map((each) => JSON.stringify(each));
      lines[at] = lines[at].slice(0, 1 + (length % (lines[at].length - 1)));
      const found = parseSignatures(Buffer.from(lines.join("\n")), "file");
      expect(found.signatures).toMatchObject(signatures.toSpliced(at, 1));
      expect(found.unreadable).toHaveLength(1);
    };
    holds(fc.property(some, fc.nat(), fc.nat(), check), 1000);
  });

  test("that is damaged, or is any bytes at all, is accounted for or gives a MsigError", () => {
    const damaged = fc.tuple(some, layout, damage).map(([signatures, how, harm]) => harm(present(signatures, how)));
    const check = (bytes) => {
      const found = unlessRefused(() => parseSignatures(bytes, "file"));
      if (found) expect([...found.signatures, ...found.unreadable]).not.toBeEmpty();
    };
    holds(fc.property(fc.oneof(junk, damaged), check), 3000);
  });
});

test("tidying leaves strict JSON as it is", () => {
  const check = (value, indent) => {
    const text = JSON.stringify(value, null, indent);
    expect(toStandardJson(text, "file")).toBe(text);
  };
  holds(fc.property(fc.jsonValue({ maxDepth: 6 }), fc.nat(2), check), 1000);
});

describe("a threshold", () => {
  const total = fc.oneof(fc.bigInt(1n, 100n), fc.bigInt(1n, 2n ** 108n));
  const share = fc.oneof(
    fc.tuple(fc.bigInt(0n, 12n), fc.bigInt(1n, 12n)).map(([p, q]) => ({ text: `${p}/${q}`, p, q })),
    fc.bigInt(0n, 1010n).map((p) => ({ text: `${p / 10n}.${p % 10n}%`, p, q: 1000n })),
  );

  test("is the least weight that meets its share, unless that is 0 or above the total", () => {
    const check = (total, { text, p, q }, comparison) => {
      const meets = (weight) => (comparison === ">" ? weight * q > p * total : weight * q >= p * total);
      const weight = unlessRefused(() => parseThreshold(comparison + text, total));
      if (meets(0n) || !meets(total)) expect(weight).toBeUndefined();
      else expect([meets(weight - 1n), meets(weight)]).toEqual([false, true]);
    };
    holds(fc.property(total, share, fc.constantFrom("", ">", ">="), check), 3000);
  });

  test("from any text is within the total, or a MsigError", () => {
    const text = fc.oneof(fc.string(), fc.string({ unit: fc.constantFrom(..."0123/>=%., -e"), maxLength: 6 }));
    const check = (text, total) => {
      const weight = unlessRefused(() => parseThreshold(text, total)) ?? 1n;
      expect(weight >= 1n && weight <= total).toBe(true);
    };
    holds(fc.property(text, total, check), 3000);
  });
});
