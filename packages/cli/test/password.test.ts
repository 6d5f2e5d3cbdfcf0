import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { getPassword } from "../src/password/key-file.ts";

const file = join(scratchFolders()(), "password.txt");
const SOURCE = { flag: "--wallet-password-file", variable: "MSIG_TEST_PASSWORD" };
const PASSWORD = "пароль größer";
const utf16 = (text) => Buffer.from(text, "utf16le");

async function read(options) {
  const warnings = [];
  const work = { onWarning: (warning) => warnings.push(warning) };
  return [await getPassword({ options, work }, SOURCE, "wallet.json"), ...warnings];
}

function fromFile(content) {
  writeFileSync(file, content);
  return read({ walletPasswordFile: file });
}

test.each([
  ["no line end", PASSWORD],
  ["a line end", `${PASSWORD}\n`],
  ["CRLF and empty lines", `\r\n${PASSWORD}\r\n \r\n`],
  ["a byte-order mark", `\ufeff${PASSWORD}\r\n`],
  ["UTF-16LE", utf16(`\ufeff${PASSWORD}\r\n`)],
  ["UTF-16BE", utf16(`\ufeff${PASSWORD}\n`).swap16()],
])("a password file with %s gives the password", async (_, content) => {
  expect(await fromFile(content)).toEqual([PASSWORD]);
});

test("spaces around a password are kept, with a warning", async () => {
  expect(await fromFile(`${PASSWORD} \r\n`)).toEqual([`${PASSWORD} `, expect.stringContaining("spaces")]);
});

test.each([
  ["nothing", "", "is empty"],
  ["only a mark and a line end", "\ufeff\r\n", "is empty"],
  ["two lines", `${PASSWORD}\nmore\n`, "more than one line"],
  ["a code page", Buffer.from("größer", "latin1"), "UTF-8"],
  ["unmarked UTF-16 that passes for UTF-8", utf16("пароль"), "UTF-8"],
])("a password file with %s is refused", async (_, content, why) => {
  const { message } = await failure(() => fromFile(content));
  expect([message.includes(file), message]).toEqual([true, expect.stringContaining(why)]);
  expect(message).not.toMatch(/пароль|größer/);
});

test("a variable loses the mark and the CR that `$(cat FILE)` leaves in it", async () => {
  process.env[SOURCE.variable] = `\ufeff${PASSWORD}\r`;
  expect(await read({}).finally(() => delete process.env[SOURCE.variable])).toEqual([PASSWORD]);
});
