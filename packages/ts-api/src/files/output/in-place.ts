// Writing through an output that a rename must not, or cannot, replace.

import { closeSync, constants, createReadStream, openSync, write } from "node:fs";
import { open, stat } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import type { Target } from "./target.ts";

const POLL_MS = 2;
const CHUNK_BYTES = 2 ** 20;

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

const writeSome = promisify(write);

export function chunksOf(path: string, range: { start?: number; end?: number } = {}): Chunks {
  return createReadStream(path, { ...range, highWaterMark: CHUNK_BYTES });
}

/** Repeats `step` for as long as it fails with `code`. */
async function retryWhile<Result>(code: string, step: () => Result | Promise<Result>): Promise<Result> {
  for (;;) {
    try {
      return await step();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== code) throw error;
    }
    await sleep(POLL_MS);
  }
}

/** Without a `position`, it writes where the descriptor stands. */
async function writeAll(descriptor: number, chunks: Chunks, position?: number): Promise<void> {
  let written = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const place = position === undefined ? null : position + written;
      const { bytesWritten } = await retryWhile("EAGAIN", () =>
        writeSome(descriptor, chunk, at, chunk.length - at, place),
      );
      at += bytesWritten;
      written += bytesWritten;
    }
  }
}

/** Outputs that share a descriptor must not mix, so they take turns in the order of their calls. */
const writeQueues = new Map<number, Promise<unknown>>();

function enqueueWrite(descriptor: number, chunks: Chunks): Promise<void> {
  const writing = Promise.resolve(writeQueues.get(descriptor)).then(() => writeAll(descriptor, chunks));
  writeQueues.set(
    descriptor,
    writing.catch(() => undefined),
  );
  return writing;
}

async function openAndWrite({ path, stats }: Target, chunks: Chunks): Promise<void> {
  // A FIFO opens only once it has a reader. An open that blocked until then could not be interrupted.
  const openNow = (): number => openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  const descriptor = stats?.isFIFO() ? await retryWhile("ENXIO", openNow) : openNow();
  await writeAll(descriptor, chunks).finally(() => closeSync(descriptor));
}

/** Writes to a pipe, a device or a descriptor. A reader that leaves early, as `head` does, has had what it wanted. */
export async function writeStream(target: Target, chunks: Chunks): Promise<void> {
  try {
    await (target.descriptor === undefined ? openAndWrite(target, chunks) : enqueueWrite(target.descriptor, chunks));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  }
}

/**
 * Copies `source` into the existing file `path`, which keeps its inode. The part beyond the old end goes first, so that
 * a full disk is met while the old content is still whole.
 */
export async function overwrite(path: string, source: string): Promise<void> {
  const { size } = await stat(source);
  const file = await open(path, constants.O_WRONLY);
  try {
    const shared = Math.min((await file.stat()).size, size);
    if (shared < size) {
      await writeAll(file.fd, chunksOf(source, { start: shared }), shared).catch(async (error) => {
        await file.truncate(shared);
        throw error;
      });
    }
    if (shared > 0) await writeAll(file.fd, chunksOf(source, { end: shared - 1 }), 0);
    await file.truncate(size);
    await file.sync();
  } finally {
    await file.close();
  }
}
