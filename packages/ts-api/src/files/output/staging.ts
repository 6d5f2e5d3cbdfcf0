// The temporary file in which an output is made whole before it gets its name.

import { rmSync } from "node:fs";
import { mkdir, readdir, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { temporaryFolder } from "../temporary.ts";
import { canWriteBeside, type Target } from "./target.ts";

/** With the suffix, this many characters of up to 4 bytes stay within the 255 bytes that a name may have. */
const MAX_STEM_LENGTH = 50;

interface Staging extends Disposable {
  /** Nothing is there yet. */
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

/** Removes the temporary files of processes that were killed outright. A proving key's is large. */
async function removeAbandoned(folder: string, stem: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const [, owner, pid] = /^(.*)\.msig-(\d+)-\w+\.tmp$/s.exec(name) ?? [];
    if (owner === stem && !isRunning(Number(pid))) await rm(join(folder, name), { force: true });
  }
}

/** Beside the target where it can be, so that a rename finishes the job. It is removed on disposal, or else at exit. */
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
