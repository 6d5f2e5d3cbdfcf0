/** The longest pause, as a multiple of the first. */
export const LONGEST_PAUSE = 16;

/** Pauses that double. It is due until the first `rest`. */
export class Backoff {
  readonly #firstMs: number;
  #pauseMs = 0;
  #until = 0;

  constructor(firstMs: number) {
    this.#firstMs = firstMs;
  }

  isDue(): boolean {
    return performance.now() >= this.#until;
  }

  /** Begins the next pause, and returns its length. */
  rest(): number {
    this.#pauseMs = Math.min(2 * this.#pauseMs || this.#firstMs, LONGEST_PAUSE * this.#firstMs);
    this.#until = performance.now() + this.#pauseMs;
    return this.#pauseMs;
  }
}
