// The one place where files are read, decoded and written.

import { rmSync } from "node:fs";
import { access, link, mkdir, open, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { MsigError } from "../errors.ts";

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

export function readBytes(path: string, hint?: string): Promise<Uint8Array> {
  return readFile(path).catch((cause) => {
    throw fileError(cause, "read", path, hint);
  });
}

/** Every format here starts with an ASCII character, so a zero among the first two bytes marks UTF-16 as a BOM does. */
function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** Reads UTF-8 or UTF-16, drops byte-order marks (files joined with `cat` have several) and ends lines with `\n`. */
export async function readText(path: string, hint?: string): Promise<string> {
  const bytes = await readBytes(path, hint);
  const notText = (): MsigError =>
    new MsigError("INVALID_FILE", `${path} is not UTF-8 or UTF-16 text.`, { hint: "Save it as UTF-8." });
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes) as "utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw notText();
  }
  if (text.includes("\0")) throw notText();
  return text.replaceAll("\ufeff", "").replace(/\r+\n|\r/g, "\n");
}

const staged = new Set<string>();

function removeStaged(): void {
  for (const path of staged) rmSync(path, { force: true });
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
  const temporary = `${path}.${Math.random().toString(36).slice(2)}.tmp`;
  if (staged.size === 0) process.on("exit", removeStaged);
  staged.add(temporary);
  try {
    await mkdir(dirname(path), { recursive: true });
    const result = await write(temporary);
    if (durable) await flush(temporary);
    // Unlike a rename, a link fails when the name is taken.
    await (secret ? link : rename)(temporary, path);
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
