// Where msig's files are inside the single executable.
//
// The executable has a read-only file system at /$bunfs/root, and each embedded file is at the same path there as in the
// checkout. Each of msig's modules is told that it lies at its own path there too. So a module finds a file as it does
// in any install, from `import.meta.url` or `import.meta.resolve("a literal")`, and needs no case for the executable.
// A file that msig reads at run time only has to be listed in `embeddedPaths`.

import { readFileSync, realpathSync } from "node:fs";
import { dirname, join, relative } from "node:path";

export const ROOT: string = realpathSync(join(import.meta.dirname, "../.."));
export const ADDON = "packages/core-native/msig.node";

const OPENZEPPELIN = "node_modules/@openzeppelin/contracts";

/** The files and folders to embed, by their paths in the checkout. */
export function embeddedPaths(): string[] {
  const solidity = [...new Bun.Glob("**/*.sol").scanSync(join(ROOT, OPENZEPPELIN))].sort();
  return [
    ADDON,
    "packages/core-native/package.json",
    "packages/contracts/foundry",
    "packages/contracts/prebuilt.json",
    "apps/dashboard/dist",
    ...solidity.map((path) => join(OPENZEPPELIN, path)),
  ];
}

/** The URL of a file of the checkout inside the executable, as a string literal. */
function embeddedUrl(path: string): string {
  return JSON.stringify(`file:///$bunfs/root/${relative(ROOT, path)}`);
}

/** Replaces each module's questions about where it is by their answers inside the executable. */
export const relocateModules: Bun.BunPlugin = {
  name: "relocate-modules",
  setup(build) {
    build.onLoad({ filter: /\.[jt]s$/ }, ({ path }) => {
      if (relative(ROOT, path).includes("node_modules/")) return undefined;
      const resolved = (_: string, specifier: string): string => embeddedUrl(Bun.resolveSync(specifier, dirname(path)));
      const contents = readFileSync(path, "utf8")
        .replace(/import\.meta\.resolve\("([^"]+)"\)/g, resolved)
        .replaceAll("import.meta.url", () => embeddedUrl(path));
      if (contents.includes("import.meta.")) {
        throw new Error(`${path} uses import.meta in a way that has no answer inside the executable.`);
      }
      return { contents, loader: path.endsWith(".ts") ? "ts" : "js" };
    });
  },
};
