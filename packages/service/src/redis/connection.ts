// The connection to Redis. Its URL may hold a password, and so may the fields of an ioredis error: neither leaves here.

import { once } from "node:events";
import { MsigError, quote } from "@msig/ts-api/errors";
import { Redis, type RedisOptions } from "ioredis";
import { errorMessage } from "../errors.ts";

const RECONNECT_MS = 500;
/** A Redis that owes an answer for this long counts as down. */
const RESPONSE_TIMEOUT_MS = 8000;
/** How long each last word to Redis may take, once a process stops. */
export const SHUTDOWN_TIMEOUT_MS = 2000;

export interface QueueOptions {
  /** `redis://[user:password@]host[:port][/database]`, or `rediss://` for TLS. */
  redis: string;
  /** Tells this service's jobs and workers from another's on the same Redis. */
  queue?: string;
}

function parseUrl(text: string): RedisOptions & { host: string; port: number; db: number } {
  try {
    const { protocol, hostname, port, username, password, pathname, search, hash } = new URL(text);
    // A bare / ? or # in a password makes its first part the host, which would then be shown.
    if (/^rediss?:$/.test(protocol) && hostname && /^(\/\d{0,5})?$/.test(pathname + search + hash)) {
      const host = hostname.replace(/^\[|\]$/g, "");
      return {
        host,
        port: Number(port || 6379),
        db: Number(pathname.slice(1)),
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || undefined,
        tls: protocol === "rediss:" ? { servername: /^[\d.]+$|:/.test(host) ? undefined : host } : undefined,
      };
    }
  } catch {
    // Its error quotes the URL.
  }
  throw new MsigError("INVALID_ARGUMENT", "The Redis URL is not valid. It is not shown, as it may hold a password.", {
    hint: "Write redis://[user:password@]host[:port][/database], or rediss:// for TLS, and percent-encode the password.",
  });
}

/** It reconnects for ever, and a command waits until it has. So nothing that must end may wait for a command alone. */
export class RedisConnection implements Disposable {
  readonly client: Redis;
  /** Safe to show. */
  readonly address: string;
  readonly queue: string;
  /** Of every key. */
  readonly prefix: string;
  readonly serverKey: string;
  readonly channel: string;
  readonly #password: string | undefined;
  #lastError = "no connection yet";

  constructor({ redis, queue = "default" }: QueueOptions) {
    const options = parseUrl(redis);
    if (!/^[\w.-]{1,64}$/.test(queue)) {
      const hint = "Use up to 64 letters, digits, dots, dashes and underscores.";
      throw new MsigError("INVALID_ARGUMENT", `A queue cannot be named ${quote(queue)}.`, { hint });
    }
    this.address = `${options.host}:${options.port}`;
    this.queue = queue;
    this.prefix = `msig:${queue}`;
    this.serverKey = `${this.prefix}:server`;
    // All databases share one space of channels.
    this.channel = `${this.prefix}:notes:${options.db}`;
    this.#password = options.password;
    this.client = new Redis({
      ...options,
      // It would need INFO, which many hosts deny.
      enableReadyCheck: false,
      maxRetriesPerRequest: null,
      retryStrategy: () => RECONNECT_MS,
      connectTimeout: RESPONSE_TIMEOUT_MS,
      socketTimeout: RESPONSE_TIMEOUT_MS,
      disconnectTimeout: RECONNECT_MS,
    });
    this.client.on("error", (error) => {
      this.#lastError = this.describeError(error);
    });
    this.client.on("ready", () => {
      this.#lastError = "the connection was closed";
    });
  }

  get isUp(): boolean {
    return this.client.status === "ready";
  }

  /** What to say while it is not up. */
  get outage(): string {
    return `Redis at ${this.address} cannot be reached: ${this.#lastError}.`;
  }

  /** Waits for the first try. A Redis that is absent may yet come, but one that says no will say it again. */
  async firstConnection(): Promise<void> {
    const done = new AbortController();
    const outcomes = ["ready", "close"].map((event) => once(this.client, event, { signal: done.signal }));
    try {
      await Promise.race(outcomes);
    } catch (error) {
      if ((error as Error).name !== "ReplyError") return;
      throw new MsigError("IO", `Redis at ${this.address} refuses the connection: ${this.describeError(error)}.`, {
        hint: "Check the user, password and database in the `redis` URL.",
        data: { reason: "redisRefuses" },
      });
    } finally {
      done.abort();
    }
  }

  /** An error's text, fit for a log. Redis quotes the arguments of a command that it does not know. */
  describeError(error: unknown): string {
    const text = (errorMessage(error) || String((error as { code?: string }).code)).replace(/, with args .*|\.$/s, "");
    return this.#password ? text.replaceAll(this.#password, "…") : text;
  }

  [Symbol.dispose](): void {
    this.client.disconnect();
  }
}
