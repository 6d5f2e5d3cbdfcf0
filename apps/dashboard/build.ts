// Bundles the page into dist/. It needs only Bun and runtime dependencies, so it works in an installed package too.

import { cp } from "node:fs/promises";
import { basename, join } from "node:path";

export async function buildDashboard(): Promise<void> {
  const here = (path: string): string => join(import.meta.dirname, path);
  // ts-api is resolved by path, because an installed copy has no symlinks between its inner packages.
  const source = ({ path }: { path: string }): { path: string } => ({
    path: here(`../../packages/ts-api/src/${basename(path)}/index.ts`),
  });
  await Bun.build({
    entrypoints: [here("src/main.tsx"), here("src/styles/main.css")],
    outdir: here("dist"),
    naming: "[name].[ext]",
    target: "browser",
    plugins: [
      {
        name: "ts-api",
        setup: (build) => void build.onResolve({ filter: /^@msig\/ts-api\/(client|proposal)$/ }, source),
      },
    ],
    jsx: { runtime: "automatic", importSource: "preact", development: false },
    minify: true,
  });
  await cp(here("public"), here("dist"), { recursive: true });
}

if (import.meta.main) await buildDashboard();
