// Reading posts, so that neither large nor slow ones keep the others out.

import { setTimeout as sleep } from "node:timers/promises";
import type { Context, MiddlewareHandler } from "hono";
import { RequestError } from "../errors.ts";
import type { Limits } from "../limits.ts";
import type { ClientOf } from "./clients.ts";

const SMALL_BYTES = 64 * 1024;
/** A body has this long to arrive, and a second more for each `SLOWEST_BYTES_PER_SECOND` that have come. */
const GRACE_MS = 5000;
const MIN_BYTES_PER_SECOND = 64 * 1024;
/** A small body that is still arriving after this long gives up its place to a post that finds none. */
const SLOW_POST_MS = 250;
const MAX_PAUSE_MS = 1000;

interface Post {
  client: string;
  bytes: number;
  startMs: number;
  /** Present while its body is arriving. */
  cancel?: () => void;
}

/** The posts in progress. A client gets half of the places, and half of the bytes. */
class Pool {
  /** Oldest first. */
  readonly posts: Set<Post> = new Set();
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** The posts that leave no room for this one, if any do. */
  blocking({ client, bytes }: Post): Post[] | undefined {
    const { postsAtOnce, bytesAtOnce } = this.#limits;
    const isFull = (held: Post[], share: number): boolean =>
      held.length >= share * postsAtOnce || held.reduce((sum, post) => sum + post.bytes, bytes) > share * bytesAtOnce;
    const all = [...this.posts];
    const own = all.filter((post) => post.client === client);
    if (isFull(own, 1 / 2)) return own;
    return isFull(all, 1) ? all : undefined;
  }

  evictSlowPostFor(post: Post): void {
    const slow = this.blocking(post)?.find(({ cancel, startMs }) => cancel && post.startMs - startMs > SLOW_POST_MS);
    if (slow && this.posts.delete(slow)) slow.cancel?.();
  }
}

/** Undefined for a body that is sent in chunks. */
function announcedBytes(c: Context): number | undefined {
  const length = c.req.header("Content-Length");
  return length === undefined || c.req.header("Transfer-Encoding") ? undefined : Number(length);
}

export function isSmall(c: Context): boolean {
  return (announcedBytes(c) ?? Infinity) <= SMALL_BYTES;
}

function tooLarge(bodyBytes: number): RequestError {
  return new RequestError("TOO_LARGE", `The body is over ${bodyBytes} bytes.`, "Post fewer signatures at once.");
}

async function readBody(c: Context, post: Post, bodyBytes: number): Promise<Buffer<ArrayBuffer>> {
  const reader = c.req.raw.body?.getReader();
  let [body, size, isCancelled] = [Buffer.alloc(0), 0, false];
  if (!reader) return body;
  const cancel = (): void => {
    isCancelled = true;
    reader.cancel().catch(() => undefined);
  };
  const checkPace = (): void => {
    const leftMs = post.startMs + GRACE_MS + (1000 * size) / MIN_BYTES_PER_SECOND - performance.now();
    if (leftMs > 0) timer = setTimeout(checkPace, leftMs);
    else cancel();
  };
  let timer = setTimeout(checkPace, GRACE_MS);
  post.cancel = cancel;
  try {
    for (;;) {
      // A read fails when the client hangs up, which is no fault of the service.
      const chunk = await reader.read().catch(() => undefined);
      if (!chunk || isCancelled) {
        c.header("Connection", "close");
        throw new RequestError("BUSY", "The body came too slowly, or broke off.", "Post again, over a faster link.");
      }
      if (chunk.done) return body.subarray(0, size);
      const end = size + chunk.value.length;
      if (end > bodyBytes) throw tooLarge(bodyBytes);
      // One buffer, since a list of tiny chunks would take many times the body's size.
      if (end > body.length) body = Buffer.concat([body], Math.max(end, Math.min(2 * end, post.bytes)));
      body.set(chunk.value, size);
      size = end;
    }
  } finally {
    clearTimeout(timer);
    post.cancel = undefined;
  }
}

/** Runs one task at a time, and rests after each for as long as it took. That leaves half of the thread to the rest. */
function serializer(): (task: () => Promise<void>) => Promise<void> {
  let free: Promise<unknown> = Promise.resolve();
  return (task) => {
    let startMs = 0;
    const done = free.then(() => {
      startMs = performance.now();
      return task();
    });
    const pause = (): Promise<void> => sleep(Math.min(performance.now() - startMs, MAX_PAUSE_MS));
    free = done.then(pause, pause);
    return done;
  };
}

/** Bounds one body's size and time, and all that are in memory together. Small posts have room of their own. */
export function limitPosts(limits: Limits, clientOf: ClientOf): MiddlewareHandler {
  const { bodyBytes } = limits;
  const [small, large, serialized] = [new Pool(limits), new Pool(limits), serializer()];
  return async (c, next) => {
    const post: Post = { client: clientOf(c), bytes: announcedBytes(c) ?? bodyBytes, startMs: performance.now() };
    if (!(post.bytes <= bodyBytes)) throw tooLarge(bodyBytes);
    const pool = isSmall(c) ? small : large;
    if (pool === small) pool.evictSlowPostFor(post);
    if (pool.blocking(post))
      throw new RequestError("BUSY", "The service is busy with other posts.", "Post again soon.");
    pool.posts.add(post);
    try {
      const body = await readBody(c, post, bodyBytes);
      const { url, method, headers } = c.req.raw;
      c.req.raw = new Request(url, { method, headers, body });
      // Every body is JSON, whatever a plain `curl --data` calls it.
      c.req.raw.headers.set("Content-Type", "application/json");
      await (body.length <= SMALL_BYTES ? next() : serialized(next));
    } finally {
      pool.posts.delete(post);
    }
  };
}
