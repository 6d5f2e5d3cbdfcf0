// Builds the addon with cargo, and puts it and its types beside index.js.
// Plain Node, so that it runs before anything is installed.

import { spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { renderTypes } from "./types.js";

const addon = fileURLToPath(new URL("../msig.node", import.meta.url));
const isInstalled = addon.includes("/node_modules/");

// An installed copy is built once, and has no use for cargo's leavings.
if (isInstalled && !process.env.CARGO_TARGET_DIR) {
  const target = mkdtempSync(join(tmpdir(), "msig-build-"));
  process.env.CARGO_TARGET_DIR = target;
  process.on("exit", () => rmSync(target, { recursive: true, force: true }));
}

// Cargo reports where it put the library, which CARGO_TARGET_DIR and its config files can move out of `target/`.
const cargo = spawnSync(
  "cargo",
  ["build", "--release", "--locked", "-p", "msig-native", "--message-format=json-render-diagnostics"],
  {
    cwd: new URL("..", import.meta.url),
    stdio: ["ignore", "pipe", "inherit"],
    env: process.env,
    encoding: "utf8",
    maxBuffer: 1 << 28,
  },
);
if (cargo.error) {
  console.error(`cargo did not start (${cargo.error.message}). Install Rust 1.89 or later, then run this again.`);
}
if (cargo.status !== 0) process.exit(cargo.status ?? 1);

const messages = cargo.stdout
  .split("\n")
  .filter((line) => line.startsWith("{"))
  .map((line) => JSON.parse(line));
const library = messages
  .flatMap((message) => message.filenames ?? [])
  .find((file) => /libmsig_native\.(so|dylib)$/.test(file));
if (!library) {
  console.error("cargo built no libmsig_native.so or .dylib. msig runs on Linux and macOS.");
  process.exit(1);
}

// Writing over the file in place would crash any process that has it mapped.
const staged = `${addon}.${process.pid}.node`;
copyFileSync(library, staged);
renameSync(staged, addon);

// index.d.ts is committed, so that a copy has its types before it is built. build.rs says where the definitions are.
const typesFile = fileURLToPath(new URL("../index.d.ts", import.meta.url));
const [, definitions] = messages.flatMap(({ env }) => env ?? []).find(([name]) => name === "NAPI_TYPE_DEF_TMP_FOLDER");
const types = renderTypes(readFileSync(join(definitions, "msig-native"), "utf8"));
if (!isInstalled && types !== readFileSync(typesFile, "utf8")) {
  if (process.env.CI) {
    console.error(`${typesFile} does not match the Rust. Run \`npm run build\` without CI set, and commit that file.`);
    process.exit(1);
  }
  writeFileSync(typesFile, types);
}
