// Reads the bodies of POST requests under limits of size, speed and memory, so that neither large nor slow ones keep
// other posts out.

import { setTimeout as sleep } from "node:timers/promises";
import type { Context, MiddlewareHandler } from "hono";
import { RequestError } from "../errors.ts";
import type { Limits } from "../limits.ts";
import type { ClientOf } from "./clients.ts";

/** Bodies up to this size have a pool of their own, which large ones cannot fill. */
const SMALL_BYTES = 64 * 1024;
/** A body has this long to arrive, and one more second for each `MIN_BYTES_PER_SECOND` bytes received. */
const GRACE_MS = 5000;
const MIN_BYTES_PER_SECOND = 64 * 1024;
/** When the pool is full, a small post that has been arriving for longer than this is evicted for a new one. */
const SLOW_POST_MS = 250;
const MAX_PAUSE_MS = 1000;

interface Post {
  client: string;
  /** The announced size of the body, or the largest allowed if it announces none. */
  bytes: number;
  startMs: number;
  /** Stops reading the body. It is set only while the body is arriving. */
  cancel?: () => void;
}

/** The posts in progress. One client may use half of the limit on their number, and half of that on their bytes. */
class Pool {
  /** Oldest first. */
  readonly posts: Set<Post> = new Set();
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Undefined if there is room for this post. Otherwise the posts that fill the limit: its client's own, or all. */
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

/** The body's `Content-Length`, or undefined for a chunked body. */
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
      // The body grows in one buffer, since a list of tiny chunks would take many times its size.
      if (end > body.length) body = Buffer.concat([body], Math.max(end, Math.min(2 * end, post.bytes)));
      body.set(chunk.value, size);
      size = end;
    }
  } finally {
    clearTimeout(timer);
    post.cancel = undefined;
  }
}

/**
 * Returns a function that runs tasks one at a time, and pauses after each for as long as it took, up to `MAX_PAUSE_MS`.
 * Large posts thus leave about half of the event loop's time to other requests.
 */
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

/** Middleware that reads the body, and limits its size, its time to arrive, and the memory of all posts in progress. */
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
      // Every body is parsed as JSON, although a plain `curl --data` labels it as a form.
      c.req.raw.headers.set("Content-Type", "application/json");
      await (body.length <= SMALL_BYTES ? next() : serialized(next));
    } finally {
      pool.posts.delete(post);
    }
  };
}
