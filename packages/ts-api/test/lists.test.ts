import { describe, expect, test } from "bun:test";
import { parseKeyList } from "../src/lists/read.ts";
import { createSet } from "../src/signer/index.ts";
import { UNICODE } from "./presentations.ts";
import { failure, vectors } from "./support.ts";

const [A, B, C] = vectors.keys.slice(2).map(({ publicKey }) => publicKey);

function read(content, options = {}) {
  const warnings = [];
  const onWarning = (sentence) => warnings.push(sentence);
  const { entries } = parseKeyList(Buffer.from(content), "list", { ...options, onWarning });
  return { ...createSet(entries), warnings: warnings.join("\n") };
}

const weightsOf = (...cells) =>
  read(["publicKey;weight", ...cells.map((cell, at) => `${[A, B, C][at]};${cell}`)].join("\n")).validators.map(
    ({ weight }) => weight,
  );

describe("a table", () => {
  const csv = `publicKey,weight,name\n${A},1500,Zoë Inc\n${B},2,Bob\n`;
  const set = createSet([
    { publicKey: A, weight: 1500n, name: "Zoë Inc" },
    { publicKey: B, weight: 2n, name: "Bob" },
  ]);

  test.each([
    ...Object.entries(UNICODE).map(([name, encode]) => [name, encode(csv)]),
    ["a sep= line", `sep=:\n${csv.replaceAll(",", ":")}`],
    ["single spaces", csv.replaceAll(",", " ")],
    ["aligned columns", `Name      Public key  Weight\nZoë Inc   ${A}  1 500\nBob       ${B}  2`],
    ["Markdown", `| publicKey | weight | name |\n|---|--:|---|\n| \`${A}\` | 1500 | Zoë Inc |\n| ${B} | 2 | Bob |`],
    ["a code fence", `\`\`\`csv\n${csv}\`\`\``],
    ["text markers", `publicKey,weight,name\n="${A}",'1500,Zoë Inc\n'${B},"=""2""",Bob`],
    ["invisible characters", `publicKey,weight,name\n\u00a0${A}\u200b,1\u00a0500,Zoe\u0308\u00a0Inc\n${B},2,Bob`],
    ["empty rows and columns", `,,,,\n,publicKey,,weight,name,\n,${A},,1500,Zoë Inc,\n,,,,\n,${B},,2,Bob,`],
    ["comments, and a header in one", `# by publicKey, in order\n# ${csv}// done`],
    ["row numbers", `#,publicKey,weight,name\n1,${A},1500,Zoë Inc\n2,${B},2,Bob`],
    ["a data frame's index", `,publicKey,weight,name\n0,${A},1500,Zoë Inc\n1,${B},2,Bob`],
    ["two files joined", `publicKey,weight,name\n${A},1500,Zoë Inc\n\ufeffpublicKey,weight,name\n${B},2,Bob`],
    ["a no-break space in the header", csv.replace(",", "\u00a0").replaceAll(",", " ")],
    [
      "JSON lines under a comment",
      `// ours\n{"publicKey":"${A}","weight":1500,"name":"Zoë Inc"},\n{"publicKey":"${B}","weight":2,"name":"Bob"}`,
    ],
    ["JSON lines", set.validators.map((each) => JSON.stringify({ ...each, weight: Number(each.weight) })).join("\n")],
    [
      "JSON with comments and trailing commas",
      `// ours\n[{"publicKey": "${A}", "weight": 1500.0, "name": "Zoë Inc",}, /* and */
        {"Public Key": "${B}", "Weight": "2", "name": "Bob"}, // last\n]`,
    ],
  ])("with %s gives the clean set", (_, content) => {
    expect(read(content)).toEqual({ ...set, warnings: "" });
  });

  test.each([
    ["a title", `[Draft] "Q3" validators\nSafe 0x${"ab".repeat(20)}\n\n${csv}`, "line 1 (a title), line 2 (a title)"],
    ["units", csv.replace("\n", "\n,(wei),\n"), "line 2 (units)"],
    ["dashes for units", csv.replace("\n", "\n,-,\n"), "line 2 (units)"],
    ["totals", `${csv}Total,1502,`, "line 4 (totals)"],
    ["totals under the names", `${csv},1 502,TOTAL`, "line 4 (totals)"],
    ["a bare sum", `${csv},1502,`, "line 4 (totals)"],
    ["a validator in a comment", `${csv}# ${C},7,Eve`, "line 4 (a comment)"],
    ["Windows-1252", Buffer.from(csv, "latin1"), "line 2 is not UTF-8"],
  ])("with %s gives the clean set, and a note", (_, content, note) => {
    expect(read(content)).toEqual({ ...set, warnings: expect.stringContaining(note) });
  });

  test("with one stray byte in a line of UTF-8 keeps the line's other letters", () => {
    const bytes = Buffer.concat([Buffer.from(`publicKey,name\n${A},Zo`), Buffer.of(0xeb), Buffer.from(" Größer")]);
    expect(read(bytes)).toMatchObject({
      validators: [{ name: "Zoë Größer" }],
      warnings: expect.stringContaining("UTF-8"),
    });
  });

  test("in a code page that is named has the right names", async () => {
    const bytes = Buffer.from(`publicKey,name\n${A},\xc2\xe5\xf0\xe0`, "latin1");
    expect(read(bytes, { encoding: "windows-1251" })).toMatchObject({ validators: [{ name: "Вера" }], warnings: "" });
    expect((await failure(() => read(bytes, { encoding: "klingon" }))).code).toBe("INVALID_ARGUMENT");
  });

  test("without weights may have other columns, but not of numbers", async () => {
    expect(read(`publicKey,email\n${A},ada@example.com`).root).toBe(read(A).root);
    expect((await failure(() => read(`publicKey,amount\n${A},5`))).message).toContain('unknown column "amount"');
  });

  test.each([
    ["a key that became a number", `${csv}2.96E+76,5,Eve`, /line 4 has a key that a spreadsheet turned into/],
    ["a key that became an error", `${csv}#NUM!,5,Eve`, /line 4 has a key that a spreadsheet turned into/],
    ["a key that is missing", `${csv},5,Eve`, /line 4 has no public key/],
    ["a key that is cut", `${csv}${C.slice(0, 20)}…,5,Eve`, /line 4 has a public key that is not 0x/],
    ["a key twice", `${csv}${A.slice(2).toUpperCase()},5,Eve`, /line 2 and list line 4 have the same key/],
    ["a validator above the header", `${C},7,Eve\n${csv}`, /line 1 seems to hold a key/],
    ["a mangled validator above the header", `2.96E+76,7,Eve\n${csv}`, /line 1 seems to hold a key/],
    ["a name that starts like a comment", `name,publicKey\n#1,${A}\nBob,${B}`, /line 2 could be a comment or/],
    ["totals that do not add up", `${csv}Total,1509,`, /line 4 gives the total 1509, but the weights add up to 1502/],
    ["quotes around a whole row", `publicKey,name\n${A},"Ada\n${B},Bob"`, /line 2 has a stray or unclosed quote/],
    ["ditto marks", `name,publicKey\n",${A}\n",${B}`, /line 2 has a stray or unclosed quote/],
    ["half a weight in the name", `publicKey,weight,name\n${A},1,500`, /line 2 has "1,500", which could be one/],
    ["half a weight in the notes", `publicKey,weight,notes\n${A},1,500,`, /line 2 has "1,500", which could be one/],
    ["half a weight after a space", `publicKey weight name\n${A} 1 500 Ada`, /line 2 has "1 500", which could be one/],
    ["a name that spills into the weight", `publicKey name weight notes\n${A} Node 7 1`, /line 2 has several numbers/],
    ["a comma before the weight", `publicKey,name,weight,notes\n${A},Node, 7,1,`, /line 2 has several numbers/],
    ["an .xlsx", "PK\x03\x04\x14\0", /is a spreadsheet \(\.xlsx.*CSV/],
  ])("with %s is refused", async (_, content, why) => {
    expect((await failure(() => read(content))).message).toMatch(why);
  });
});

describe("one key a line", () => {
  test("may have a title, comments and quotes", () => {
    const { root, warnings } = read(`Our validators\n# in order\n"${A}", # Ada\n${B.slice(2).toUpperCase()};`);
    expect(root).toBe(createSet([{ publicKey: A }, { publicKey: B }]).root);
    expect(warnings).toContain("line 1 (a title)");
  });

  test.each([A.slice(0, -1), A.slice(2, 12), `${A}z`, `O${A.slice(1)}`, "2.96E+76", "0", "#VALUE!", "n/a", "-"])(
    "does not take the damaged first key %s for a title",
    async (first) => {
      expect((await failure(() => read(`${first}\n${B}`))).message).toContain("list line 1 has");
    },
  );
});

describe("a weight", () => {
  test.each([
    ...["1,000,000", "1.000.000", "1 000 000", "1\u202f000\u202f000", "1'000'000", "1’000’000", "1_000_000"],
    ...["10,00,000", "1000000.00", "1000000,0", "1,000,000.00", "1.000.000,00", "１００００００", "0xf4240"],
  ])("%s is a million", (cell) => {
    expect(weightsOf(cell)).toEqual([1_000_000n]);
  });

  test("is exact up to the last below 2^96", async () => {
    expect(weightsOf((2n ** 96n - 1n).toLocaleString("en"))).toEqual([2n ** 96n - 1n]);
    for (const weight of [0n, 2n ** 96n]) expect((await failure(() => weightsOf(weight))).code).toBe("INVALID_SET");
  });

  test("with one separator is settled by the list's other weights", () => {
    expect(weightsOf("1,234", "2,000,000")).toEqual([1234n, 2_000_000n]);
    expect(weightsOf("1.234", "5,00")).toEqual([1234n, 5n]);
  });

  test.each([
    [["1,234"], "thousands separator or a decimal mark"],
    [["1.000", "7"], "thousands separator or a decimal mark"],
    [["1.000", "2,000,000"], "thousands separator or a decimal mark"],
    [["1,234", "2,000,000", "3.000.000"], "thousands separator or a decimal mark"],
    ...["1.23E+18", "1,23E+18", "1e18"].map((cell) => [[cell], "may have been rounded"]),
    ...["1.5", "0,500", "12,34,5", "1,000 000", "-5", "5%", "10²", "1k", ""].map((cell) => [[cell], "not a whole"]),
  ])("%j is refused, naming its row", async (cells, why) => {
    expect((await failure(() => weightsOf(...cells))).message).toMatch(new RegExp(`line 2 has the weight.*${why}`));
  });

  test("that ends where a spreadsheet's digits do is pointed out", () => {
    expect(read(`publicKey,weight\n${A},1234567890123450000`).warnings).toContain("Check that it is exact");
    expect(read(`publicKey,weight\n${A},32000000000000000000`).warnings).toBe("");
  });
});
