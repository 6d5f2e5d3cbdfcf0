// The flags that set a service's rate limit, quotas and retention.

import { DEFAULT_LIMITS, type Limits } from "@msig/service";
import { type Command, InvalidArgumentError } from "commander";
import { bytesPer, duration, positiveInteger } from "../../flags/values.ts";

export interface LimitFlags {
  maxRate: number;
  maxQueue: number;
  maxOpen: number;
  maxBytes?: number;
  openFor?: number;
  retention?: number;
}

/** Parses a size such as `64M` into bytes. */
function quota(text: string): number {
  const [, amount, unit] = /^(0*[1-9]\d{0,5})\s*([KMG])(?:i?B)?$/i.exec(text) ?? [];
  if (!unit) throw new InvalidArgumentError("Give a size above 0 with its unit, such as 64M or 1G.");
  return Number(amount) * bytesPer(unit);
}

export function addLimitOptions(command: Command): void {
  const { requestsPerSecond, queueLength, openMessages } = DEFAULT_LIMITS;
  command
    .option(
      "--max-rate <count>",
      "requests a second, for each address and validator",
      positiveInteger,
      requestsPerSecond,
    )
    .option("--max-queue <count>", "messages that may wait for a proof", positiveInteger, queueLength)
    .option(
      "--max-open <count>",
      "messages without a quorum that one validator may start",
      positiveInteger,
      openMessages,
    )
    .option("--max-bytes <size>", "what one validator may have stored without a quorum (default: 64M)", quota)
    .option("--open-for <time>", "how long a message may go without its quorum (default: 24h)", duration)
    .option("--retention <time>", "how long a finished message is kept (default: 30d)", duration);
}

export function limitsOf({ maxRate, maxQueue, maxOpen, maxBytes, openFor, retention }: LimitFlags): Partial<Limits> {
  return {
    requestsPerSecond: maxRate,
    queueLength: maxQueue,
    openMessages: maxOpen,
    quotaBytes: maxBytes,
    openMs: openFor,
    retentionMs: retention,
  };
}
