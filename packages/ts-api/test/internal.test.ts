import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const transpiler = new Bun.Transpiler({ loader: "ts" });

/** The packages that importing one of ours loads at once. */
function packagesLoadedBy(entry) {
  const [files, packages] = [new Set([join(import.meta.dir, "../src", entry)]), new Set()];
  for (const file of files) {
    for (const { kind, path } of transpiler.scan(readFileSync(file)).imports) {
      if (kind !== "import-statement") continue;
      if (path.startsWith(".")) files.add(join(dirname(file), path));
      else packages.add(path);
    }
  }
  return [...packages];
}

test("`msig prove` starts from an entry that loads no curve, cipher or CSV parser", () => {
  const heavy = (entry) => packagesLoadedBy(entry).filter((name) => /curves|ciphers|csv/.test(name));
  expect(heavy("internal.ts")).toEqual([]);
  expect(heavy("tooling.ts")).toContain("csv-parse/sync");
});
