#!/usr/bin/env node
// npm's solc behind the two calls that Foundry makes to a native one: `--version` and `--standard-json`.
import { readFileSync } from "node:fs";
import manifest from "solc/package.json" with { type: "json" };

const loadSolc = async () => (await import("solc")).default;

if (process.argv.includes("--version")) {
  const version = recordedVersion() ?? (await loadSolc()).version();
  process.stdout.write(`solc, the solidity compiler commandline interface\nVersion: ${version}\n`);
} else if (process.argv.includes("--standard-json")) {
  const chunks = [];
  for await (const chunk of process.stdin) chunks.push(chunk);
  process.stdout.write((await loadSolc()).compile(Buffer.concat(chunks).toString(), { import: readImport }));
} else {
  process.stderr.write("Usage: solc.js --version | --standard-json\n");
  process.exitCode = 2;
}

/** Forge asks for the version on every run, and the compiler is slow to load, so the build records its answer. */
function recordedVersion() {
  try {
    const { compiler } = JSON.parse(readFileSync(new URL("../prebuilt.json", import.meta.url), "utf8"));
    return compiler.startsWith(`${manifest.version}+`) ? compiler : undefined;
  } catch {
    return undefined;
  }
}

function readImport(path) {
  try {
    return { contents: readFileSync(path, "utf8") };
  } catch (error) {
    return { error: error.message };
  }
}
