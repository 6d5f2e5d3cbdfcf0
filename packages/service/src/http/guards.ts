// Who may ask, how often, and how much at once.

import { createHash, timingSafeEqual } from "node:crypto";
import type { Context, MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { getConnInfo } from "hono/bun";
import { RateLimiterMemory } from "rate-limiter-flexible";
import { Refusal } from "../errors.ts";
import type { Limits } from "../limits.ts";

/** A client may spend this many seconds' requests in one burst. */
const WINDOW_SECONDS = 10;

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function requireToken(token: string): MiddlewareHandler {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  const expected = digest(token);
  return (c, next) => {
    const [, given = ""] = /^Bearer +(.*)$/i.exec(c.req.header("Authorization") ?? "") ?? [];
    if (timingSafeEqual(digest(given), expected)) return next();
    c.header("WWW-Authenticate", "Bearer");
    const hint = "Send it as `Authorization: Bearer TOKEN`; msig's commands read it from MSIG_TOKEN.";
    throw new Refusal("UNAUTHORIZED", "The service's token is missing or wrong.", hint);
  };
}

/** Without a token, a web page could otherwise reach the service through a name of its own that resolves to loopback. */
export const requireLoopbackName: MiddlewareHandler = (c, next) => {
  if (isLoopback((c.req.header("Host") ?? "").replace(/:\d+$/, ""))) return next();
  const hint = "Use 127.0.0.1 or localhost. Behind a proxy, start the service with MSIG_TOKEN.";
  throw new Refusal("UNAUTHORIZED", "A service without a token answers only under a loopback name.", hint);
};

/** Spends one request of the client's allowance. Each validator has its own, so several can share an address. */
export type Throttle = (c: Context, validator?: string) => Promise<void>;

export function throttle({ requestsPerSecond }: Limits): Throttle {
  const limiter = new RateLimiterMemory({ points: requestsPerSecond * WINDOW_SECONDS, duration: WINDOW_SECONDS });
  return async (c, validator = "") => {
    await limiter.consume(`${getConnInfo(c).remote.address} ${validator}`).catch(({ msBeforeNext }) => {
      c.header("Retry-After", String(Math.ceil(msBeforeNext / 1000)));
      throw new Refusal("RATE_LIMITED", `That is over ${requestsPerSecond} requests a second.`, "Send again soon.");
    });
  };
}

/** Bounds one body, and all that are in memory together. An address gets half, so that its slow posts block no other. */
export function boundPosts({ bodyBytes, postsAtOnce, bytesAtOnce }: Limits): MiddlewareHandler {
  const tooLarge = (): never => {
    throw new Refusal("TOO_LARGE", `The body is over ${bodyBytes} bytes.`, "Post fewer signatures at once.");
  };
  const limitBody = bodyLimit({ maxSize: bodyBytes, onError: tooLarge });
  const all = { posts: 0, bytes: 0 };
  const byAddress = new Map<string | undefined, typeof all>();
  return async (c, next) => {
    const bytes = Number(c.req.header("Content-Length") ?? bodyBytes);
    if (!(bytes <= bodyBytes)) tooLarge();
    const { address } = getConnInfo(c).remote;
    const own = byAddress.get(address) ?? { posts: 0, bytes: 0 };
    const isFull = (held: typeof all, share: number): boolean =>
      held.posts >= share * postsAtOnce || held.bytes + bytes > share * bytesAtOnce;
    if (isFull(all, 1) || isFull(own, 1 / 2)) {
      throw new Refusal("BUSY", "The service is busy with other posts.", "Post again soon.");
    }
    const count = (sign: 1 | -1): void => {
      for (const held of [all, own]) {
        held.posts += sign;
        held.bytes += sign * bytes;
      }
      if (own.posts > 0) byAddress.set(address, own);
      else byAddress.delete(address);
    };
    count(1);
    try {
      // Every body is JSON, whatever a plain `curl --data` calls it.
      c.req.raw.headers.set("Content-Type", "application/json");
      await limitBody(c, next);
    } finally {
      count(-1);
    }
  };
}
