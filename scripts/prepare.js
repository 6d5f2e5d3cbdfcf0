// Builds all that an installed copy needs. It runs after an install from git, before a pack, and from the bin on first
// use. So it is plain Node, and needs no devDependency.

import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const bun = process.versions.bun ? process.execPath : createRequire(import.meta.url).resolve("bun/bin/bun.exe");

/**
 * @param {string} runtime
 * @param {string} script From the package's root.
 */
function run(runtime, script) {
  // Standard output belongs to the caller: it may be under --json.
  const { status } = spawnSync(runtime, [script], {
    cwd: fileURLToPath(new URL("..", import.meta.url)),
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

run(bun, "apps/dashboard/build.ts");
run(process.execPath, "scripts/emit.js");
// The native core is also built when it is first needed. A validator who only signs never needs it, or cargo.
if (!process.argv.includes("--no-native")) {
  if (spawnSync("cargo", ["--version"]).error) console.error("There is no cargo, so msig can sign but not yet prove.");
  else run(process.execPath, "packages/core-native/scripts/build.js");
}
