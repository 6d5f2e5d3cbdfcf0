// How msig's JavaScript and its dependencies are bundled for the single executable.

import { isBuiltin } from "node:module";
import { relocateModules } from "./layout.ts";

/** Optional packages that BullMQ tries to load. msig needs none, and msgpackr-extract would search the disk for an addon. */
const OMITTED = /^(msgpackr-extract|pg|@valkey\/valkey-glide)$/;

const omitOptionalPackages: Bun.BunPlugin = {
  name: "omit-optional-packages",
  setup(build) {
    build.onResolve({ filter: OMITTED }, ({ path }) => ({ path, namespace: "omitted" }));
    build.onLoad({ filter: /./, namespace: "omitted" }, ({ path }) => ({
      contents: `module.exports = {}; throw new Error("${path} is not in the msig executable.");`,
      loader: "js",
    }));
  },
};

export const BUNDLE_OPTIONS: Omit<Bun.BuildConfig, "entrypoints"> = {
  target: "bun",
  format: "esm",
  // Each command stays a chunk of its own, which is loaded only when that command runs.
  splitting: true,
  // Bun would write this machine's paths into CommonJS modules. None of them reads a file from there for msig.
  define: { __dirname: '"/$bunfs/root"', __filename: '"/$bunfs/root/msig"' },
  plugins: [relocateModules, omitOptionalPackages],
};

/**
 * Bundles a program, and returns the paths of its modules. It throws if a package is left to be found at run time, since
 * the executable would look for it in the working directory's node_modules.
 */
export async function bundle(entry: string, options: Partial<Bun.BuildConfig> = {}): Promise<string[]> {
  const { metafile } = await Bun.build({ ...BUNDLE_OPTIONS, ...options, entrypoints: [entry], metafile: true });
  const modules = Object.entries((metafile as Bun.BuildMetafile).inputs);
  for (const [module, { imports }] of modules) {
    const missing = imports.find(({ external, path }) => external && !isBuiltin(path) && !/^(\.|\/|bun\b)/.test(path));
    if (missing)
      throw new Error(`${module} imports ${missing.path}, which is not installed. Install it, or omit it here.`);
  }
  return modules.map(([path]) => path);
}
