// BullMQ's `Worker` with two changes: it backs off after a failure, and renews its locks whatever the wall clock does.

import { setTimeout as sleep } from "node:timers/promises";
import { type Job as BullJob, Worker } from "bullmq";
import type { RedisConnection } from "./connection.ts";
import { JOBS } from "./protocol.ts";

/**
 * How long a job's lock lasts, and so how soon a dead worker's job is free. A live worker can always renew the lock,
 * since it proves on other threads.
 */
const LOCK_MS = 6000;
const RENEW_MS = 2000;
const RETRY_MS = 1000;

const OPTIONS = {
  lockDuration: LOCK_MS,
  // BullMQ times its renewals with `Date.now`, so they stop when the clock is set back. `Consumer` renews locks itself.
  skipLockRenewal: true,
  // The version check needs the INFO command, which many hosted Redis servers deny.
  skipVersionCheck: true,
  stalledInterval: 1000,
  // A job is retried however many workers die on it. All jobs cost the same, so the job is never the cause.
  maxStalledCount: 2 ** 31,
  runRetryDelay: RETRY_MS,
  // How long a blocking read waits for a job, in seconds. It must stay well below the connection's response timeout.
  drainDelay: 2,
};

export class Consumer extends Worker {
  constructor(
    connection: RedisConnection,
    concurrency: number,
    work: (bullJob: BullJob, token?: string) => Promise<void>,
  ) {
    const workLocked = (bullJob: BullJob, token = ""): Promise<void> => {
      const renew = (): unknown => bullJob.extendLock(token, LOCK_MS).catch((error) => this.emit("error", error));
      const timer = setInterval(renew, RENEW_MS).unref();
      return work(bullJob, token).finally(() => clearInterval(timer));
    };
    super(JOBS, workLocked, {
      ...OPTIONS,
      connection: connection.client,
      prefix: connection.prefix,
      concurrency: concurrency,
    });
  }

  /**
   * Adds a pause after a failed fetch. BullMQ pauses only after a lost connection: after any other failure it retries
   * at once, and takes a whole core.
   */
  protected override async moveToActive(token: string, name?: string): ReturnType<Worker["moveToActive"]> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await sleep(RETRY_MS, undefined, { ref: false });
      throw error;
    }
  }
}
