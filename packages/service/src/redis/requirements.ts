// Checks that the Redis user's ACL allows all that msig needs, and that Redis will not evict keys.

import type { Logger } from "@msig/ts-api/daemon/log";
import { MsigError } from "@msig/ts-api/errors";
import { errorMessage } from "../errors.ts";
import type { RedisConnection } from "./connection.ts";
import { JOBS } from "./protocol.ts";

/** The commands that the lease's and BullMQ's scripts run for plain jobs. Each takes a key as its first argument. */
const KEY_COMMANDS =
  `DEL EXISTS GET HDEL HEXISTS HGET HGETALL HINCRBY HMGET HMSET HSET INCR LINDEX LLEN LPUSH LRANGE LREM
  PEXPIRE PTTL RPOP RPOPLPUSH RPUSH SADD SCARD SET SMEMBERS SREM XADD XTRIM ZADD ZCARD ZPOPMIN ZRANGE ZRANGEBYSCORE ZREM
  ZSCORE`.split(/\s+/);

/**
 * A script that lists which of the given calls the ACL denies, without making any. Before Redis 7 a script cannot query
 * the ACL, and the list is empty.
 */
const DENIED = `
  local denied = {}
  for _, call in ipairs(cjson.decode(ARGV[1])) do
    for name, check in pairs(redis) do
      if name == "acl_check_cmd" and not check(unpack(call)) then table.insert(denied, call[1]) end
    end
  end
  return denied`;

/** Whether Redis denied a command for a reason that a retry will not mend, such as its ACL. */
export function isDenial(error: unknown): boolean {
  return /NOPERM|NOAUTH|ACL failure|user executing the script|unknown (redis )?command/i.test(errorMessage(error));
}

export function denialError(connection: RedisConnection, cause: string): MsigError {
  return new MsigError("IO", `Redis at ${connection.address} does not allow what msig needs: ${cause}.`, {
    hint: `Give its user the keys and channels ${connection.prefix}:*, and the commands that docs/operations.md lists.`,
  });
}

async function deniedCommands(connection: RedisConnection, role: "service" | "worker"): Promise<string | undefined> {
  const key = `${connection.prefix}:${JOBS}:wait`;
  const calls = [
    // The ACL check reads every position at which a command can take a key, so each call is padded with keys.
    ...KEY_COMMANDS.map((command) => [command, key, key, key, key]),
    ["EVALSHA", "0", "0"],
    ...(role === "service" ? [["SUBSCRIBE", connection.channel]] : [["PUBLISH", connection.channel, ""]]),
    ...(role === "worker" ? [["BZPOPMIN", key, "0"]] : []),
  ];
  const denied = (await connection.client.eval(
    DENIED,
    2,
    connection.serverKey,
    key,
    JSON.stringify(calls),
  )) as string[];
  return denied.length > 0 ? `its user may not run ${denied.join(", ")} on ${connection.prefix}:*` : undefined;
}

/** Throws if the user lacks a command, a key or the channel. Warns if Redis may evict keys. */
export async function checkRequirements(
  connection: RedisConnection,
  role: "service" | "worker",
  log: Logger,
): Promise<void> {
  // Only a denial counts. Any other failure, such as that of a Redis that is still loading, passes by itself.
  const cause = await deniedCommands(connection, role).catch(
    (error) => isDenial(error) && connection.describeError(error),
  );
  if (cause) throw denialError(connection, cause);
  const memory = await connection.client.info("memory").catch(() => "");
  const policy = /^maxmemory_policy:([\w-]+)/m.exec(memory)?.[1];
  if (policy === "noeviction") return;
  const redis = `Redis at ${connection.address}`;
  if (policy) log.warn(`${redis} has the maxmemory-policy ${policy}, and may drop jobs and locks. Set noeviction.`);
  else log.info(`${redis} does not tell its maxmemory-policy through INFO. See that it is noeviction.`);
}
