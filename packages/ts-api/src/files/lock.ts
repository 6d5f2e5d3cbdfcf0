import { closeSync, mkdirSync, openSync, rmSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { MsigError } from "../errors.ts";
import { fileError } from "./io.ts";
import { canWriteBeside, outputTarget } from "./output/target.ts";

const TIMEOUT_MS = 5000;
const POLL_MS = 20;

function tryToCreate(lock: string, path: string): boolean {
  try {
    mkdirSync(dirname(lock), { recursive: true });
    closeSync(openSync(lock, "wx"));
    return true;
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (code === "EEXIST" && syscall === "open") return false;
    throw fileError(cause, "write", path);
  }
}

/**
 * Runs `work` while holding the lock file `<path>.lock`. The work must be brief, since other processes wait only a few
 * seconds. A stale lock is never broken: two processes that both judged it stale would both go ahead. A stream, or a
 * file in a read-only folder, is not locked.
 */
export async function withLock<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
  const target = outputTarget(path);
  if (!canWriteBeside(target)) return work();
  // The lock sits beside the real file, so that a process that comes through a symbolic link takes the same one.
  const lock = `${target.path === resolve(path) ? path : target.path}.lock`;
  for (let waited = 0; !tryToCreate(lock, path); waited += POLL_MS) {
    if (waited >= TIMEOUT_MS) {
      throw new MsigError("IO", `Cannot write ${path}: another msig is changing it.`, {
        hint: `Try again. If none is running, delete ${lock}.`,
      });
    }
    await new Promise((wake) => setTimeout(wake, POLL_MS));
  }
  const release = (): void => rmSync(lock, { force: true });
  process.on("exit", release);
  try {
    return await work();
  } finally {
    process.off("exit", release);
    release();
  }
}
