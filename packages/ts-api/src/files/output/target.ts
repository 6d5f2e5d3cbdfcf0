// Resolves an output path to what it leads to: a regular file, a new file, a stream or an open descriptor.

import { accessSync, type BigIntStats, constants, lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { fileError } from "../io.ts";

/** Linux follows at most this many symbolic links. */
const MAX_LINKS = 40;
const DESCRIPTOR = new RegExp(`^/(?:dev|proc/${process.pid}(?:/task/\\d+)?)/fd/(\\d+)$`);

export interface Target {
  /** The path with all symbolic links resolved, or the name of a descriptor such as `/dev/fd/1`. */
  path: string;
  /** Undefined if the file does not exist yet. */
  stats: BigIntStats | undefined;
  /**
   * The descriptor behind a name such as `/dev/stdout`, which is written to directly. Opening the name again would fail
   * on a socket, and would lose the append mode of a shell's `>>`.
   */
  descriptor?: number;
}

/** Like `stat`, but returns undefined if the file is missing or cannot be reached. */
export function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

/** Like `realpath`, for a folder that may not exist yet. */
function realFolder(folder: string): string {
  try {
    return realpathSync.native(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT" || dirname(folder) === folder) throw error;
    return join(realFolder(dirname(folder)), basename(folder));
  }
}

/** Follows links one at a time, since the last may lead to a file that does not exist yet. */
function follow(named: string): Target {
  let path = named;
  for (let links = 0; links <= MAX_LINKS; links++) {
    if (path === "" || path.endsWith("/")) throw Object.assign(new Error(), { code: "EISDIR" });
    path = join(realFolder(dirname(path)), basename(path));
    const descriptor = DESCRIPTOR.exec(path)?.[1];
    if (descriptor) return { path, stats: statOf(path), descriptor: Number(descriptor) };
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) {
      const stats = statOf(path);
      if (stats?.isDirectory()) throw Object.assign(new Error(), { code: "EISDIR" });
      return { path, stats };
    }
    const next = readlinkSync(path);
    // `join` would collapse `a/..` textually, which is wrong when `a` is itself a link.
    path = isAbsolute(next) ? next : `${dirname(path)}/${next}`;
  }
  throw Object.assign(new Error(), { code: "ELOOP" });
}

export function outputTarget(path: string): Target {
  try {
    return follow(path);
  } catch (cause) {
    throw fileError(cause, "write", path);
  }
}

/**
 * Whether the target is a pipe, a device or a descriptor, which can be written in order but not read back or renamed.
 */
export function isStream({ stats, descriptor }: Target): boolean {
  return descriptor !== undefined || (stats !== undefined && !stats.isFile());
}

/**
 * Whether a temporary file or a lock can be created in the target's folder. In a container, the folder around a
 * bind-mounted file is often read-only.
 */
export function canWriteBeside(target: Target): boolean {
  if (isStream(target)) return false;
  try {
    if (target.stats) accessSync(dirname(target.path), constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Whether writing to `path` would destroy data. It would not for a stream, an empty file or a new file. */
export function holdsContent(path: string): boolean {
  return (statOf(path)?.size ?? 0n) > 0n && !isStream(outputTarget(path));
}

export function isSameFile(a: BigIntStats | undefined, b: BigIntStats | undefined): boolean {
  return a !== undefined && b !== undefined && a.dev === b.dev && a.ino === b.ino;
}
