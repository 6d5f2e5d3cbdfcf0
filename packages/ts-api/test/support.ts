import { afterAll } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const VECTORS = join(import.meta.dir, "../../../vectors");
export const vectors = await Bun.file(join(VECTORS, "suites.json")).json();
export const prototypeFile = (name: string) => join(VECTORS, "prototype", name);
export const PROTOTYPE_ROOT = (await Bun.file(prototypeFile("merkle_root.txt")).text()).trim();

/** Call it at the top of a test file. It returns a maker of empty folders, which go when the file's tests end. */
export function scratchFolders() {
  const root = mkdtempSync(join(tmpdir(), "msig-test-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, "dir-"));
}

/** The error that `work` throws or rejects with. */
export async function failure(work: () => unknown) {
  try {
    await work();
  } catch (error) {
    return error;
  }
  throw new Error("expected a failure, but the call succeeded");
}

export const entriesOf = ({ publicKeys, weights }) =>
  publicKeys.map((publicKey, slot) => ({ publicKey, weight: BigInt(weights[slot]) }));
