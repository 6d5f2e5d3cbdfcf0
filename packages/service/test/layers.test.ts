// Dependencies between the packages point one way, and go through their exports.

import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

setDefaultTimeout(120_000);
const ROOT = join(import.meta.dir, "../../..");
const LIBRARY = ["", "/bench", "/client", "/signer", "/internal", "/tooling"].map((entry) => `@msig/ts-api${entry}`);

/** What each one's source may import of ours. The page speaks only HTTP, and the service only serves its files. */
const ALLOWED = {
  "packages/ts-api": ["@msig/core-native"],
  "packages/contracts": LIBRARY,
  "packages/chain": [...LIBRARY, "@msig/contracts"],
  "packages/validator": ["/client", "/signer", "/internal"]
    .map((entry) => `@msig/ts-api${entry}`)
    .concat("@msig/chain"),
  "apps/dashboard": ["@msig/ts-api/client", "@msig/ts-api/proposal"],
  "packages/service": [...LIBRARY, "@msig/chain"],
  "packages/cli": [
    ...LIBRARY,
    "@msig/ts-api/ceremony",
    "@msig/ts-api/proof-check",
    "@msig/contracts",
    "@msig/chain",
    "@msig/service",
    "@msig/validator",
  ],
};

/** Imports of types count too, which Bun's own scanner drops. */
function importsOf(file) {
  const code = readFileSync(file, "utf8").replace(/^\s*(\*|\/\/).*$/gm, "");
  return [...code.matchAll(/\b(?:from |import ?\(?)"([^"]+)"/g)].map(([, name]) => ({ file, name }));
}

test("only packages/chain speaks JSON-RPC, and only the service's store speaks SQL", () => {
  const having = (pattern) =>
    [...new Bun.Glob("packages/*/src/**/*.ts").scanSync(ROOT)].filter((file) =>
      pattern.test(readFileSync(join(ROOT, file), "utf8")),
    );
  expect(having(/"eth_\w+"/).filter((file) => !file.startsWith("packages/chain/"))).toEqual([]);
  expect(
    having(/\bSELECT\b/).filter(
      (file) => !/^packages\/(service\/src\/store|validator\/src\/journal|ts-api\/src\/daemon\/sqlite)/.test(file),
    ),
  ).toEqual([]);
});

test.each(Object.entries(ALLOWED))("%s imports only what lies below it", (folder, allowed) => {
  const home = join(ROOT, folder);
  const files = [...new Bun.Glob("src/**/*.{ts,tsx}").scanSync({ cwd: home, absolute: true })];
  const imports = files.flatMap(importsOf);
  const ours = imports.filter(({ name }) => name.startsWith("@msig/") && !name.startsWith("@msig/ts-api/daemon/"));
  expect(ours).not.toBeEmpty();
  expect(ours.filter(({ name }) => !allowed.includes(name.replace(/^(@msig\/(?!ts-api)\w+)\/.*/, "$1")))).toEqual([]);

  const relative = imports.filter(({ name }) => name.startsWith(".") && !name.endsWith("/package.json"));
  expect(relative.filter(({ file, name }) => !join(dirname(file), name).startsWith(`${home}/src/`))).toEqual([]);
});
