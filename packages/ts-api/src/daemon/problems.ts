import type { Logger } from "./log.ts";

/** The current problems of a daemon, at most one for each of its parts, for its health report. */
export class Problems {
  readonly #byPart = new Map<string, string>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Sets the problem of `part`, or clears it if `problem` is undefined. Only a change is logged. */
  report(part: string, problem?: string): void {
    if (problem === this.#byPart.get(part)) return;
    if (problem === undefined) this.#byPart.delete(part);
    else this.#byPart.set(part, problem);
    this.#log[problem ? "warn" : "info"]({ part }, problem ?? "working again");
  }

  has(part: string): boolean {
    return this.#byPart.has(part);
  }

  list(): string[] {
    return [...this.#byPart.values()];
  }
}
