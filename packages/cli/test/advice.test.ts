import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseKeyList } from "../../ts-api/src/lists/read.ts";
import { parseEncryptedKey } from "../../ts-api/src/signer/encrypted-key.ts";
import { failure, VECTORS } from "../../ts-api/test/support.ts";
import { advise, summaryOf } from "../src/advice/index.ts";
import { LIBRARY_ADVICE, LIBRARY_SUMMARIES } from "../src/advice/library.ts";

const FLAG = /(?<![\w-])--[a-z][\w-]*/gi;
const FLAGS = new Set(readFileSync(join(VECTORS, "surface/commands.txt"), "utf8").match(FLAG));
/** Matches another program's command line, quoted in backticks in a message. */
const OTHER_COMMAND = /(?<=`)(forge|anvil|cast|solc|snarkjs|cargo|npm) [^`\n]*/g;
const STARTS_PROGRAMS = /\b(runTool|spawn|execFile|forge)\(/;
const transpiler = new Bun.Transpiler({ loader: "ts" });

/**
 * The flags of msig that a source's strings name. In a file that starts other programs, a string that is only a flag is
 * taken to be one of their arguments.
 */
function flagsIn(source) {
  const withoutComments = transpiler.transformSync(source);
  const code = STARTS_PROGRAMS.test(withoutComments) ? withoutComments.replace(/"--[\w-]+"/g, "") : withoutComments;
  return (code.replace(OTHER_COMMAND, "").match(FLAG) ?? []).filter((flag) => FLAGS.has(flag));
}

function sourcesOf(name) {
  const cwd = join(import.meta.dir, "../..", name, "src");
  return [...new Bun.Glob("**/*.ts").scanSync(cwd)].map((file) => [file, readFileSync(join(cwd, file), "utf8")]);
}

test("the search for flags passes over comments and other programs' arguments, and nothing else", () => {
  expect(flagsIn('/** --dir */ spawn("anvil", ["--port"]); say("Run `forge build --force`."); // --json')).toEqual([]);
  expect(flagsIn('spawn("anvil"); say("Run `npm ci`, or `msig setup --force`.");')).toEqual(["--force"]);
  expect(flagsIn('say("--force", `Give --dir.`);')).toEqual(["--force", "--dir"]);
});

test.each(["ts-api", "contracts", "chain", "service"])("no string in packages/%s names a flag", (name) => {
  const sources = sourcesOf(name);
  expect(sources).not.toBeEmpty();
  expect(sources.flatMap(([file, source]) => flagsIn(source).map((flag) => `${file}: ${flag}`))).toEqual([]);
});

test("all advice for the library is for a reason that an error has", () => {
  const text = ["ts-api", "service"].flatMap(sourcesOf).join();
  const reasons = Object.keys({ ...LIBRARY_ADVICE, ...LIBRARY_SUMMARIES });
  expect(reasons.filter((reason) => !text.includes(`reason: "${reason}"`))).toEqual([]);
});

test("the command line names the flag where the library names its option", async () => {
  const key = `0x${"11".repeat(32)}`;
  const list = (text, options) => () => parseKeyList(Buffer.from(text), "list", options);
  for (const [work, words] of [
    [list(`publicKey,weight\n${key},32.5`), "Give --decimals 1 or more"],
    [list(`publicKey;weight\n${key};1.234`), "Write 1234 if that is meant, or else 1.2340, with --decimals."],
    [
      list(`publicKey,Stake,Power\n${key},1.5,2`),
      '--weight-column "Stake" and --decimals N. If not, remove it. They could also be in "Power".',
    ],
    [list(`publicKey,Stake\n${key},1`, { weightColumn: "x2" }), 'Give --weight-column one of "publicKey", "Stake".'],
    [list(key, { decimals: 18 }), "list has no weights for --decimals to apply to."],
    [
      () => parseEncryptedKey({}, "k.json"),
      "k.json is damaged, or is not from `msig keygen --out`: it has no ciphertext.",
    ],
  ]) {
    const error = await failure(work);
    expect(`${summaryOf(error)} ${advise(error)}`).toContain(words);
    expect(error.message).not.toContain("--");
  }
});
