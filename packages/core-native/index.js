// Loads `msig.node` on first use, so that importing this module costs nothing and works before the addon is built.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

let loaded;

/** @returns {typeof import("./index.d.ts")} */
function addon() {
  if (loaded) return loaded;
  const path = fileURLToPath(new URL("msig.node", import.meta.url));
  try {
    loaded = createRequire(import.meta.url)(path);
    return loaded;
  } catch (cause) {
    const fault = existsSync(path) ? `does not load (${cause.message})` : "is not built";
    const message = `The native core ${path} ${fault}. Run \`npm run build\` in msig's checkout; it needs cargo.`;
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
