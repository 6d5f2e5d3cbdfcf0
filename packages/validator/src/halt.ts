// A validator halts when a block that it took as final is reorged out. It then signs nothing, even after a restart, until
// an operator starts it with `clearHalt`.
//
// A supervisor restarts a process with the same options, so a `clearHalt` that was meant for one halt could clear the next
// one unnoticed. A halt that happens under `clearHalt` is therefore marked as unseen, and cannot be cleared until a start
// without that option has logged it.

import type { Logger } from "@msig/ts-api/daemon/log";
import type { Settings } from "./journal/database.ts";

/** The names of the journal's settings that hold the reason, and the mark. */
const [REASON, UNSEEN] = ["halt", "halt is unseen"];
const UNSEEN_ADVICE =
  "The run that met this halt was itself told to clear one, as a supervisor may tell every run. " +
  "So this halt can be cleared only after one start that is not told to.";

export class Halt {
  readonly #settings: Settings;
  readonly #log: Logger;
  readonly #startedWithClearHalt: boolean;
  #reason: string | undefined;

  constructor(settings: Settings, log: Logger, startedWithClearHalt: boolean) {
    this.#settings = settings;
    this.#log = log;
    this.#startedWithClearHalt = startedWithClearHalt;
    this.#reason = settings.get(REASON);
  }

  /** Why the validator has halted, or undefined if it has not. */
  get reason(): string | undefined {
    return this.#reason;
  }

  get isActive(): boolean {
    return this.#reason !== undefined;
  }

  get canBeCleared(): boolean {
    return this.isActive && this.#settings.get(UNSEEN) === undefined;
  }

  /** Halts the validator. That takes effect in this process even if writing the journal fails. */
  begin(reason: string): void {
    this.#reason = reason;
    this.#logReason();
    // The mark is written first, so that a crash cannot leave the halt without it.
    this.#settings.set(UNSEEN, this.#startedWithClearHalt ? "yes" : undefined);
    this.#settings.set(REASON, reason);
  }

  /** At the start: logs a halt from an earlier run. Without `clearHalt`, that halt then counts as seen. */
  announce(): void {
    if (!this.isActive) return;
    this.#logReason();
    if (!this.#startedWithClearHalt) this.#settings.set(UNSEEN, undefined);
  }

  clear(): void {
    this.#settings.set(REASON, undefined);
    this.#reason = undefined;
  }

  #logReason(): void {
    this.#log.error({ part: "source" }, `halted: ${this.#reason}`);
    if (this.#startedWithClearHalt) this.#log.error({ part: "source" }, UNSEEN_ADVICE);
  }
}
