// Dependencies between the packages point one way, and go through their exports.

import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

setDefaultTimeout(120_000);
const ROOT = join(import.meta.dir, "../../..");
const NATIVE = /^@msig\/ts-api($|\/(proving|native|ceremony|groth16|test-committee|set\/(open|on-device)))/;

/** What each one's source may import of ours. The page speaks only HTTP, and the service only serves its files. */
const ALLOWED = {
  "packages/ts-api": /^@msig\/core-native$/,
  "packages/contracts": /^@msig\/ts-api\b/,
  "packages/chain": /^@msig\/(ts-api|contracts)\b/,
  "packages/validator": /^@msig\/(ts-api|chain)\b/,
  "apps/dashboard": /^@msig\/ts-api\/(client|proposal)$/,
  "packages/service": /^@msig\/(ts-api|chain)\b/,
  "packages/cli": /^@msig\/(ts-api|contracts|chain|service|validator)\b/,
};

/** Imports of types count too, which Bun's own scanner drops. */
function importsOf(file) {
  const code = readFileSync(file, "utf8").replace(/^\s*(\*|\/\/).*$/gm, "");
  return [...code.matchAll(/\b(?:from |import ?\(?)"([^"]+)"/g)].map(([, name]) => ({ file, name }));
}

function importsUnder(folder) {
  return [...new Bun.Glob("src/**/*.{ts,tsx}").scanSync({ cwd: join(ROOT, folder), absolute: true })].flatMap(
    importsOf,
  );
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
  const imports = importsUnder(folder);
  const ours = imports.filter(({ name }) => name.startsWith("@msig/"));
  expect(ours).not.toBeEmpty();
  expect(ours.filter(({ name }) => !allowed.test(name))).toEqual([]);

  const source = `${join(ROOT, folder)}/src/`;
  const relative = imports.filter(({ name }) => name.startsWith(".") && !name.endsWith("/package.json"));
  expect(relative.filter(({ file, name }) => !join(dirname(file), name).startsWith(source))).toEqual([]);
});

test("the validator imports nothing that calls the native core", () => {
  const callingNative = (folder) => importsUnder(folder).filter(({ name }) => NATIVE.test(name));
  expect(callingNative("packages/validator")).toEqual([]);
  expect(callingNative("packages/service")).not.toBeEmpty();
});

/** The third-party packages that a command loads before it starts. */
function packagesLoadedBy(command) {
  const transpiler = new Bun.Transpiler({ loader: "ts" });
  const files = new Set(["main", `commands/${command}`].map((name) => join(ROOT, `packages/cli/src/${name}.ts`)));
  const packages = new Set();
  for (const file of files) {
    for (const { kind, path } of transpiler.scan(readFileSync(file)).imports) {
      if (kind !== "import-statement" || path.endsWith(".json")) continue;
      if (/^(\.|@msig\/)/.test(path)) files.add(Bun.resolveSync(path, dirname(file)));
      else packages.add(path);
    }
  }
  return [...packages];
}

test("`msig prove` and `msig groth16` start without a curve, a cipher, a CSV parser or ethers", () => {
  const slowToLoad = (command) => packagesLoadedBy(command).filter((name) => /curves|ciphers|csv|ethers/.test(name));
  expect([...slowToLoad("prove"), ...slowToLoad("groth16")]).toEqual([]);
  expect(slowToLoad("set/index")).toContain("csv-parse/sync");
});
