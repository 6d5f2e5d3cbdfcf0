// All output files are written here. A regular file is replaced atomically where possible. Symbolic links are followed,
// and pipes, devices and hard-linked files are written in place.

import { chmod, constants, copyFile, link, open, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { MsigError } from "../../errors.ts";
import { exists, fileError } from "../io.ts";
import { chunksOf, overwrite, writeStream } from "./in-place.ts";
import { refuseProtectedFile } from "./protect.ts";
import { stage } from "./staging.ts";
import { canWriteBeside, isStream, outputTarget, type Target } from "./target.ts";

/** The errors with which a rename fails on a bind-mounted file, or on another user's file in a folder such as /tmp. */
const UNREPLACEABLE = ["EBUSY", "EXDEV", "EPERM"];

export interface WriteOptions {
  /** The file holds a secret: only its owner can read it, and it never replaces an existing file. */
  secret?: boolean;
  /** Flushes the file to disk before returning, for content that cannot be recreated. On by default for secrets. */
  durable?: boolean;
  /**
   * The output is a committee's own key, set or record, so it may replace a protected file. It is renamed into place
   * even if it has hard links: after `cp -al`, the other name belongs to another committee, which must not change.
   */
  committeeFile?: boolean;
}

export async function flush(path: string, flags = "r+"): Promise<void> {
  const file = await open(path, flags);
  await file.sync().finally(() => file.close());
}

/** Gives the temporary file its final name. Unlike a rename, this fails if the name is taken. */
async function linkExclusive(temporary: string, path: string): Promise<void> {
  await link(temporary, path).catch(async (error: NodeJS.ErrnoException) => {
    // FAT, as on a USB stick, has no hard links.
    if (error.code !== "EPERM" && error.code !== "ENOTSUP") throw error;
    await copyFile(temporary, path, constants.COPYFILE_EXCL);
    await flush(path);
  });
}

/** Moves the finished temporary file to the target: by a rename if possible, and otherwise by copying it in place. */
async function commit(temporary: string, target: Target, { committeeFile }: WriteOptions): Promise<void> {
  const { path, stats } = target;
  if (isStream(target)) return writeStream(target, chunksOf(temporary));
  if (!stats) return rename(temporary, path);
  if (!canWriteBeside(target) || (stats.nlink > 1n && !committeeFile)) return overwrite(path, temporary);
  // The new file keeps the old one's mode, so a private file stays private. Some file systems have no modes.
  await chmod(temporary, Number(stats.mode & 0o777n)).catch(() => undefined);
  await rename(temporary, path).catch((error: NodeJS.ErrnoException) => {
    if (!UNREPLACEABLE.includes(error.code ?? "")) throw error;
    return overwrite(path, temporary);
  });
}

function allowedTarget(path: string, { secret, committeeFile }: WriteOptions): Target {
  const target = outputTarget(path);
  if (!secret && !committeeFile) refuseProtectedFile(path, target);
  return target;
}

/** Lets `fill` write a temporary file, and then moves that to `path`. If `fill` fails, `path` is untouched. */
export async function writeOutput<Result>(
  path: string,
  fill: (temporary: string) => Promise<Result>,
  options: WriteOptions = {},
): Promise<Result> {
  const { secret = false, durable = secret } = options;
  try {
    using temporary = await stage(allowedTarget(path, options));
    const result = await fill(temporary.path);
    if (durable) await flush(temporary.path);
    // `fill` can take minutes, so the target is resolved and checked again.
    await (secret
      ? linkExclusive(temporary.path, path)
      : commit(temporary.path, allowedTarget(path, options), options));
    // The new name is durable only once its folder is flushed. Some file systems cannot flush a folder.
    if (durable) await flush(dirname(temporary.path), "r").catch(() => undefined);
    return result;
  } catch (cause) {
    throw secret && (await exists(path)) ? secretExists(path) : fileError(cause, "write", path);
  }
}

export async function writeText(path: string, text: string, options: WriteOptions = {}): Promise<void> {
  const target = outputTarget(path);
  if (isStream(target) && !options.secret) {
    refuseProtectedFile(path, target);
    return writeStream(target, [Buffer.from(text)]).catch((cause) => {
      throw fileError(cause, "write", path);
    });
  }
  const mode = options.secret ? 0o600 : 0o666;
  return writeOutput(path, (temporary) => writeFile(temporary, text, { mode, flag: "wx" }), options);
}

/**
 * Deletes the file that `path` leads to, before new content is written. A symbolic link to it stays, and a file that
 * cannot be deleted is emptied.
 */
export async function discardOutput(path: string): Promise<void> {
  const target = outputTarget(path);
  if (isStream(target)) return;
  await rm(target.path, { force: true }).catch(() => writeFile(target.path, ""));
}

export function secretExists(path: string): MsigError {
  return new MsigError("FILE_EXISTS", `${path} already exists, and secrets are never overwritten.`, {
    hint: "Choose another folder, or move the file away.",
    data: { reason: "secretExists", path },
  });
}
