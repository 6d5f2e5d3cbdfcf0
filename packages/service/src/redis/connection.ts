// The connection to Redis. The URL may hold a password, and so may the fields of an ioredis error, so neither is passed
// on.

import { once } from "node:events";
import { MsigError, quote } from "@msig/ts-api/errors";
import { Redis, type RedisOptions } from "ioredis";
import { errorMessage } from "../errors.ts";

const RECONNECT_MS = 500;
/** Redis counts as down when it has not answered a command for this long. */
const RESPONSE_TIMEOUT_MS = 8000;
/** How long each of a stopping process's last commands to Redis may take. */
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
    // An unescaped / ? or # in a password turns its first part into the host, which logs would then show. So nothing
    // but a database number may follow the host.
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
    // The parser's error is dropped, since it quotes the URL.
  }
  throw new MsigError("INVALID_ARGUMENT", "The Redis URL is not valid. It is not shown, as it may hold a password.", {
    hint: "Write redis://[user:password@]host[:port][/database], or rediss:// for TLS, and percent-encode the password.",
  });
}

/**
 * The client reconnects for ever, and holds commands until it has. So code that must finish, such as a shutdown, needs
 * a timeout on every command that it awaits.
 */
export class RedisConnection implements Disposable {
  readonly client: Redis;
  /** The host and port, without the credentials, for logs and errors. */
  readonly address: string;
  readonly queue: string;
  /** The prefix of every key that this queue uses. */
  readonly prefix: string;
  /** The key of the service's lease. */
  readonly serverKey: string;
  /** The channel on which workers publish their notes. */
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
    // The name includes the database's number, since all of a Redis server's databases share their channels.
    this.channel = `${this.prefix}:notes:${options.db}`;
    this.#password = options.password;
    this.client = new Redis({
      ...options,
      // The ready check needs the INFO command, which many hosted Redis servers deny.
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

  /** The problem to report while the connection is down. */
  get outage(): string {
    return `Redis at ${this.address} cannot be reached: ${this.#lastError}.`;
  }

  /**
   * Waits for the first attempt to connect. An unreachable Redis is no error, since it may start later. This throws if
   * Redis refuses the credentials or the database, which a retry would not mend.
   */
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

  /**
   * An error's text without the password, and without the arguments that Redis quotes for a command it does not know.
   */
  describeError(error: unknown): string {
    const text = (errorMessage(error) || String((error as { code?: string }).code)).replace(/, with args .*|\.$/s, "");
    return this.#password ? text.replaceAll(this.#password, "…") : text;
  }

  [Symbol.dispose](): void {
    this.client.disconnect();
  }
}
