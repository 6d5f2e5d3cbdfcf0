// The package as users get it, outside the checkout. Its dependencies come from the registry.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { run } from "./run.ts";

setDefaultTimeout(1_200_000);
const scratch = scratchFolders();
const CHECKOUT = join(import.meta.dir, "../../..");
const BUN = process.execPath;
const BUNX = [BUN, "x", "--no-install", "msig"];
/** Without the checkout's own bins, and without what `npm test` tells its scripts. */
const env = {
  ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (/^npm_(?!config_reg)/.test(name) ? [[name]] : []))),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
};

const TYPED = `
import { type ProofResult, Prover, SecretKey } from "msig-prover";
import { ServiceClient } from "msig-prover/client";
import { hashMessage } from "msig-prover/signer";

using prover = await Prover.load(".");
const result: ProofResult = await prover.prove({ message: "a", signatures: [SecretKey.generate().sign("a")] });
const points: string[][] = prover.verifyingKey.ic;
// @ts-expect-error A weight is a bigint.
const weight: string = result.signedWeight;
// @ts-expect-error The native core's types come through too.
prover.verifyingKey.nothing;
await new ServiceClient("http://127.0.0.1").message(hashMessage("a"));
`;

async function succeed(cwd, ...command) {
  const { code, stdout, stderr } = await run(command, { cwd, env });
  if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

let packed: Promise<string> | undefined;
/** `npm test` has built it, and building again would pull dist/ from under other tests. */
function tarball() {
  const folder = scratch();
  packed ??= succeed(CHECKOUT, BUN, "pm", "pack", "--ignore-scripts", "--quiet", "--destination", folder);
  return packed.then((path) => path.trim());
}

async function dashboardOf(cwd) {
  const bin = join(cwd, "node_modules/.bin/msig");
  const demo = Bun.spawn([bin, "demo", "--serve", "--validators", "2", "--port", "0", "--json"], {
    cwd,
    env: { ...process.env, ...env },
    stderr: "ignore",
  });
  try {
    const { url } = JSON.parse(new TextDecoder().decode((await demo.stdout.getReader().read()).value));
    const answers = await Promise.all(["/", "/main.js", "/main.css"].map((path) => fetch(url + path)));
    return { statuses: answers.map(({ status }) => status), page: await answers[0].text() };
  } finally {
    demo.kill();
    await demo.exited;
  }
}

async function installAndUse(installer, source) {
  const cwd = scratch();
  await Bun.write(join(cwd, "package.json"), '{ "type": "module", "private": true }');
  await succeed(cwd, ...installer, source);

  const demo = JSON.parse(await succeed(cwd, ...BUNX, "demo", "--validators", "3", "--dir", "demo", "--json"));
  expect(demo).toMatchObject({ signers: 2, signedWeight: "2" });
  expect(
    JSON.parse(
      await succeed(cwd, "npx", "--no-install", "msig", "verify", "--threshold", "2", "--dir", "demo", "--json"),
    ).valid,
  ).toBe(true);
  const project = JSON.parse(await succeed(cwd, ...BUNX, "contracts", "out", "--dir", "demo", "--json"));
  expect(project.files).toEqual(expect.arrayContaining(["src/QuorumAccount.sol", "test/Verifier.t.sol"]));
  expect(await dashboardOf(cwd)).toEqual({ statuses: [200, 200, 200], page: expect.stringContaining("main.js") });

  cpSync(join(CHECKOUT, "examples/prove.js"), join(cwd, "prove.js"));
  expect(await succeed(cwd, "node", "prove.js")).toBe("20 of 30 signed\n");
  await Bun.write(join(cwd, "typed.ts"), TYPED);
  const strictly = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022", "--types", ""];
  await succeed(cwd, join(CHECKOUT, "node_modules/.bin/tsc"), ...strictly, "typed.ts");
}

describe.each([
  ["Bun", [BUN, "add"]],
  ["npm", ["npm", "install", "--no-audit", "--no-fund", "--engine-strict"]],
])(
  "installed with %s, the demo runs, the dashboard is served and the library imports with its types",
  (_, installer) => {
    test("from a tarball", async () => installAndUse(installer, await tarball()));

    test.skipIf(!process.env.MSIG_TEST_GIT_INSTALL)(
      "from the last commit (skipped unless MSIG_TEST_GIT_INSTALL is set: it builds the native core afresh)",
      () => installAndUse(installer, `git+${pathToFileURL(CHECKOUT)}`),
    );
  },
);
