// The workers that have reported to this service. Their age is measured on the service's own monotonic clock.

import type { Hex } from "@msig/ts-api";
import type { Logger } from "@msig/ts-api/daemon/log";
import type { WorkerReport } from "../proving/provers.ts";
import type { Report } from "./protocol.ts";

/** A live worker becomes stale after this long without a report. */
const STALE_MS = 5000;
const FORGET_MS = 10 * 60_000;
const MAX_WORKERS = 256;

interface Entry {
  report: Report;
  state: WorkerReport["state"];
  /** When the last report came: on the monotonic clock, and as `seenAt` on the wall clock, which the status shows. */
  reportedMs: number;
  seenAt: number;
  /** The instance that reported under this name before. If it reports again, two running workers share the name. */
  replaced?: string;
  /** Whether two workers have been seen to share the name, which is logged only once. */
  shared?: boolean;
}

export class WorkerRegistry {
  readonly #entries = new Map<string, Entry>();
  readonly #log: Logger;
  readonly #now: () => number;

  constructor(log: Logger, now: () => number = () => performance.now()) {
    this.#log = log;
    this.#now = now;
  }

  record(worker: string, report: Report): void {
    const before = this.#entries.get(worker);
    if (!before && !this.#makeRoom()) return;
    const { state, reason, instance } = report;
    if (state !== before?.state) {
      if (state === "refused") this.#log.warn({ worker, reason }, `The worker ${worker} is refused.`);
      else this.#log.info({ worker, reason }, `The worker ${worker} is ${state}.`);
    }
    const shared = before?.shared || before?.replaced === instance;
    if (shared && !before?.shared) this.#log.warn({ worker }, `Two workers are named ${worker}. Give each its own.`);
    const replaced = before?.report.instance === instance ? before.replaced : before?.report.instance;
    this.#entries.set(worker, { report, state, reportedMs: this.#now(), seenAt: Date.now(), replaced, shared });
  }

  isLive(worker: string): boolean {
    return this.#current().get(worker)?.state === "live";
  }

  /** How many jobs the live workers with this key take at once, in all. */
  concurrency(keyHash: Hex): number {
    const able = [...this.#current().values()].filter((it) => it.state === "live" && it.report.keyHash === keyHash);
    return able.reduce((sum, { report }) => sum + report.lanes, 0);
  }

  list(): WorkerReport[] {
    return [...this.#current()].map(([name, { state, seenAt, report }]) => {
      const { clockMs, kernel, prepared, devices } = report;
      return { name, state, seenAt, clockMs, kernel, prepared, devices };
    });
  }

  /** The entries, after marking silent workers as stale and dropping those that have long been silent. */
  #current(): Map<string, Entry> {
    const now = this.#now();
    for (const [worker, entry] of this.#entries) {
      if (entry.state === "live" && now - entry.reportedMs > STALE_MS) {
        entry.state = "stale";
        this.#log.warn({ worker }, `The worker ${worker} is stale.`);
      }
      if (now - entry.reportedMs > FORGET_MS) this.#entries.delete(worker);
    }
    return this.#entries;
  }

  /** Returns whether there is room for another worker, after evicting one that is not live if necessary. */
  #makeRoom(): boolean {
    if (this.#current().size < MAX_WORKERS) return true;
    const gone = [...this.#entries].find(([, { state }]) => state !== "live");
    return gone !== undefined && this.#entries.delete(gone[0]);
  }
}
