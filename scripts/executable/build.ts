// Builds the single executable from a built checkout: bun scripts/executable/build.ts [output path]

import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { BUNDLE_OPTIONS, bundle } from "./bundle.ts";
import { ADDON, embeddedPaths, ROOT } from "./layout.ts";
import { licenses } from "./licenses.ts";
import { findMachinePath, maskMachinePaths } from "./machine-paths.ts";

const MAX_BYTES = 150_000_000;
const ENTRY = join(ROOT, "packages/cli/bin/executable.js");
const SOLC = join(ROOT, "packages/contracts/bin/solc.js");

function fail(message: string): never {
  process.stderr.write(`error: ${message}\n`);
  process.exit(1);
}

/** macOS runs no code whose signature is missing or stale. An ad hoc signature needs no certificate. */
function signOnMacOs(path: string): void {
  if (process.platform !== "darwin") return;
  const { success, stderr } = Bun.spawnSync(["/usr/bin/codesign", "--force", "--sign", "-", path]);
  if (!success) fail(`codesign did not sign ${path}: ${stderr}`);
}

/** Copies the files to embed into `folder`, each at its path in the checkout. */
function stageFiles(folder: string): void {
  for (const path of embeddedPaths()) {
    if (!existsSync(join(ROOT, path))) fail(`${path} is missing. Run \`npm run executable\`, which builds it first.`);
    cpSync(join(ROOT, path), join(folder, path), { recursive: true, dereference: true });
  }
  writeFileSync(join(folder, ADDON), maskMachinePaths(readFileSync(join(folder, ADDON))));
  signOnMacOs(join(folder, ADDON));
}

async function compile(staged: string, outfile: string): Promise<void> {
  const compile = {
    outfile,
    assets: ["apps", "node_modules", "packages", "LICENSES.txt"].map((name) => join(staged, name)),
    // Bun alone is over the size limit with its command-line tools. Without them, BUN_BE_BUN does nothing either.
    trim: true,
    // People sign in folders that others have sent them, so no file there may configure Bun.
    autoloadDotenv: false,
    autoloadBunfig: false,
    autoloadTsconfig: false,
    autoloadPackageJson: false,
  };
  await Bun.build({ ...BUNDLE_OPTIONS, entrypoints: [ENTRY], compile, bytecode: true });
  signOnMacOs(outfile);
}

const output = resolve(process.argv[2] ?? join(ROOT, "dist/msig"));
if (statSync(output, { throwIfNoEntry: false })?.isDirectory()) fail(`${output} is a folder. Name the file to write.`);
// The bundler names each module by its path from the working directory.
process.chdir(ROOT);

using staged = temporaryFolder();
stageFiles(staged.path);
// solc is a program of its own. As part of msig's bundle it would be stored twice, as source and as bytecode.
const modules = [
  ...(await bundle(SOLC, { outdir: join(staged.path, relative(ROOT, dirname(SOLC))) })),
  ...(await bundle(ENTRY)),
];
writeFileSync(join(staged.path, "LICENSES.txt"), await licenses(modules));

const built = join(staged.path, "msig");
await compile(staged.path, built);
const bytes = readFileSync(built);
if (bytes.length >= MAX_BYTES) fail(`The executable has ${bytes.length} bytes, and must stay under ${MAX_BYTES}.`);
const leak = findMachinePath(bytes, staged.path);
if (leak) fail(`The executable holds a path of this machine: ${leak}`);

// A rename replaces an executable that is running, which writing over it cannot.
const partial = `${output}.${process.pid}`;
mkdirSync(dirname(output), { recursive: true });
try {
  writeFileSync(partial, bytes, { mode: 0o755 });
  renameSync(partial, output);
} finally {
  rmSync(partial, { force: true });
}
process.stderr.write(`Wrote ${output} (${(bytes.length / 1e6).toFixed(1)} MB)\n`);
