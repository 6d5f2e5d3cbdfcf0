// Rate limits, for each client address and for each validator that posts from it.

import type { Context, MiddlewareHandler } from "hono";
import { RequestError } from "../errors.ts";
import type { Limits } from "../limits.ts";
import type { ClientOf } from "./clients.ts";
import { isSmall } from "./posts.ts";

/** The length of a window. A client may spend a whole window's requests in one burst. */
const WINDOW_SECONDS = 10;

/**
 * Counts one request, or throws if the limit is reached. With `validator`, it counts against that validator's own
 * allowance at the client's address, so that several validators can share an address.
 */
export type Throttle = (c: Context, validator?: string) => Promise<void>;

/** A fixed-window rate limiter on the monotonic clock. */
export class RateLimiter {
  readonly #requestsPerSecond: number;
  readonly #clientOf: ClientOf;
  readonly #spent = new Map<string, number>();
  readonly #counted = new WeakSet<Context>();
  #windowEndMs = 0;

  constructor({ requestsPerSecond }: Limits, clientOf: ClientOf) {
    this.#requestsPerSecond = requestsPerSecond;
    this.#clientOf = clientOf;
  }

  readonly spend: Throttle = async (c, validator) => {
    this.#counted.add(c);
    const key = this.#check(c, validator);
    this.#spent.set(key, (this.#spent.get(key) ?? 0) + 1);
  };

  /** Middleware that counts the request against its client's address before the route runs. */
  readonly countByClient: MiddlewareHandler = async (c, next) => {
    await this.spend(c);
    await next();
  };

  /**
   * Middleware for a route that calls `spend` itself, once the body has named a validator. A request that fails before
   * that counts against its client's address.
   */
  readonly countByValidator: MiddlewareHandler = async (c, next) => {
    // A small post is read even if its address is over the limit: it may be from a validator that shares the address
    // with the sender of a flood.
    if (!isSmall(c)) this.#check(c);
    await next();
    if (!this.#counted.has(c)) await this.spend(c);
  };

  /** Throws if the allowance is spent, and otherwise returns its key. */
  #check(c: Context, validator = ""): string {
    const now = performance.now();
    if (now >= this.#windowEndMs) {
      this.#spent.clear();
      this.#windowEndMs = now + 1000 * WINDOW_SECONDS;
    }
    const key = `${this.#clientOf(c)} ${validator}`;
    if ((this.#spent.get(key) ?? 0) < this.#requestsPerSecond * WINDOW_SECONDS) return key;
    c.header("Retry-After", String(Math.ceil((this.#windowEndMs - now) / 1000)));
    throw new RequestError(
      "RATE_LIMITED",
      `That is over ${this.#requestsPerSecond} requests a second.`,
      "Send again soon.",
    );
  }
}
