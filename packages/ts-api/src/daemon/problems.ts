import type { Logger } from "./log.ts";

/** What is wrong now, by the part of a process that says so. */
export class Problems {
  readonly #byComponent = new Map<string, string>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Lists a part's problem, and logs it once. Without `problem`, clears it. */
  report(part: string, problem?: string): void {
    if (problem === this.#byComponent.get(part)) return;
    if (problem === undefined) this.#byComponent.delete(part);
    else this.#byComponent.set(part, problem);
    this.#log[problem ? "warn" : "info"]({ part }, problem ?? "working again");
  }

  has(part: string): boolean {
    return this.#byComponent.has(part);
  }

  list(): string[] {
    return [...this.#byComponent.values()];
  }
}
