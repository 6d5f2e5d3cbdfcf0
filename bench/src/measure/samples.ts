// Everything that a run has measured, by name.

import { median } from "@msig/ts-api/test-committee/bench";

/** The numbers that one process gave, by name. */
export type Measures = Record<string, number>;

export class Samples {
  readonly #values: Map<string, number[]>;

  /** Starts from what `toJSON` gave. */
  constructor(saved: Record<string, number[]> = {}) {
    this.#values = new Map(Object.entries(saved));
  }

  toJSON(): Record<string, number[]> {
    return Object.fromEntries(this.#values);
  }

  /** Records each of `values` as `contestant.key`. */
  add(contestant: string, values: Measures): void {
    for (const [key, value] of Object.entries(values)) {
      const name = `${contestant}.${key}`;
      this.#values.set(name, [...(this.#values.get(name) ?? []), value]);
    }
  }

  /** Not a number when nothing was recorded, as for a peer that is not installed. */
  median(name: string): number {
    return median(this.#values.get(name) ?? []);
  }

  max(name: string): number {
    return Math.max(...(this.#values.get(name) ?? [Number.NaN]));
  }

  /** The rest of each name that starts with `prefix`, in the order of recording. */
  under(prefix: string): string[] {
    return [...this.#values.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  }
}
