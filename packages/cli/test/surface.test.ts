// All that users can come to rely on is written out in vectors/surface. `npm run surface` rewrites those files.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Interface } from "ethers";
import { contractSources, SETTINGS } from "../../contracts/src/solidity/sources.ts";
import { SOLC } from "../../contracts/src/tools/locate.ts";
import { knownKey } from "../../contracts/test/known-key.ts";
import { harness } from "../../service/test/harness.ts";
import { VECTORS } from "../../ts-api/test/support.ts";
import { declarationsOf, mentionedBy } from "./declarations.ts";
import { run } from "./run.ts";

setDefaultTimeout(120_000);
const ROOT = join(VECTORS, "..");
const { scratch, folder, serve } = await harness(2);

function pin(name, lines) {
  const [path, text] = [join(VECTORS, "surface", name), `${lines.join("\n").trim()}\n`];
  if (process.env.UPDATE_SURFACE) writeFileSync(path, text);
  const promise =
    `All that vectors/surface/${name} lists is released, and must keep working for ever: restore what was removed or ` +
    "changed. An addition is a new promise; if that is meant, record it with `npm run surface`.";
  expect(text, promise).toBe(readFileSync(path, "utf8"));
}

async function output(...command) {
  const { code, stdout, stderr } = await run(command, { cwd: ROOT });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

const types = scratch();
const TSC = [join(ROOT, "node_modules/.bin/tsc"), "-p", "tsconfig.build.json"];
await output(...TSC, "--emitDeclarationOnly", "--removeComments", "--outDir", types);
const { exports: entries } = await Bun.file(join(ROOT, "package.json")).json();

test("the package has these entries", () => {
  expect(Object.keys(entries)).toEqual([".", "./signer", "./client", "./chain", "./groth16", "./package.json"]);
});

describe.each([
  ["library", "."],
  ["signer", "./signer"],
  ["client", "./client"],
  ["chain", "./chain"],
  ["groth16", "./groth16"],
])("the %s", (name, entry) => {
  const declarationsAt = (entry) =>
    declarationsOf(join(types, entries[entry].replace(/^.\/packages\/(.*)\/dist\/(.*)\.js$/, "$1/src/$2.d.ts")));
  const exported = declarationsAt(entry);
  const isExported = ({ name, file }) => exported.get(name)?.file === file;

  test("keeps its exports, their types and its error codes", () => {
    const signer = entry === "./signer" ? new Map() : declarationsAt("./signer");
    const isShared = ({ name, file }) => signer.get(name)?.file === file;
    const own = new Map([...exported].filter(([, declaration]) => !isShared(declaration)));
    for (const declaration of own.values()) {
      for (const part of mentionedBy(declaration)) if (!isExported(part)) own.set(part.name, part);
    }
    const shared = [...exported.values()].filter(isShared).map(({ name }) => `export ${name}, as in signer.txt`);
    const written = [...own.keys()]
      .sort()
      .map((key) => `${isExported(own.get(key)) ? "export " : ""}${own.get(key).text}\n`);
    pin(`${name}.txt`, [...written, ...shared.sort()]);
  });

  test("exports each type that its functions and classes name", () => {
    const named = [...exported.values()].filter(({ text }) => /^(function|class)/.test(text)).flatMap(mentionedBy);
    expect(named).not.toBeEmpty();
    expect(named.filter((type) => !isExported(type)).map(({ name }) => name)).toEqual([]);
  });
});

test("commands keep their arguments and flags", async () => {
  pin("commands.txt", [await output(process.execPath, join(import.meta.dir, "print-commands.ts"))]);
});

test("commands and routes keep their error codes", () => {
  const codes = (file, pattern) => [...new Set(readFileSync(join(types, file), "utf8").match(pattern))].sort();
  pin("errors.txt", [
    ...["cli/src/failure.d.ts", "contracts/src/errors.d.ts", "chain/src/errors.d.ts"]
      .flatMap((file) => codes(file, /(?<=")[A-Z_]+(?=")/g))
      .map((code) => `command ${code}`),
    ...codes("service/src/errors.d.ts", /[A-Z_]+: \d{3}/g).map((code) => `route ${code}`),
  ]);
});

test("the environment keeps its variables", () => {
  const sources = [
    "packages/*/{src,bin}/**/*.{ts,js,rs}",
    "packages/core-native/crates/{devices,kernels,prover}/src/**/*.rs",
  ]
    .flatMap((pattern) => [...new Bun.Glob(pattern).scanSync(ROOT)])
    .map((path) => readFileSync(join(ROOT, path), "utf8"));
  pin("variables.txt", [...new Set(sources.join().match(/\bMSIG_[A-Z_]+/g))].sort());
});

test("the service keeps its routes, their schemas and its metrics", async () => {
  const { url } = await serve(folder(), ["--threshold", "2"]);
  pin("openapi.json", [JSON.stringify(await (await fetch(`${url}/openapi.json`)).json(), null, 2)]);
  const text = await (await fetch(`${url}/metrics`)).text();
  const metrics = [...text.matchAll(/^# TYPE (\w+) (\w+)$/gm)].map(([, name, type]) => {
    const labels = new RegExp(`^${name}\\{(.*)\\}`, "m").exec(text)?.[1].replace(/="[^"]*"/g, "");
    return `${name}${labels ? `{${labels}}` : ""} ${type}`;
  });
  pin("metrics.txt", metrics.sort());
});

test("contracts keep their ABIs", async () => {
  const sources = contractSources(knownKey, undefined, [
    "verifier",
    "multiSchnorrVerifier",
    "quorumAccount",
    "messageReceiver",
  ]);
  // Asked for no bytecode, solc skips its slow part.
  const input = JSON.stringify({
    language: "Solidity",
    sources: Object.fromEntries(Object.entries(sources).map(([path, content]) => [path, { content }])),
    settings: { remappings: SETTINGS.remappings, outputSelection: { "*": { "*": ["abi"] } } },
  });
  const { contracts } = await Bun.spawn([process.execPath, SOLC.path, "--standard-json"], {
    stdin: new Blob([input]),
  }).stdout.json();
  const lines = ["Verifier", "MultiSchnorrVerifier", "QuorumControlled", "QuorumAccount", "EventInbox"].flatMap(
    (name) =>
      new Interface(contracts[`src/${name}.sol`][name].abi)
        .format()
        .sort()
        .map((line) => `${name}: ${line}`),
  );
  pin("abis.txt", lines);
});
