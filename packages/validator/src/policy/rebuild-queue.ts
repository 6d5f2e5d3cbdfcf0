import type { Hex } from "@msig/ts-api/signer";

/**
 * Rate-limits the rebuilding of rotations' next sets, which can block the thread for seconds. Each service has a queue,
 * which allows one rebuild per period. It is first in, first out, so a rotation that keeps being refused cannot starve
 * the others.
 */
export class RebuildQueue {
  readonly #periodMs: number;
  readonly #queue = new Set<Hex>();
  #next = 0;

  constructor(periodMs: number) {
    this.#periodMs = periodMs;
  }

  /**
   * Queues the proposal with hash `m`, and runs `rebuild` if it is first and the period is over. Otherwise returns
   * undefined.
   */
  runIfDue<Result>(m: Hex, rebuild: () => Result): Result | undefined {
    const [first] = this.#queue.add(m);
    if (first !== m || performance.now() < this.#next) return undefined;
    this.#queue.delete(m);
    try {
      return rebuild();
    } finally {
      this.#next = performance.now() + this.#periodMs;
    }
  }

  /** Drops the proposals that are no longer waiting, which would otherwise block the queue. */
  keepOnly(isWaiting: (m: Hex) => boolean): void {
    for (const m of this.#queue) if (!isWaiting(m)) this.#queue.delete(m);
  }
}
