// Where solc, forge and anvil are. An npm install has all three, and the single executable has only solc.

import { accessSync, constants, statSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import solcManifest from "solc/package.json" with { type: "json" };
import { ContractsError } from "../errors.ts";

const IS_EXECUTABLE = globalThis.Bun?.isStandaloneExecutable === true;

export interface Solc {
  /** A program that Foundry can start in place of a native solc. */
  path: string;
  /** The variables that the program needs in its environment. */
  env: Record<string, string>;
}

/** The system cannot start a script that is inside the single executable, so there the executable itself acts as solc. */
export const SOLC: Solc = IS_EXECUTABLE
  ? { path: process.execPath, env: { MSIG_AS_SOLC: "1" } }
  : { path: fileURLToPath(new URL("../../bin/solc.js", import.meta.url)), env: {} };

export const SOLC_VERSION: string = solcManifest.version;

export type FoundryTool = "forge" | "anvil";

/** Returns the path of the tool that npm installed with msig, or else of the one on the `PATH`. Throws if neither exists. */
export function findFoundry(tool: FoundryTool): string {
  // The executable would resolve a package in the working directory, which may have come from a stranger.
  const path = (IS_EXECUTABLE ? undefined : installedByNpm(tool)) ?? onPath(tool);
  if (path) return path;
  const absent = IS_EXECUTABLE ? "the msig executable does not include it" : "npm did not install it with msig";
  throw new ContractsError("TOOL_FAILED", `This needs Foundry's ${tool}: ${absent}, and it is not on the PATH.`, {
    hint: `Install Foundry (https://getfoundry.sh), and put ${tool} on the PATH. Or install msig with npm, which brings it as an optional dependency.`,
  });
}

/** This finds the binary, since npm's wrapper in `node_modules/.bin` exits 0 when it fails and passes no signal on. */
function installedByNpm(tool: FoundryTool): string | undefined {
  const binaries = `@foundry-rs/${tool}-${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
  try {
    const wrapper = createRequire(import.meta.url).resolve(`@foundry-rs/${tool}/package.json`);
    return createRequire(wrapper).resolve(`${binaries}/bin/${tool}`);
  } catch {
    return undefined;
  }
}

/** It skips empty and relative entries, which would search the working directory, and the folders of npm's wrappers. */
function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => isAbsolute(folder) && !folder.endsWith("node_modules/.bin"));
  return folders.map((folder) => join(folder, name)).find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
