/** The default cap on a back-off delay, as a multiple of the first delay. */
export const LONGEST_PAUSE = 16;

/** The exponential back-off delay after this many earlier attempts: it doubles each time, up to `maxFactor` times. */
export function backoffMs(firstMs: number, attempts: number, maxFactor: number = LONGEST_PAUSE): number {
  return firstMs * Math.min(2 ** attempts, maxFactor);
}

/** Exponential back-off for one task. The task is due at once, and again when each scheduled delay has passed. */
export class Backoff {
  readonly #firstMs: number;
  readonly #maxFactor: number;
  #attempts = 0;
  #until = 0;

  constructor(firstMs: number, maxFactor: number = LONGEST_PAUSE) {
    this.#firstMs = firstMs;
    this.#maxFactor = maxFactor;
  }

  isDue(): boolean {
    return performance.now() >= this.#until;
  }

  /** Puts off the next attempt by the next delay, and returns that delay in milliseconds. */
  scheduleRetry(): number {
    const delayMs = backoffMs(this.#firstMs, this.#attempts++, this.#maxFactor);
    this.#until = performance.now() + delayMs;
    return delayMs;
  }
}
