// Reads files with a limit on their size, and turns file system errors into messages.

import { access, open } from "node:fs/promises";
import { detailsOf, MsigError, type NextStep } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { decodeText } from "./text.ts";

const ERRNO_TEXT: Record<string, string> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EBADF: "it is not open for that",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would pass the limit on a file's size",
  ELOOP: "its links lead in a circle",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is not a folder",
  EEXIST: "part of its path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
};

/** Turns a file system error into an `MsigError`. `hint` tells the user how to get the file, if it is missing. */
export function fileError(cause: unknown, verb: "read" | "write", path: string, hint?: NextStep): MsigError {
  if (cause instanceof MsigError) return cause;
  const { code = "", message } = cause as NodeJS.ErrnoException;
  if (code === "ENOENT" && verb === "read") {
    return new MsigError("FILE_NOT_FOUND", `${path} does not exist.`, {
      ...detailsOf(hint ?? "Check the path."),
      cause,
    });
  }
  return new MsigError("IO", `Cannot ${verb} ${path}: ${ERRNO_TEXT[code] ?? message}.`, {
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

export async function requireFile(path: string, hint?: NextStep): Promise<void> {
  await access(path).catch((cause) => {
    throw fileError(cause, "read", path, hint);
  });
}

/**
 * Reads a whole file, or returns undefined if it has more than `limit` bytes. A pipe or a device reports no size, so it
 * is read until it ends or passes the limit.
 */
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

export async function readBytes(path: string, hint?: NextStep, limit: number = LIMITS.fileBytes): Promise<Uint8Array> {
  const bytes = await readUpTo(path, limit).catch((cause) => {
    throw fileError(cause, "read", path, hint);
  });
  if (!bytes) throw overLimit(path, limit, "bytes");
  return bytes;
}

/** Reads a UTF-8, UTF-16 or UTF-32 file. Byte-order marks are dropped, and line ends become `\n`. */
export async function readText(path: string, hint?: NextStep): Promise<string> {
  return decodeText(await readBytes(path, hint), path);
}
