// Compiles each package's src/ into its dist/, which Node and Deno run, and so does Bun in an installed copy.
//
// An installed copy has no links between its inner packages, so each import of `@msig/…` becomes a relative path.
// Bun installs no devDependencies for a git dependency, so this checks no types: `npm run typecheck` does.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const TSC = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin/tsc");
/** The bin takes the last one's dist/ for a sign that all are there. */
const PACKAGES = ["ts-api", "contracts", "chain", "validator", "service", "cli"];
const SPECIFIER = /(?<=(?:from |import\(|import\.meta\.resolve\())"@msig\/([\w-]+)([^"]*)"/g;

/**
 * @param {string} name
 * @param {string} subpath
 * @returns {string} The file that the package exports there.
 */
function exported(name, subpath) {
  const folder = join(ROOT, name === "dashboard" ? "apps" : "packages", name);
  const { exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const entry = exports[`.${subpath}`] ?? exports["./*"] ?? exports;
  const target = (entry.default ?? entry).replace("*", subpath.slice(1));
  return join(folder, target.replace(/^\.\/src\/(.*)\.ts$/, "./dist/$1.js"));
}

/**
 * @param {string} compiled A folder of tsc's output.
 * @param {string} dist Where it goes.
 */
function install(compiled, dist) {
  for (const path of readdirSync(compiled, { recursive: true }).filter((path) => /\.[jt]s$/.test(path))) {
    const link = (_, name, subpath) => JSON.stringify(relative(dirname(join(dist, path)), exported(name, subpath)));
    writeFileSync(join(compiled, path), readFileSync(join(compiled, path), "utf8").replace(SPECIFIER, link));
  }
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(dirname(dist), { recursive: true });
  renameSync(compiled, dist);
}

const staging = mkdtempSync(join(ROOT, ".emit-"));
try {
  const args = [TSC, "-p", join(ROOT, "tsconfig.build.json"), "--outDir", staging];
  execFileSync(process.execPath, args, { stdio: "inherit" });
  for (const name of PACKAGES) install(join(staging, name, "src"), join(ROOT, "packages", name, "dist"));
} finally {
  rmSync(staging, { recursive: true, force: true });
}
