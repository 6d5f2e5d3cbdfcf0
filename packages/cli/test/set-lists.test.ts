import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolders, vectors } from "../../ts-api/test/support.ts";
import { msig, msigJson } from "./run.ts";

const folder = scratchFolders();
const [A, B, C] = vectors.keys.slice(2).map(({ publicKey }) => publicKey);

function withList(content) {
  const dir = folder();
  writeFileSync(join(dir, "list"), content);
  return dir;
}

test("`set create` and `set add` take an explorer's stakes", async () => {
  const dir = withList(`Validator\tPublic Key\tStake\nNode 1\t${A}\t32.5\n`);
  expect((await msig(dir, "set", "create", "list")).stderr).toContain('--weight-column "Stake"');
  const options = ["--weight-column", "Stake", "--decimals", "3"];
  await msigJson(dir, "set", "create", "list", "--capacity", "4", ...options);
  writeFileSync(join(dir, "more"), `Validator,Public Key,Stake\nNode 2,${B},0.001 ETH\n`);
  await msigJson(dir, "set", "add", "more", ...options);
  await msigJson(dir, "set", "add", C, "--weight", "1.5", "--decimals", "3");
  expect((await msigJson(dir, "set", "show")).validators).toMatchObject([
    { name: "Node 1", weight: "32500" },
    { name: "Node 2", weight: "1" },
    { weight: "1500" },
  ]);
});

test("invisible characters in a name are shown, and kept in its value", async () => {
  const name = "Ada\u202eevil";
  const dir = withList(`publicKey,name\n${A},${name}\n`);
  await msigJson(dir, "set", "create", "list");
  expect((await msig(dir, "set", "add", B, "--name", "B\u200bo\nb")).stdout).toContain('"B\\u200bo\\nb"');
  const { stdout } = await msig(dir, "set", "show");
  expect(stdout).toContain("Ada\\u202eevil");
  expect(stdout).not.toMatch(/[\u202e\u200b]/);
  expect((await msigJson(dir, "set", "remove", "Ada\\u202eevil")).removed).toMatchObject([{ name }]);
});

test("names that are or look equal draw a warning", async () => {
  const dir = withList(`publicKey,name\n${A},Ada\n${B},Ada\n`);
  const created = await msig(dir, "set", "create", "list", "--capacity", "4");
  expect([created.code, created.stderr]).toEqual([0, expect.stringContaining("Slots 0 and 1 have the same name")]);
  const warning = 'Slots 0, 1 and 2 have the same name, "Ada" and "A\\u200bDA"';
  expect((await msig(dir, "set", "add", C, "--name", "A\u200bDA")).stderr).toContain(warning);
  expect((await msig(dir, "set", "show")).stderr).toContain(warning);
});
