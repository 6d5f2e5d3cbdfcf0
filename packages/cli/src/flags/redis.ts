// The flags that connect `serve` and `worker` to the same Redis queue.

import type { Command } from "commander";
import { UsageError } from "../failure.ts";

export interface RedisFlags {
  redis?: string;
  queue?: string;
}

export function addRedisOptions(command: Command, purpose: string): void {
  command
    .option("--redis <url>", `${purpose}, as redis://host:port (default: $MSIG_REDIS_URL)`)
    .option("--queue <name>", 'tells services on one Redis apart (default: "default")');
}

export function redisUrl({ redis }: RedisFlags): string | undefined {
  return redis ?? (process.env.MSIG_REDIS_URL?.trim() || undefined);
}

/**
 * The Redis URL of `serve`, if any. A service proves either by itself or through workers, so this refuses the flags
 * that would have no effect: `--queue` without Redis, and `--device` or `--memory` with it.
 */
export function serverRedisUrl(flags: RedisFlags & { device?: string; memory?: number }): string | undefined {
  const url = redisUrl(flags);
  if (url === undefined && flags.queue !== undefined) {
    throw new UsageError("--queue names a queue in Redis.", "Give its URL with --redis or MSIG_REDIS_URL.");
  }
  if (url !== undefined && (flags.device ?? flags.memory) !== undefined) {
    throw new UsageError("With Redis, the server proves nothing.", "Give --device and --memory to `msig worker`.");
  }
  return url;
}
