// BullMQ's worker, made to wait after a failure and to keep its locks whatever the wall clock does.

import { setTimeout as sleep } from "node:timers/promises";
import { type Job as BullJob, Worker } from "bullmq";
import type { RedisConnection } from "./connection.ts";
import { JOBS } from "./protocol.ts";

/** A dead worker's job is free when its lock runs out. A live one renews the lock, since it proves on other threads. */
const LOCK_MS = 6000;
const RENEW_MS = 2000;
const RETRY_MS = 1000;

const OPTIONS = {
  lockDuration: LOCK_MS,
  // BullMQ times its renewals with `Date.now`, so they stop when the clock is set back.
  skipLockRenewal: true,
  // It would need INFO, which many hosts deny.
  skipVersionCheck: true,
  stalledInterval: 1000,
  // All jobs cost the same, so a job is never to blame for its worker's death.
  maxStalledCount: 2 ** 31,
  runRetryDelay: RETRY_MS,
  // In seconds, and well below the silence that the link allows.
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

  /** BullMQ waits only after a lost connection. After any other failure it asks again at once, and takes a whole core. */
  protected override async moveToActive(token: string, name?: string): ReturnType<Worker["moveToActive"]> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await sleep(RETRY_MS, undefined, { ref: false });
      throw error;
    }
  }
}
