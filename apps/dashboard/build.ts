// Bundles the page into dist/. It needs only Bun and runtime dependencies, so it works in an installed package too.

import { cp } from "node:fs/promises";
import { join } from "node:path";

export async function buildDashboard(): Promise<void> {
  const here = (path: string): string => join(import.meta.dirname, path);
  await Bun.build({
    entrypoints: [here("src/main.tsx"), here("src/styles/main.css")],
    outdir: here("dist"),
    naming: "[name].[ext]",
    target: "browser",
    // Takes the client from its source, whether or not ts-api has been built.
    conditions: ["bun"],
    jsx: { runtime: "automatic", importSource: "preact", development: false },
    minify: true,
  });
  await cp(here("public"), here("dist"), { recursive: true });
}

if (import.meta.main) await buildDashboard();
