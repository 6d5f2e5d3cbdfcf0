// Keeps the paths of the machine that builds the executable out of it, since they name its user and its folders.

import { homedir } from "node:os";
import { join } from "node:path";
import { ROOT } from "./layout.ts";

export const CARGO_HOME: string = process.env.CARGO_HOME ?? join(homedir(), ".cargo");
const RUSTUP_HOME = process.env.RUSTUP_HOME ?? join(homedir(), ".rustup");

/** Each path goes a level below its root, since a root as short as /src also occurs by chance. */
const PREFIXES = [
  ...["apps", "circuits", "node_modules", "packages", "target"].map((folder) => join(ROOT, folder, "/")),
  join(CARGO_HOME, "registry/"),
  join(RUSTUP_HOME, "toolchains/"),
  ...(process.env.CARGO_TARGET_DIR ? [join(process.env.CARGO_TARGET_DIR, "release/")] : []),
];

/**
 * Overwrites this machine's paths in the native core, where rustc puts them for panic messages. Each mask has the length
 * of its path, so nothing moves. rustc's --remap-path-prefix would need a second build of every crate.
 */
export function maskMachinePaths(binary: Buffer): Buffer {
  for (const prefix of PREFIXES) {
    for (let at = binary.indexOf(prefix); at !== -1; at = binary.indexOf(prefix, at + 1)) {
      binary.fill("_", at + 1, at + Buffer.byteLength(prefix) - 1);
    }
  }
  return binary;
}

/** The first path of this machine in a file, with the text that follows it. `staging` is the build's temporary folder. */
export function findMachinePath(file: Buffer, staging: string): string | undefined {
  for (const prefix of [...PREFIXES, staging]) {
    for (let at = file.indexOf(prefix); at !== -1; at = file.indexOf(prefix, at + 1)) {
      // A checkout at /root has the same paths as the executable's own /$bunfs/root.
      if (!file.toString("latin1", at - 6, at).endsWith("$bunfs")) return file.toString("latin1", at, at + 120);
    }
  }
  return undefined;
}
