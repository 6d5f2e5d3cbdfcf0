import { expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Interface } from "ethers";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { parseCall, readBatch } from "../src/commands/tx/calls.ts";

setDefaultTimeout(120_000);

const to = `0x${"11".repeat(20)}`;
const path = join(scratchFolders()(), "batch.json");
const encode = (signature, ...args) => new Interface([`function ${signature}`]).encodeFunctionData(signature, args);
const batch = (text) => {
  writeFileSync(path, text);
  return readBatch(path);
};

test.each([
  ["7", 7n],
  ["0x10", 16n],
  ["30gwei", 30n * 10n ** 9n],
  ["1.5 ETH", 15n * 10n ** 17n],
])("the value %s is %p wei", (value, wei) => {
  expect(parseCall({ to, value })).toEqual({ to, value: wei, data: "0x" });
});

test("arguments are read as their types", () => {
  const signature = "f(bool,int8,string,(uint256,bool)[],bytes2)";
  const args = ["false", "-128", " 0x ", "[[123456789012345678901234567890, false]]", "0xBEEF"];
  const expected = encode(signature, false, -128, " 0x ", [[123456789012345678901234567890n, false]], "0xbeef");
  expect(parseCall({ to, function: signature, args }).data).toBe(expected);
});

test.each([
  [{ value: "1.5" }, "not an amount"],
  [{ value: "1.5wei" }, "not an amount"],
  [{ value: "-1" }, "not an amount"],
  [{ to: "alice.eth" }, "not an address"],
  [{ data: "0x123" }, "even number"],
  [{ data: "0x", function: "f()" }, "Both data and a function"],
  [{ args: ["1"] }, "no function"],
  [{ function: "transfer" }, "not a signature"],
  [{ function: "f(uint256)", args: [] }, "takes 1 arguments"],
  [{ function: "f(bool)", args: ["no"] }, "true or false"],
  [{ function: "f(uint256)", args: [" "] }, "whole number"],
  [{ function: "f(uint8)", args: ["256"] }, "in its range"],
  [{ function: "f(bytes2)", args: ["0x01"] }, "bytes2"],
  [{ function: "f(uint256[2])", args: ["[1]"] }, "JSON list"],
])("the call %j is refused", async (change, why) => {
  expect((await failure(() => parseCall({ to, ...change }))).message).toContain(why);
});

test("a batch keeps every digit, with or without its wrapper", async () => {
  const calls = `[{"to": "${to}", "value": 1000000000000000001}, {"to": "${to}", "function": "f(uint256)", "args": [9007199254740993]}]`;
  const expected = [
    { to, value: 1000000000000000001n, data: "0x" },
    { to, value: 0n, data: encode("f(uint256)", 9007199254740993n) },
  ];
  expect(await batch(calls)).toEqual(expected);
  expect(await batch(`{"version": 1, "calls": ${calls}}`)).toEqual(expected);
});

test.each([
  [`[{"to": "${to}", "amount": 5}]`, '[0] has the unknown field "amount"'],
  [`[{"to": "${to}", "value": 1e18}]`, "[0] is not an amount"],
  ['{"version": 2, "calls": []}', "format version 2"],
])("the batch %s is refused", async (text, why) => {
  expect((await failure(() => batch(text))).message).toContain(why);
});
