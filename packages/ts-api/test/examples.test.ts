// The examples run under every runtime, print what their comments say, and are all the code that the docs show.

import { expect, test } from "bun:test";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { startAnvil } from "../../contracts/src/foundry/anvil.ts";
import { harness } from "../../service/test/harness.ts";

const ROOT = join(import.meta.dir, "../../..");
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const examples = readdirSync(join(ROOT, "examples")).map((name) => `examples/${name}`);
/** The policy is a module for `msig validator`, whose own tests run it. */
const scripts = examples.filter((path) => path !== "examples/policy.js");

const RUNTIMES = {
  Bun: [process.execPath],
  Node: ["node"],
  Deno: [join(ROOT, "node_modules/.bin/deno"), "run", "--no-lock", "-RWES", "--allow-ffi", "--allow-net=127.0.0.1"],
};

const { folder, serve, scratch } = await harness(2);

async function runIn(command, cwd = scratch()) {
  const served = command.at(-1).endsWith("client.js") && folder();
  if (served) symlinkSync(served, join(cwd, "served"));
  const args = served ? [(await serve(served, ["--threshold", "2"])).url] : [];
  await using anvil = command.at(-1).endsWith("chain.js") ? await startAnvil() : undefined;
  const chain = anvil && { MSIG_RPC_URL: anvil.rpcUrl, MSIG_PRIVATE_KEY: anvil.privateKey };
  const env = { ...process.env, ...chain, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1" };
  // Deploying runs solc in a process of its own.
  const permitted = anvil && command[0].endsWith("deno") ? command.toSpliced(2, 0, "--allow-run") : command;
  const child = Bun.spawn([...permitted, ...args], { cwd, env, stderr: "pipe" });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, code };
}

for (const [runtime, command] of Object.entries(RUNTIMES)) {
  test.each(scripts)(
    `%s runs under ${runtime}`,
    async (example) => {
      const printed = [...read(example).matchAll(/console\.log\(.*; \/\/ (.*)/g)].map((match) => `${match[1]}\n`);
      expect(printed).not.toBeEmpty();
      expect(await runIn([...command, join(ROOT, example)])).toEqual({ stdout: printed.join(""), stderr: "", code: 0 });
    },
    60_000,
  );

  test(`under ${runtime}, a script that fails with a prover loaded and proofs running exits by itself`, async () => {
    const { stdout, stderr, code } = await runIn([...command, join(import.meta.dir, "careless.js")], folder());
    expect({ stdout, code }).toEqual({ stdout: "proved\n", code: 1 });
    expect(stderr).toContain("no valid signature");
  }, 60_000);
}

test("no two examples set up the same folder, so that a reader can run them all in one place", () => {
  const dirs = scripts.flatMap((path) => read(path).match(/setup\("\w+"/g) ?? []);
  expect(dirs.length).toBeGreaterThan(1);
  expect(dirs).toEqual([...new Set(dirs)]);
});

test("each script in the docs is an example, and each example is in the docs", () => {
  const pages = ["README.md", ...new Bun.Glob("docs/*.md").scanSync(ROOT)];
  const shown = pages.flatMap((page) =>
    [...read(page).matchAll(/^```(?:js|ts)\n(.*?)^```/gms)].map(([, code]) => code),
  );
  expect([...new Set(shown)].sort()).toEqual(examples.map(read).sort());
});
