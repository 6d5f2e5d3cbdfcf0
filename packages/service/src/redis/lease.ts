// The lease that gives one service the use of a queue. It is a Redis hash that expires unless renewed, and it also
// carries the assignment to the workers.

import { createHash, randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { resolve } from "node:path";
import type { Committee } from "../folder/committee.ts";
import type { RedisConnection } from "./connection.ts";
import { assignmentId, encodeAssignment, PROTOCOL_VERSION } from "./protocol.ts";

const LEASE_MS = 10_000;

/**
 * Takes or renews the lease. It returns -1 on success, and -2 if it must be called again with the assignment, which
 * Redis lacks. If another service holds the lease, it returns the milliseconds that are left of it. The field `stamp`
 * holds the `assignmentId`.
 */
const ACQUIRE = `
  local instance, service, takeOver, ms, stamp, version, assignment = unpack(ARGV)
  local held = redis.call("HMGET", KEYS[1], "instance", "service", "stamp")
  if held[1] and held[1] ~= instance and not (takeOver == "true" and held[2] == service) then
    -- Redis expires keys by the wall clock, so setting that back makes a lease longer.
    if redis.call("PTTL", KEYS[1]) > tonumber(ms) then redis.call("PEXPIRE", KEYS[1], ms) end
    return math.max(0, redis.call("PTTL", KEYS[1]))
  end
  if assignment then
    redis.call("HSET", KEYS[1], "stamp", stamp, "version", version, "assignment", assignment)
  elseif held[1] ~= instance or held[3] ~= stamp then
    return -2
  end
  redis.call("HSET", KEYS[1], "instance", instance, "service", service)
  redis.call("PEXPIRE", KEYS[1], ms)
  return -1`;

const RELEASE = `if redis.call("HGET", KEYS[1], "instance") == ARGV[1] then redis.call("DEL", KEYS[1]) end`;

export class Lease {
  readonly #connection: RedisConnection;
  /** Identifies this process. */
  readonly #instance = randomUUID();
  /**
   * Identifies the service across restarts, by host and database path. Only one process can open the database, so an
   * earlier holder with this id is dead, and its lease can be taken over at once.
   */
  readonly #service: string;
  #hasHeld = false;

  constructor(connection: RedisConnection, database: string) {
    this.#connection = connection;
    this.#service = createHash("sha256")
      .update(`${hostname()} ${resolve(database)}`)
      .digest("hex");
  }

  /** Takes or renews the lease. If another service holds it, returns the milliseconds that are left of that lease. */
  async acquire(committee: Committee): Promise<number | undefined> {
    const { client, serverKey } = this.#connection;
    // A takeover is allowed only until this process has first held the lease. Otherwise two machines with the same host
    // name and path would keep taking it from each other.
    const args = [this.#instance, this.#service, String(!this.#hasHeld), LEASE_MS, assignmentId(committee)];
    let answer = await client.eval(ACQUIRE, 1, serverKey, ...args);
    if (answer === -2)
      answer = await client.eval(ACQUIRE, 1, serverKey, ...args, PROTOCOL_VERSION, encodeAssignment(committee));
    if (answer !== -1) return Number(answer);
    this.#hasHeld = true;
    return undefined;
  }

  async release(): Promise<void> {
    await this.#connection.client.eval(RELEASE, 1, this.#connection.serverKey, this.#instance);
  }
}
