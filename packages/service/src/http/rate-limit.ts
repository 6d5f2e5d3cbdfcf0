// Who may ask, and how often.

import type { Context, MiddlewareHandler } from "hono";
import { RequestError } from "../errors.ts";
import type { Limits } from "../limits.ts";
import type { ClientOf } from "./clients.ts";
import { isSmall } from "./posts.ts";

/** A client may spend this many seconds' requests in one burst. */
const WINDOW_SECONDS = 10;

/** Spends one request of the client's allowance. Each validator has its own, so several can share an address. */
export type Throttle = (c: Context, validator?: string) => Promise<void>;

/** Counts requests in windows of the steady clock. */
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

  readonly countByClient: MiddlewareHandler = async (c, next) => {
    await this.spend(c);
    await next();
  };

  /** For a route that spends its validator's allowance. A post that never gets that far spends the client's own. */
  readonly countByValidator: MiddlewareHandler = async (c, next) => {
    // A small one is read all the same: it may be from a validator that shares its address with the sender of a flood.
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
