// The one place where files are read and written.

import { rmSync } from "node:fs";
import { access, constants, copyFile, link, mkdir, open, readdir, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { MsigError } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { decodeText } from "./text.ts";

const FAULTS: Record<string, string> = {
  EACCES: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is not a folder",
  EEXIST: "part of its path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
};

/** `hint` says how to come by the file, should it be missing. */
export function fileError(cause: unknown, verb: "read" | "write", path: string, hint?: string): MsigError {
  if (cause instanceof MsigError) return cause;
  const { code = "", message } = cause as NodeJS.ErrnoException;
  if (code === "ENOENT" && verb === "read") {
    return new MsigError("FILE_NOT_FOUND", `${path} does not exist.`, { hint: hint ?? "Check the path.", cause });
  }
  return new MsigError("IO", `Cannot ${verb} ${path}: ${FAULTS[code] ?? message}.`, {
    hint: "Check the path, its permissions and the disk.",
    cause,
  });
}

export function exists(path: string): Promise<boolean> {
  return access(path).then(
    () => true,
    () => false,
  );
}

export async function requireFile(path: string, hint?: string): Promise<void> {
  await access(path).catch((cause) => {
    throw fileError(cause, "read", path, hint);
  });
}

/** Undefined when there is more than `limit`. A pipe or a device has no size, so it is read until it passes that. */
async function readUpTo(path: string, limit: number): Promise<Uint8Array | undefined> {
  const file = await open(path, "r");
  try {
    const { size } = await file.stat();
    if (size > limit) return undefined;
    let buffer = new Uint8Array(size + 1);
    for (let length = 0; length <= limit; ) {
      if (length === buffer.length) buffer = Buffer.concat([buffer], Math.min(2 * length + 4096, limit + 1));
      const { bytesRead } = await file.read(buffer, length, buffer.length - length, null);
      if (bytesRead === 0) return new Uint8Array(buffer.buffer, buffer.byteOffset, length);
      length += bytesRead;
    }
    return undefined;
  } finally {
    await file.close();
  }
}

export async function readBytes(path: string, hint?: string, limit: number = LIMITS.fileBytes): Promise<Uint8Array> {
  const bytes = await readUpTo(path, limit).catch((cause) => {
    throw fileError(cause, "read", path, hint);
  });
  if (!bytes) throw overLimit(path, limit, "bytes");
  return bytes;
}

/** Reads UTF-8, UTF-16 or UTF-32, without byte-order marks and with `\n` at the ends of lines. */
export async function readText(path: string, hint?: string): Promise<string> {
  return decodeText(await readBytes(path, hint), path);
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

/** Removes the temporary files for `path` of processes that were killed outright. A proving key's is large. */
async function removeAbandoned(path: string): Promise<void> {
  for (const name of await readdir(dirname(path))) {
    const [, target, pid] = /^(.*)\.msig-(\d+)-\w+\.tmp$/s.exec(name) ?? [];
    if (target === basename(path) && !isRunning(Number(pid))) await rm(join(dirname(path), name), { force: true });
  }
}

/** Unlike a rename, it fails when the name is taken. */
async function nameOnce(temporary: string, path: string): Promise<void> {
  await link(temporary, path).catch(async (error: NodeJS.ErrnoException) => {
    // FAT, as on a USB stick, has no links.
    if (error.code !== "EPERM" && error.code !== "ENOTSUP") throw error;
    await copyFile(temporary, path, constants.COPYFILE_EXCL);
    await flush(path);
  });
}

async function flush(path: string): Promise<void> {
  const file = await open(path, "r+");
  await file.sync().finally(() => file.close());
}

export interface WriteOptions {
  /** Only its owner can read the file, and it never replaces another. */
  secret?: boolean;
  /** Wait for the disk, as a file that cannot be made again must. Secrets always do. */
  durable?: boolean;
}

/** Lets `write` fill a temporary file, and then gives it the name `path`, so that `path` is whole or untouched. */
export async function writeAtomically<Result>(
  path: string,
  write: (temporary: string) => Promise<Result>,
  { secret = false, durable = secret }: WriteOptions = {},
): Promise<Result> {
  const temporary = `${path}.msig-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  if (staged.size === 0) process.on("exit", removeStaged);
  staged.add(temporary);
  try {
    await mkdir(dirname(path), { recursive: true });
    await removeAbandoned(path).catch(() => undefined);
    const result = await write(temporary);
    if (durable) await flush(temporary);
    await (secret ? nameOnce : rename)(temporary, path);
    return result;
  } catch (cause) {
    throw secret && (await exists(path)) ? secretExists(path) : fileError(cause, "write", path);
  } finally {
    await rm(temporary, { force: true }).catch(() => undefined);
    staged.delete(temporary);
    if (staged.size === 0) process.off("exit", removeStaged);
  }
}

export function secretExists(path: string): MsigError {
  return new MsigError("FILE_EXISTS", `${path} already exists, and secrets are never overwritten.`, {
    hint: "Choose another folder with --dir, or move the file away.",
  });
}

export function writeText(path: string, text: string, options: WriteOptions = {}): Promise<void> {
  const mode = options.secret ? 0o600 : 0o666;
  return writeAtomically(path, (temporary) => writeFile(temporary, text, { mode, flag: "wx" }), options);
}
