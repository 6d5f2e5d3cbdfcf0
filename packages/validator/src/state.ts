// What the parts of one validator share.

import type { Database } from "bun:sqlite";
import { EventEmitter } from "node:events";
import type { ControlledState } from "@msig/chain/contract/state";
import { Backoff } from "@msig/ts-api/daemon/backoff";
import type { Logger } from "@msig/ts-api/daemon/log";
import { Problems } from "@msig/ts-api/daemon/problems";
import { pause } from "@msig/ts-api/daemon/wait";
import type { UnlockedKey } from "@msig/ts-api/signer";
import { Settings } from "./journal/database.ts";
import { Events } from "./journal/events.ts";
import { Proposals } from "./journal/proposals.ts";
import { Schedule } from "./journal/schedule.ts";
import { Metrics } from "./metrics.ts";
import type { ValidatorOptions } from "./options.ts";

const DEFAULT_POLL_MS = 2000;
/** However long a node or a service was away, its return is noticed within this many polls. */
const LONGEST_OUTAGE_PAUSE = 4;

/** The setting that marks a halt which no start without `clearHalt` has shown yet. */
const UNSEEN = "halt is unseen";
const KEPT =
  "The run that met this halt was itself told to clear one, as a supervisor may tell every run. " +
  "So this halt can be cleared only after one start that is not told to.";

interface Signals {
  /** Events have been added to the journal. */
  recorded: [];
  /** Posts may have become due. */
  due: [];
}

export class State extends EventEmitter<Signals> {
  readonly settings: Settings;
  readonly events: Events;
  readonly schedule: Schedule;
  readonly proposals: Proposals;
  readonly signer: UnlockedKey;
  readonly log: Logger;
  readonly problems: Problems;
  readonly metrics: Metrics = new Metrics();
  readonly pollMs: number;
  /** The destination's contract, once it has been read. */
  contract: (ControlledState & { chainId: bigint }) | undefined;
  /** False at the start, and while any node disputes the newest final block. No event is signed then. */
  isSourceConfirmed = false;
  /** Why nothing at all is signed, until a person has looked. */
  halt: string | undefined;
  /** The source chain that the destination's contract names, if it is an inbox. */
  inboxChainId: bigint | undefined;
  readonly #clearsHalts: boolean;

  constructor(db: Database, options: ValidatorOptions, log: Logger) {
    super();
    const { journal, services, signer, pollMs = DEFAULT_POLL_MS, clearHalt = false } = options;
    this.#clearsHalts = clearHalt;
    this.setMaxListeners(0);
    this.settings = new Settings(db, journal);
    this.events = new Events(db);
    this.schedule = new Schedule(db, services.length);
    this.proposals = new Proposals(db);
    this.signer = signer;
    this.log = log;
    this.problems = new Problems(log);
    this.pollMs = pollMs;
    this.halt = this.settings.get("halt");
  }

  /** Lasts across restarts. It takes hold in this process even if the disk fails. */
  haltFor(reason: string): void {
    this.halt = reason;
    this.log.error({ part: "source" }, `halted: ${reason}`);
    if (this.#clearsHalts) this.log.error({ part: "source" }, KEPT);
    // The mark comes first, so that no crash leaves the halt without it.
    this.settings.set(UNSEEN, this.#clearsHalts ? "yes" : undefined);
    this.settings.set("halt", reason);
  }

  /** Whether the halt must outlast an order to clear it, since that order may be older than the halt. */
  get isHaltUnseen(): boolean {
    return this.halt !== undefined && this.settings.get(UNSEEN) !== undefined;
  }

  /** Logs a halt of an earlier run. A start that was not told to clear it allows the next one to. */
  showHalt(): void {
    if (this.halt === undefined) return;
    this.log.error({ part: "source" }, `halted: ${this.halt}`);
    if (this.#clearsHalts) this.log.error({ part: "source" }, KEPT);
    else this.settings.set(UNSEEN, undefined);
  }

  /**
   * Repeats `step` until `signal` aborts: at once if it returns true, and otherwise after a poll or at `wakeOn`. What it
   * throws is the part's problem until a step succeeds.
   */
  async run(part: string, signal: AbortSignal, step: () => Promise<boolean>, wakeOn?: keyof Signals): Promise<void> {
    let woken = new AbortController();
    const wake = (): void => woken.abort();
    if (wakeOn) this.on(wakeOn, wake);
    signal.addEventListener("abort", wake);
    for (
      let failures = new Backoff(this.pollMs, LONGEST_OUTAGE_PAUSE);
      !signal.aborted;
      woken = new AbortController()
    ) {
      try {
        const hasMore = await step();
        this.problems.report(part);
        failures = new Backoff(this.pollMs, LONGEST_OUTAGE_PAUSE);
        await pause(hasMore ? 0 : this.pollMs, woken.signal);
      } catch (error) {
        if (signal.aborted) return;
        this.problems.report(part, (error as Error).message);
        await pause(failures.scheduleRetry(), signal);
      }
    }
  }
}
