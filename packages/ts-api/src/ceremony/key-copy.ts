// A key from someone else is copied to a private file, and that copy is both checked and used. Otherwise the key could
// be swapped after its check.

import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { MsigError, throwIfAborted } from "../errors.ts";
import { fileError } from "../files/io.ts";

async function* readRegularFile(path: string, signal: AbortSignal | undefined): AsyncGenerator<Uint8Array> {
  try {
    // A pipe or a device might never end.
    if (!(await stat(path)).isFile())
      throw new MsigError("INVALID_FILE", `${path} is not a regular file.`, {
        hint: "Give the path of the file itself, and not of a folder or a pipe.",
      });
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) {
      throwIfAborted(signal);
      yield chunk;
    }
  } catch (cause) {
    throw fileError(cause, "read", path);
  }
}

/** Returns the BLAKE2b-512 of a file, in hex. */
export async function hashFile(path: string, signal: AbortSignal | undefined): Promise<string> {
  const hash = createHash("blake2b512");
  for await (const chunk of readRegularFile(path, signal)) hash.update(chunk);
  return hash.digest("hex");
}

/**
 * Copies `zkey`, which must be a regular file, to the new file `copy`. The copy is created before any reading starts: a
 * write stream opens lazily, and after an early failure could create the file when the caller has already cleaned up.
 */
export async function copyKey(zkey: string, copy: string, signal: AbortSignal | undefined): Promise<void> {
  await using file = await open(copy, "ax");
  for await (const chunk of readRegularFile(zkey, signal)) await file.appendFile(chunk);
}

/** Rewrites an error about the file `temporary`, so that it gives the `name` that the caller knows. */
export function withFileName(error: unknown, temporary: string, name: string): unknown {
  if (!(error instanceof MsigError)) return error;
  const { code, summary, hint, data } = error;
  return new MsigError(code, summary.split(temporary).join(name), { hint, data, cause: error });
}
