import type { Hex } from "@msig/ts-api/signer";

/**
 * One service's turns at having a rotation's next set rebuilt, which can hold the thread for seconds. They go in the order
 * of asking, so a rotation that is refused again and again does not keep out the others.
 */
export class Rebuilds {
  readonly #periodMs: number;
  readonly #queue = new Set<Hex>();
  #next = 0;

  constructor(periodMs: number) {
    this.#periodMs = periodMs;
  }

  /** Undefined if `m` has to wait for its turn. */
  inTurn<Result>(m: Hex, rebuild: () => Result): Result | undefined {
    const [first] = this.#queue.add(m);
    if (first !== m || performance.now() < this.#next) return undefined;
    this.#queue.delete(m);
    try {
      return rebuild();
    } finally {
      this.#next = performance.now() + this.#periodMs;
    }
  }

  keepOnly(isWaiting: (m: Hex) => boolean): void {
    for (const m of this.#queue) if (!isWaiting(m)) this.#queue.delete(m);
  }
}
