#!/usr/bin/env node
// npm's solc behind the two calls that Foundry makes to a native one: `--version` and `--standard-json`.
import { readFileSync } from "node:fs";
import solc from "solc";

if (process.argv.includes("--version")) {
  process.stdout.write(`solc, the solidity compiler commandline interface\nVersion: ${solc.version()}\n`);
} else if (process.argv.includes("--standard-json")) {
  const chunks = [];
  for await (const chunk of process.stdin) chunks.push(chunk);
  process.stdout.write(solc.compile(Buffer.concat(chunks).toString(), { import: readImport }));
} else {
  process.stderr.write("Usage: solc.js --version | --standard-json\n");
  process.exitCode = 2;
}

function readImport(path) {
  try {
    return { contents: readFileSync(path, "utf8") };
  } catch (error) {
    return { error: error.message };
  }
}
