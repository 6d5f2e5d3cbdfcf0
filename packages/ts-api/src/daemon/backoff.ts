/** The longest pause by default, as a multiple of the first. */
export const LONGEST_PAUSE = 16;

/** The pause after this many earlier tries. */
export function backoffMs(firstMs: number, tries: number, longest: number = LONGEST_PAUSE): number {
  return firstMs * Math.min(2 ** tries, longest);
}

/** Pauses that double. It is due until the first `rest`. */
export class Backoff {
  readonly #firstMs: number;
  readonly #longest: number;
  #tries = 0;
  #until = 0;

  constructor(firstMs: number, longest: number = LONGEST_PAUSE) {
    this.#firstMs = firstMs;
    this.#longest = longest;
  }

  isDue(): boolean {
    return performance.now() >= this.#until;
  }

  /** Begins the next pause, and returns its length. */
  scheduleRetry(): number {
    const pauseMs = backoffMs(this.#firstMs, this.#tries++, this.#longest);
    this.#until = performance.now() + pauseMs;
    return pauseMs;
  }
}
