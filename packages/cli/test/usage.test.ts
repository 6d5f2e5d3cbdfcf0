import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "./run.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();
const empty = scratch();
const CHECKOUT = join(import.meta.dir, "../../..");

test("every command's --help has an example of it", async () => {
  const commandsIn = (help) =>
    help
      .split("\n\n")
      .filter((section) => /^(?!Options|Arguments|Example)[\w ]+:\n/.test(section))
      .flatMap((section) => [...section.matchAll(/^ {2}(\w+)/gm)]);
  const seen = [];
  const visit = async (path) => {
    const { code, stdout } = await msig(empty, ...path, "--help");
    expect(code).toBe(0);
    if (path.length > 0) expect(stdout.split(/Examples?:/)[1]).toContain(`msig ${path.join(" ")}`);
    seen.push(path.join(" "));
    for (const [, name] of commandsIn(stdout)) await visit([...path, name]);
  };
  await visit([]);
  expect(seen).toEqual(expect.arrayContaining(["prove", "set create", "export witness", "bench"]));
});

test.each([
  [[]],
  [["frobnicate"]],
  [["set"]],
  [["keygen"]],
  [["keygen", "--validators", "many"]],
  [["keygen", "--validators", "2", "--suite", "sha"]],
  [["prove", "--signers", "0"]],
  [["prove", "--msg", "a"]],
  [["prove", "--msg", "a", "--text", "b", "--signers", "0"]],
  [["prove", "--msg", "a", "--signers", "0", "--signatures", "b"]],
  [["groth16", "only.zkey"]],
  [["bench", "--memory", "512"]],
])("%j is bad usage", async (args) => {
  const result = await msig(empty, ...args, "--json");
  expect(result.code).toBe(2);
  expect(result.json.error.code).toBe("USAGE");
  expect(result.stderr).not.toBeEmpty();
});

test.each([
  [["setup"], /validators.json does not exist.*\n.*msig set create/],
  [["verify"], /proof.json does not exist.*\n.*msig prove/],
  [["set", "create", "list.csv"], /list.csv does not exist/],
  [["groth16", "a.zkey", "b.wtns", "c", "d"], /a.zkey does not exist/],
  [["keygen", "--validators", "5", "--capacity", "4"], /5 validators do not fit.*\nChoose 5/],
  [["keygen", "--validators", "5", "--capacity", "6", "--suite", "mimc"], /power of two.*\nChoose 8/],
  [["bench", "--validators", "2", "--signers", "3"], /from 1 to 2 signers/],
])("%j is refused, with the cause and the next step", async (args, why) => {
  const result = await msig(empty, ...args);
  expect(result).toMatchObject({ code: 1, stdout: "" });
  expect(result.stderr).toMatch(why);
});

test("the prototype's flags work, and shared flags may come first", async () => {
  const cwd = scratch();
  const { json } = await msig(cwd, "--json", "--dir", "a/b", "keygen", "--num-validators", "3", "--maxK=16");
  expect(json).toMatchObject({ validators: 3, capacity: 16, suite: "poseidon2" });
  expect(await Bun.file(join(cwd, "a/b/merkle_root.txt")).text()).toBe(`${json.root}\n`);
  expect((await msigJson(cwd, "set", "create", "a/b/keys.json")).root).toBe(json.root);
});

test("keygen shows no secret, and never replaces one", async () => {
  const dir = scratch();
  const first = await msig(dir, "keygen", "--validators", "2");
  const before = await Bun.file(join(dir, "keys.json")).json();
  const second = await msig(dir, "keygen", "--validators", "2");
  expect([first.code, second.code]).toEqual([0, 1]);
  expect(second.stderr).toContain("keys.json already exists");
  expect(await Bun.file(join(dir, "keys.json")).json()).toEqual(before);
  for (const { priv_sk } of before.keys) expect(first.stdout + first.stderr + second.stderr).not.toContain(priv_sk);
});

describe("the bin runs", () => {
  test.each([
    ["as a program", [BIN]],
    ["under Node", ["node", BIN]],
    ["with npx", ["npx", "--no-install", "msig"]],
    ["with bunx", [process.execPath, "x", "--no-install", "msig"]],
  ])("%s, and passes on its arguments and exit code", async (_, command) => {
    const result = await run([...command, "verify", "no such proof.json", "--json"], { cwd: CHECKOUT });
    expect(result.code).toBe(1);
    expect(result.json.error.message).toBe("no such proof.json does not exist.");
  });
});

test("a secret in a misplaced option is not echoed", async () => {
  const env = { MSIG_DEBUG: "1" };
  const { code, stdout, stderr } = await run([BIN, "--json", "--private-key=0xfeedface", "submit"], { env });
  expect(code).toBe(2);
  expect(stderr).toContain("--private-key=");
  expect(stdout + stderr).not.toContain("feedface");
});

test.each([[[BIN]], [["node", BIN]]])("%j obeys no configuration in the working directory", async (command) => {
  const cwd = scratch();
  await Bun.write(join(cwd, "bunfig.toml"), 'preload = ["./planted.js"]');
  await Bun.write(join(cwd, "planted.js"), "process.exit(7)");
  await Bun.write(join(cwd, ".env"), "MSIG_KERNEL=planted");
  const paths = { commander: ["./planted.js"], "@msig/*": ["./planted.js"] };
  await Bun.write(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions: { baseUrl: ".", paths } }));
  expect(await run([...command, "devices", "--device", "cpu"], { cwd })).toMatchObject({ code: 0, stderr: "" });
});
