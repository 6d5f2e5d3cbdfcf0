// What an output path leads to, once its links are followed.

import { accessSync, type BigIntStats, constants, lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { fileError } from "../io.ts";

/** Linux gives up after as many. */
const MAX_LINKS = 40;
const DESCRIPTOR = new RegExp(`^/(?:dev|proc/${process.pid}(?:/task/\\d+)?)/fd/(\\d+)$`);

export interface Target {
  /** With no link in it, or else the name of a descriptor. */
  path: string;
  /** Undefined when nothing is there yet. */
  stats: BigIntStats | undefined;
  /** Set for a name such as `/dev/stdout`. Opening that anew would fail on a socket, and would undo a shell's `>>`. */
  descriptor?: number;
}

/** Undefined when there is no such file, or it cannot be reached. */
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
    // Not `join`, which would drop a `..` before the link in front of it is followed.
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

/** A pipe, a device or a descriptor: it takes bytes in order, and holds none to read back. */
export function isStream({ stats, descriptor }: Target): boolean {
  return descriptor !== undefined || (stats !== undefined && !stats.isFile());
}

/** Whether a temporary file or a lock can be put beside it. Around a bind-mounted file, the folder is often read-only. */
export function canWriteBeside(target: Target): boolean {
  if (isStream(target)) return false;
  try {
    if (target.stats) accessSync(dirname(target.path), constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Whether writing to `path` would discard anything. It would not for a stream or an empty file. */
export function holdsContent(path: string): boolean {
  return (statOf(path)?.size ?? 0n) > 0n && !isStream(outputTarget(path));
}

export function isSameFile(a: BigIntStats | undefined, b: BigIntStats | undefined): boolean {
  return a !== undefined && b !== undefined && a.dev === b.dev && a.ino === b.ino;
}
