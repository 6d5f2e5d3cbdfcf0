// Uses the local prover's idle time. While no message is queued or being proved, it computes one signature's share of a
// proof at a time, for the messages that `HeadStarts` has chosen.

import type { Hex } from "@msig/ts-api";
import { errorMessage } from "../errors.ts";
import type { State } from "../state.ts";
import { type HeadStart, qualifiesForHeadStart } from "./head-starts.ts";
import type { LocalProver } from "./local-prover.ts";
import { heaviestFirst } from "./selection.ts";

export class WorkAhead {
  readonly #state: State;
  readonly #prover: Pick<LocalProver, "begin">;
  #wake: (() => void) | undefined;
  /** Cancels the work on the present signature, when a message reaches its quorum. */
  #step: AbortController | undefined;

  /**
   * Construct this before `activateCommittee` first runs: its events are how messages from before a restart get a head
   * start.
   */
  constructor(state: State, prover: Pick<LocalProver, "begin">) {
    this.#state = state;
    this.#prover = prover;
    state.on("changed", (m) => this.#onChanged(m));
    state.on("expired", (m) => state.headStarts.take(m));
    state.on("queued", () => this.#step?.abort());
  }

  /** Runs until `signal` aborts. */
  async run(signal: AbortSignal): Promise<void> {
    const { headStarts, log } = this.#state;
    signal.addEventListener("abort", () => {
      this.#step?.abort();
      this.#wake?.();
    });
    while (!signal.aborted) {
      // The promise is made before looking for work, so that a change in the meantime is not missed.
      const changed = new Promise<void>((wake) => {
        this.#wake = wake;
      });
      const hasWorked = await this.#workOnNext().catch((error) => {
        headStarts.clear();
        log.warn(`The work done ahead of quorums is dropped. ${errorMessage(error)}`);
      });
      if (!hasWorked) await changed;
    }
    headStarts.clear();
  }

  #onChanged(m: Hex): void {
    const { messages, headStarts } = this.#state;
    const row = messages.find(m);
    if (row && qualifiesForHeadStart(row)) headStarts.offer(row);
    // A queued message keeps its head start, which the dispatcher takes for its job.
    else if (row?.status !== "queued") headStarts.take(m);
    this.#wake?.();
  }

  /** Returns whether there was anything to do. */
  async #workOnNext(): Promise<boolean> {
    const { messages, proving, headStarts } = this.#state;
    // Real jobs come first. A message stays `queued` until its proof is stored, and `proving` also covers jobs that
    // still run although a change of set has made them useless.
    if (headStarts.size === 0 || proving.size > 0 || messages.count("queued") > 0) return false;
    const start = headStarts.next();
    if (!start) return false;
    const step = new AbortController();
    this.#step = step;
    try {
      if (!(await this.#advance(start, step.signal))) headStarts.take(start.m);
    } catch (error) {
      // The prover that began this head start was disposed of when the next set was loaded.
      if (Object(error).code === "DISPOSED") headStarts.take(start.m);
      else if (!step.signal.aborted) throw error;
    }
    return true;
  }

  /** Adds one more signature to the head start. Returns whether the head start is still of use. */
  async #advance(start: HeadStart, signal: AbortSignal): Promise<boolean> {
    const { messages, committee } = this.#state;
    const row = messages.find(start.m);
    if (!row || !qualifiesForHeadStart(row)) return false;
    const stored = heaviestFirst(committee, messages.signatures(row.id, committee.set.suite));
    const signature = stored.find(({ publicKey }) => !start.done.has(publicKey));
    start.pending ??= this.#prover.begin(committee, messages.content(row.id).messageHex);
    if (!signature || !start.pending) return false;
    await start.pending.add([signature], { signal });
    start.done.add(signature.publicKey);
    this.#state.emit("workedAhead", start.m);
    return true;
  }
}
