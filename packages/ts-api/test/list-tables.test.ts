import { describe, expect, test } from "bun:test";
import { parseKeyList } from "../src/lists/read.ts";
import { createSet } from "../src/signer/index.ts";
import { failure, vectors } from "./support.ts";

const [A, B, C] = vectors.keys.slice(2).map(({ publicKey }) => publicKey);

function read(content, options = {}) {
  const warnings = [];
  const onWarning = (sentence) => warnings.push(sentence);
  const { entries } = parseKeyList(Buffer.from(content), "list", { ...options, onWarning });
  return { validators: createSet(entries).validators, warnings: warnings.join("\n") };
}

const refusal = async (content, options) => (await failure(() => read(content, options))).message;

describe("a Markdown table", () => {
  const validators = [
    { publicKey: A, weight: 3n, name: "Ada" },
    { publicKey: B, weight: 2n, name: "Bob" },
  ];
  const rows = `| ${A} | 3 | Ada |\n| ${B} | 2 | Bob |`;
  const table = (rule = "|-|-|-|") => `| Public key | Weight | Name |\n${rule}\n${rows}\n`;

  test.each(["|:-:|--:|:-|", "|-|-|-|", "| :- | -: | :-: |", ":-:|--:|-", "- | - | -", "|—|:–:|—|", "+--+--+--+"])(
    "with the rule %s gives its validators",
    (rule) => expect(read(table(rule))).toEqual({ validators, warnings: "" }),
  );

  test.each([
    ["no outer pipes", `publicKey | weight | name\n:-: | --: | -\n${A} | 3 | Ada\n${B} | 2 | Bob`],
    ["outer pipes on some rows", `| publicKey | weight | name |\n|-|-|-|\n${A} | 3 | Ada\n| ${B} | 2 | Bob`],
    ["a terminal's colours", table().replace(/^.+/, "\x1b[32m$&\x1b[0m")],
    ["a block quote", table().replace(/^\|/gm, "> |")],
    ["ranks", `# | Name | Public key | Weight\n-|-|-|-\n#1 | Ada | ${A} | 3\n#2 | Bob | ${B} | 2`],
    ["a heading and a code fence", `## Ours\n\n\`\`\`md\n${table()}\`\`\``],
    [
      "markup",
      `| **Public key** | _Weight_ | \`name\` |\n|-|-|-|\n| **\`${A}\`** | **3** | [Ada](https://example.org/a_(b)) |
       | [\`${B}\`](https://example.org/${B}) | *2* | ![logo](b.png) <b>Bob</b> |`,
    ],
  ])("with %s gives its validators", (_, content) => {
    expect(read(content)).toEqual({ validators, warnings: "" });
  });

  test.each([
    ["a \\| b", "a | b"],
    ["`a\\|*b*`", "a|*b*"],
    ["node_1_a", "node_1_a"],
    ["R&amp;D&#124;1<br>Ltd", "R&D|1 Ltd"],
    ['"Big" Al, 5 * 3', '"Big" Al, 5 * 3'],
    ["**A** and **B**", "A and B"],
  ])("reads the cell %s as it is rendered", (cell, name) => {
    const { validators } = read(`|name|publicKey|weight|\n|-|-|-|\n|${cell}|${A}|3|`);
    expect(validators).toEqual([{ publicKey: A, weight: 3n, name }]);
  });

  test.each([
    ["text around it", `Agreed in May.\n\n${table()}\nAsk Ada, or Bob.\n- on chat | by mail`, "line 8 (text)"],
    ["a root in the text", `${table()}\nThe root is 0x${"ff".repeat(32)}.`, "line 6 (text)"],
    ["other tables", `|column|holds|\n|-|-|\n|publicKey|a key|\n\n${table()}\n|a|b|c|\n|-|-|-|\n|1|2|3|`, "line 12"],
    ["a row in a comment", `${table()}<!--\n| ${C} | 7 | Eve |\n-->`, "line 6 (a comment)"],
    ["totals", `${table()}| **Total** | **5** | |`, "line 5 (totals)"],
    ["its header again", table().replace(`| ${B}`, "\n| Public key | Weight | Name |\n|-|-|-|\n$&"), "further table"],
  ])("with %s gives its validators, and a note", (_, content, note) => {
    expect(read(content)).toEqual({ validators, warnings: expect.stringContaining(note) });
  });

  test.each([
    ["a key in the text below", `${table()}\nAlso add ${C}.`, /line 6 seems to hold a key, but is outside/],
    ["a key in another table", `${table()}\n|retired|since|\n|-|-|\n|${C}|May|`, /line 8 seems to hold a key/],
    ["a key that is struck through", `${table()}| ~~${C}~~ | 7 | Eve |`, /line 5 has a public key that is not/],
    ["a row with no key", `${table()}| | 7 | Eve |\n+-+-+-+`, /line 5 has no public key/],
    ["a pipe that is not escaped", `${table()}| ${C} | 7 | a|b |`, /line 5 has a cell under no heading/],
    ["stars inside a weight", `${table()}| ${C} | 2*3*4 | Eve |`, /line 5 has the weight "2\*3\*4"/],
  ])("with %s is refused", async (_, content, why) => {
    expect(await refusal(content)).toMatch(why);
  });
});

describe("a table from an explorer", () => {
  const cells = [
    ["#", "Validator", "Public Key", "Commission", "Self Stake", "Stake", "Voting Power"],
    ["1", "Node 1", A, "5%", "2 ETH", "1,200.25 ETH", "97.4%"],
    ["2", "Node 2", B, "10%", "1 ETH", "32.5 ETH", "2.6%"],
  ];
  const joined = (separator, cell = String) => cells.map((row) => row.map(cell).join(separator)).join("\n");
  const objects = cells.slice(1).map((row) => Object.fromEntries(row.map((cell, at) => [cells[0][at], cell])));
  const stakes = (values, options) => {
    const rows = values.map((value, at) => `${[A, B, C][at]}\t${value}`);
    const { validators } = read(["Public Key\tStake", ...rows].join("\n"), { weightColumn: "stake", ...options });
    return validators.map(({ weight }) => weight);
  };

  test.each([
    ["tabs", joined("\t")],
    ["aligned columns", joined("   ")],
    ["CSV", joined(",", (cell) => (cell.includes(",") ? `"${cell}"` : cell))],
    ["Markdown", joined(" | ").replace("\n", "\n-|-|-|-|-|-|-\n")],
    ["JSON", JSON.stringify(objects)],
    ["ranks such as #1", joined("\t").replace("#", "Rank").replace(/^\d/gm, "#$&")],
    ["ranks under no heading", joined("\t").replace("#", "")],
  ])("with %s has its stakes named, and then read exactly", async (_, content) => {
    const message = await refusal(content);
    expect(message).toContain('`weightColumn` to "Stake" and give `decimals`');
    expect(message).not.toMatch(/Validator|Commission|Self|Voting/);
    expect(read(content, { weightColumn: "Stake", decimals: 18 })).toEqual({
      validators: [
        { publicKey: A, weight: 1_200_250_000_000_000_000_000n, name: "Node 1" },
        { publicKey: B, weight: 32_500_000_000_000_000_000n, name: "Node 2" },
      ],
      warnings: "",
    });
  });

  test("with only ranks and names weighs each validator 1", () => {
    const { validators } = read(`Rank,Validator,Public Key\n1,Node 1,${A}`);
    expect(validators).toEqual([{ publicKey: A, weight: 1n, name: "Node 1" }]);
  });

  test("may have its weights in another column than `weight`, under a heading with a unit", () => {
    const { validators } = read(`publicKey,Weight,Stake (ETH) ▼\n${A},100%,7`, { weightColumn: "stake" });
    expect(validators).toEqual([{ publicKey: A, weight: 7n }]);
  });

  test("has its totals checked in the same units", async () => {
    const content = (total) => `publicKey;weight\n${A};1.5 ETH\n${B};2 ETH\nTotal;${total} ETH`;
    expect(read(content("3.5"), { decimals: 1 }).validators).toHaveLength(2);
    expect(await refusal(content("4.5"), { decimals: 1 })).toContain("add up to 35");
  });

  test("says what a unit weighs when no decimals are given", () => {
    const { validators, warnings } = read(`publicKey\tweight\n${A}\t1,500,000 ATOM`);
    expect([validators[0].weight, warnings]).toEqual([1_500_000n, expect.stringContaining("1 ATOM weighs 1")]);
  });

  test.each([
    [["32.000000000000000001", "0.1"], 18, [32_000_000_000_000_000_001n, 10n ** 17n]],
    [["1.500E+03", "1,20025E+03", "1e-2"], 2, [150_000n, 120_025n, 1n]],
    [["１２００．２５"], 2, [120_025n]],
    [["1.234", "32.5"], 3, [1234n, 32_500n]],
    [["1,234", "32.5"], 3, [1_234_000n, 32_500n]],
    [["1.234", "32,5"], 3, [1_234_000n, 32_500n]],
    [["1 234,50 €", "7 €"], 1, [12_345n, 70n]],
    [["32.5ETH (90.1%)", "4ETH (9.9%)"], 1, [325n, 40n]],
  ])("reads %j with %d decimals exactly", (values, decimals, weights) => {
    expect(stakes(values, { decimals })).toEqual(weights);
  });

  test("takes the point of a JSON number, but not of a string, for a decimal mark", async () => {
    const list = (weight) => `[{"publicKey": "${A}", "weight": ${weight}}]`;
    expect(read(list("1.234"), { decimals: 3 }).validators[0].weight).toBe(1234n);
    expect(await refusal(list('"1.234"'), { decimals: 3 })).toContain("thousands separator or a decimal mark");
  });

  test.each([
    [["32.5"], {}, "`decimals` to 1 or more"],
    [["32.55"], { decimals: 1 }, "more decimals than 1"],
    [["1.234", "7"], { decimals: 18 }, "thousands separator or a decimal mark"],
    [["1,234"], { decimals: 18 }, "thousands separator or a decimal mark"],
    [["1.2M ETH"], { decimals: 18 }, "abbreviation"],
    [["1.2 million"], { decimals: 18 }, "abbreviation"],
    [["1.5E+03"], { decimals: 18 }, "may have been rounded"],
    [["5.5%"], { decimals: 18 }, "a share"],
    [["0x10"], { decimals: 18 }, "in hex"],
    [["1 ETH", "5 gwei"], { decimals: 18 }, "same unit"],
    [["1 ETH", "5"], { decimals: 18 }, "same unit"],
    [["1"], { decimals: 1.5 }, "from 0 to 36"],
    [["1"], { weightColumn: "Power" }, 'one of "Public Key", "Stake"'],
    [["1"], { weightColumn: "Public Key" }, "not weights"],
  ])("refuses %j with %j", async (values, options, why) => {
    expect((await failure(() => stakes(values, options))).message).toContain(why);
  });

  test("refuses options that a list without weights would ignore", async () => {
    expect(await refusal(A, { weightColumn: "Stake" })).toContain("no weights for `weightColumn`");
    expect(await refusal(A, { decimals: 18 })).toContain("no weights for `decimals`");
  });

  test("with shortened keys says so", async () => {
    expect(await refusal(`Public Key,Weight\n${A.slice(0, 8)}…${A.slice(-4)},1`)).toContain("shortened");
  });
});
