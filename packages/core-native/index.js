// Loads `msig.node` on first use, so that importing this module costs nothing and works before the addon is built.

import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

let loaded;
let hasBuilt = false;

function notBuilt(message, cause) {
  return Object.assign(new Error(message, { cause }), { code: "NOT_BUILT" });
}

/**
 * This package's folder. A bundle has none: there `import.meta.url` is empty or the bundle's own, or under webpack a path
 * on the machine that built it.
 */
function ownFolder() {
  try {
    const folder = dirname(fileURLToPath(import.meta.url));
    const { name } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    if (name === "@msig/core-native" && typeof __webpack_require__ === "undefined") return folder;
  } catch (error) {
    if (error.code === "EACCES" || error.name === "NotCapable") throw error;
  }
  throw notBuilt(
    "msig-prover has been bundled, and its native core cannot be. Mark the package external: " +
      "--external:msig-prover in esbuild, `externals` in webpack, `serverExternalPackages` in Next.js",
  );
}

function build(folder) {
  hasBuilt = true;
  console.error("msig is building its native core. That takes a few minutes, once.");
  const args = [...(process.versions.deno ? ["run", "-A"] : []), "scripts/build.js"];
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  spawnSync(process.execPath, args, { cwd: folder, stdio: ["ignore", 2, 2] });
}

/** `require` is asked for at run time, so that no bundler rewrites it. */
function load(file) {
  return process.getBuiltinModule("node:module").createRequire(file)(file);
}

/**
 * Loads the addon that is inside the single executable. The system can only load a real file, and Bun would leave one in
 * the shared temporary folder for good, under a predictable name. This copy is private, and is deleted once it is mapped.
 */
function loadEmbedded(file) {
  let folder;
  try {
    // TMPDIR may be relative, and `load` needs an absolute path.
    folder = mkdtempSync(resolve(tmpdir(), "msig-"));
    writeFileSync(join(folder, "msig.node"), readFileSync(file), { mode: 0o500 });
    return load(join(folder, "msig.node"));
  } catch (cause) {
    const remedy = /GLIBC|CXXABI|libstdc\+\+|libgcc/.test(cause.message)
      ? "Install libstdc++ and libgcc, or use an executable that was built on a system no newer than this one"
      : "Set TMPDIR to a folder that is writable, has room and is not mounted noexec";
    const message = `The native core could not be unpacked and loaded in ${tmpdir()} (${cause.message}). ${remedy}.`;
    throw notBuilt(message, cause);
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** @returns {typeof import("./index.d.ts")} */
function addon() {
  if (loaded) return loaded;
  const folder = ownFolder();
  const [file, installed] = [join(folder, "msig.node"), folder.includes("/node_modules/")];
  if (globalThis.Bun?.isStandaloneExecutable) {
    loaded = loadEmbedded(file);
    return loaded;
  }
  try {
    loaded = load(file);
    return loaded;
  } catch (cause) {
    // An installed copy builds its addon if it has none, or has that of another platform.
    if (installed && !hasBuilt) {
      build(folder);
      return addon();
    }
    const fault = existsSync(file) ? `does not load (${cause.message})` : "is not built";
    const remedy = installed
      ? "Run this again, as a user who may write there"
      : "Run `npm run build` in msig's checkout";
    throw notBuilt(`The native core ${file} ${fault}. ${remedy}; it needs cargo and a C++ compiler.`, cause);
  }
}

export const kernel = () => addon().kernel();
export const resources = () => addon().resources();
export const setup = async (...args) => addon().setup(...args);
export const auditKey = async (...args) => addon().auditKey(...args);
export const checkPtau = async (...args) => addon().checkPtau(...args);
export const startCeremony = async (...args) => addon().startCeremony(...args);
export const contribute = async (...args) => addon().contribute(...args);
export const verifyCeremony = async (...args) => addon().verifyCeremony(...args);
export const prepare = async (...args) => addon().prepare(...args);
export const checkPrepared = async (...args) => addon().checkPrepared(...args);
export const exportR1cs = async (...args) => addon().exportR1cs(...args);
export const proveFiles = async (...args) => addon().proveFiles(...args);
export const describeDevices = async (...args) => addon().describeDevices(...args);
export const deviceCounters = () => addon().deviceCounters();
export const takeWarnings = () => loaded?.takeWarnings() ?? [];
export const hashBatch = async (...args) => addon().hashBatch(...args);
export const buildTree = async (...args) => addon().buildTree(...args);
export const verify = async (...args) => addon().verify(...args);

export const Committee = { open: async (...args) => addon().Committee.open(...args) };
export const CircomKey = { load: async (...args) => addon().CircomKey.load(...args) };
export const Prover = { load: async (...args) => addon().Prover.load(...args) };

export function CancelToken() {
  return new (addon().CancelToken)();
}
