/** The longest pause by default, as a multiple of the first. */
export const LONGEST_PAUSE = 16;

/** The pause after this many earlier tries. */
export function backoffMs(firstMs: number, attempts: number, maxFactor: number = LONGEST_PAUSE): number {
  return firstMs * Math.min(2 ** attempts, maxFactor);
}

/** Pauses that double. It is due until the first `rest`. */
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

  /** Begins the next pause, and returns its length. */
  scheduleRetry(): number {
    const delayMs = backoffMs(this.#firstMs, this.#attempts++, this.#maxFactor);
    this.#until = performance.now() + delayMs;
    return delayMs;
  }
}
