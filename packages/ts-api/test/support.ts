import { afterAll } from "bun:test";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const VECTORS = join(import.meta.dir, "../../../vectors");
export const vectors = await Bun.file(join(VECTORS, "suites.json")).json();
export const prototypeFile = (name: string) => join(VECTORS, "prototype", name);
export const PROTOTYPE_ROOT = (await Bun.file(prototypeFile("merkle_root.txt")).text()).trim();

/**
 * Call it at the top of a test file. It returns a maker of empty folders, which go when the file's tests end.
 * With `copyOf`, the new folder is a copy of that one.
 */
export function scratchFolders() {
  const root = mkdtempSync(join(tmpdir(), "msig-test-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return ({ copyOf = "" } = {}) => {
    const dir = mkdtempSync(join(root, "dir-"));
    if (copyOf) cpSync(copyOf, dir, { recursive: true });
    return dir;
  };
}

/** The error that `work`, a function or a promise, throws or rejects with. */
export async function failure(work) {
  try {
    await (typeof work === "function" ? work() : work);
  } catch (error) {
    return error;
  }
  throw new Error("expected a failure, but the call succeeded");
}

export const entriesOf = ({ publicKeys, weights }) =>
  publicKeys.map((publicKey, slot) => ({ publicKey, weight: BigInt(weights[slot]) }));
