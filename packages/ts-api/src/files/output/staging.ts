// The temporary file that an output is written to in full, before it is moved to its real path.

import { rmSync } from "node:fs";
import { mkdir, readdir, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { temporaryFolder } from "../temporary.ts";
import { canWriteBeside, type Target } from "./target.ts";

/**
 * The characters of the output's name that the temporary name keeps. At 4 bytes each, these and the suffix stay within
 * the limit of 255 bytes for a file name.
 */
const MAX_STEM_LENGTH = 50;

interface Staging extends Disposable {
  /** The path to write to. The file does not exist yet. */
  path: string;
}

const staged = new Set<string>();

function removeStaged(): void {
  for (const path of staged) rmSync(path, { force: true });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Removes temporary files left by processes that were killed before they could clean up. A proving key's is large. */
async function removeAbandoned(folder: string, stem: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const [, owner, pid] = /^(.*)\.msig-(\d+)-\w+\.tmp$/s.exec(name) ?? [];
    if (owner === stem && !isRunning(Number(pid))) await rm(join(folder, name), { force: true });
  }
}

/**
 * Picks a temporary path, in the target's folder if possible, so that an atomic rename can finish the write. The file
 * is removed on disposal, or when the process exits.
 */
export async function stage(target: Target): Promise<Staging> {
  const stem = [...basename(target.path)].slice(0, MAX_STEM_LENGTH).join("");
  if (!canWriteBeside(target)) {
    const folder = temporaryFolder();
    return { ...folder, path: join(folder.path, stem) };
  }
  const folder = dirname(target.path);
  await mkdir(folder, { recursive: true });
  await removeAbandoned(folder, stem).catch(() => undefined);
  const path = join(folder, `${stem}.msig-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  if (staged.size === 0) process.on("exit", removeStaged);
  staged.add(path);
  const remove = (): void => {
    staged.delete(path);
    if (staged.size === 0) process.off("exit", removeStaged);
    rmSync(path, { force: true });
  };
  return { path, [Symbol.dispose]: remove };
}
