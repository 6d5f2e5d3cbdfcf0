// Loads `msig.node` on first use, so that importing this module costs nothing and works before the addon is built.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const ADDON = fileURLToPath(new URL("msig.node", import.meta.url));
const INSTALLED = import.meta.url.includes("/node_modules/");
const require = createRequire(import.meta.url);

let loaded;
/** An installed copy builds its addon if it has none, or has that of another platform. */
let mayBuild = INSTALLED;

function build() {
  mayBuild = false;
  console.error("msig is building its native core. That takes a few minutes, once.");
  const folder = fileURLToPath(new URL(".", import.meta.url));
  const args = [...(process.versions.deno ? ["run", "-A"] : []), "scripts/build.js"];
  require("node:child_process").spawnSync(process.execPath, args, { cwd: folder, stdio: ["ignore", 2, 2] });
}

/** @returns {typeof import("./index.d.ts")} */
function addon() {
  try {
    loaded ??= require(ADDON);
    return loaded;
  } catch (cause) {
    if (mayBuild) {
      build();
      return addon();
    }
    const fault = existsSync(ADDON) ? `does not load (${cause.message})` : "is not built";
    const remedy = INSTALLED
      ? "Run this again, as a user who may write there"
      : "Run `npm run build` in msig's checkout";
    const message = `The native core ${ADDON} ${fault}. ${remedy}; it needs cargo and a C++ compiler.`;
    throw Object.assign(new Error(message, { cause }), { code: "NOT_BUILT" });
  }
}

export const kernel = () => addon().kernel();
export const setup = async (...args) => addon().setup(...args);
export const auditKey = async (...args) => addon().auditKey(...args);
export const checkPtau = async (...args) => addon().checkPtau(...args);
export const exportR1cs = async (...args) => addon().exportR1cs(...args);
export const proveFiles = async (...args) => addon().proveFiles(...args);
export const describeDevices = async (...args) => addon().describeDevices(...args);
export const deviceCounters = () => addon().deviceCounters();
export const takeWarnings = () => loaded?.takeWarnings() ?? [];
export const hashBatch = async (...args) => addon().hashBatch(...args);
export const buildTree = async (...args) => addon().buildTree(...args);
export const verify = async (...args) => addon().verify(...args);

export const Committee = { open: async (...args) => addon().Committee.open(...args) };
export const Prover = { load: async (...args) => addon().Prover.load(...args) };

export function CancelToken() {
  return new (addon().CancelToken)();
}
