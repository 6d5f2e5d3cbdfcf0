// Writes to outputs that a rename cannot or must not replace: streams, bind mounts and files with hard links.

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

/** Writes every chunk, starting at `position`, or else at the descriptor's current offset. */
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

/**
 * The last write queued for each descriptor. Outputs that share one are written in call order, and never interleave.
 */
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
  // A FIFO opens only once it has a reader. This polls for that, because a blocking open could not be interrupted.
  const openNow = (): number => openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  const descriptor = stats?.isFIFO() ? await retryWhile("ENXIO", openNow) : openNow();
  await writeAll(descriptor, chunks).finally(() => closeSync(descriptor));
}

/** Writes to a pipe, a device or a descriptor. It is no error if the reader closes the pipe early, as `head` does. */
export async function writeStream(target: Target, chunks: Chunks): Promise<void> {
  try {
    await (target.descriptor === undefined ? openAndWrite(target, chunks) : enqueueWrite(target.descriptor, chunks));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  }
}

/**
 * Copies `source` into the existing file `path`, which keeps its inode. The bytes beyond the old end are written first,
 * so that a full disk fails the write while the old content is still intact.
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
