// Which of the messages that are still collecting get work ahead of their quorum, within a budget of memory.
// That work shows who signed, so it is never stored, and a restart begins it again.

import type { Hex, PendingProof } from "@msig/ts-api";
import type { MessageRow } from "../store/messages.ts";

/** Every choice looks through them all. */
export const MAX_HEAD_STARTS = 256;
/** About 1 kB of this is in the native core, where the JavaScript heap does not see it. */
const SIGNATURE_BYTES = 2048;
const OVERHEAD_BYTES = 4096;
/** A message's rank halves in this time without a new signature, so that abandoned ones give way. */
const HALF_LIFE_MS = 3_600_000;
/** A newcomer must outrank a message by this factor to take its place. Equals would take turns, and waste the work. */
const MARGIN = 1.25;

export interface HeadStart {
  readonly m: Hex;
  /** From the first step on. */
  pending?: PendingProof;
  /** The keys whose signatures have had their share done. */
  readonly done: Set<Hex>;
  signers: number;
  /** Its weight, as a share of the threshold. */
  share: number;
  signedMs: number;
  /** What it holds once every signature so far is done. */
  bytes: number;
}

/** One validator can open any number of messages, so it takes two to get work done. */
export function qualifiesForHeadStart(row: MessageRow): boolean {
  return row.status === "collecting" && !row.closed && row.signers > 1;
}

export class HeadStarts {
  readonly #budget: number;
  readonly #now: () => number;
  readonly #byMessage = new Map<Hex, HeadStart>();
  #bytes = 0;

  constructor(budget: number, now: () => number = () => performance.now()) {
    this.#budget = budget;
    this.#now = now;
  }

  get size(): number {
    return this.#byMessage.size;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Keeps the message, or follows its growth, if there is room or lesser ones can make it. */
  offer({ m, signers, weight, threshold, bytes: messageBytes }: MessageRow): void {
    const known = this.take(m);
    const start = known ?? { m, done: new Set(), signers: 0, share: 0, signedMs: 0, bytes: 0 };
    if (signers > start.signers) start.signedMs = this.#now();
    start.signers = signers;
    start.share = Number(weight) / Number(threshold);
    // The message is held in hex.
    start.bytes = OVERHEAD_BYTES + 2 * messageBytes + signers * SIGNATURE_BYTES;
    if (!this.#makeRoom(start.bytes, this.#rank(start) / (known ? 1 : MARGIN))) return;
    this.#byMessage.set(m, start);
    this.#bytes += start.bytes;
  }

  /** The one nearest to its quorum that has a signature left to do. */
  next(): HeadStart | undefined {
    return this.#ranked().findLast(({ start }) => start.done.size < start.signers)?.start;
  }

  /** Removes it. */
  take(m: Hex): HeadStart | undefined {
    const start = this.#byMessage.get(m);
    this.#byMessage.delete(m);
    this.#bytes -= start?.bytes ?? 0;
    return start;
  }

  clear(): void {
    this.#byMessage.clear();
    this.#bytes = 0;
  }

  #rank({ share, signedMs }: HeadStart, now: number = this.#now()): number {
    return share * 2 ** ((signedMs - now) / HALF_LIFE_MS);
  }

  /** Lowest first. */
  #ranked(): { start: HeadStart; rank: number }[] {
    const now = this.#now();
    return [...this.#byMessage.values()]
      .map((start) => ({ start, rank: this.#rank(start, now) }))
      .sort((a, b) => a.rank - b.rank);
  }

  /** Drops the lowest of those that rank below `bar`, or none if that would not be enough. */
  #makeRoom(bytes: number, rankToBeat: number): boolean {
    const dropped: Hex[] = [];
    let free = this.#budget - this.#bytes;
    const fits = (): boolean => bytes <= free && this.#byMessage.size - dropped.length < MAX_HEAD_STARTS;
    for (const { start, rank } of fits() ? [] : this.#ranked()) {
      if (fits() || rank >= rankToBeat) break;
      dropped.push(start.m);
      free += start.bytes;
    }
    if (!fits()) return false;
    for (const m of dropped) this.take(m);
    return true;
  }
}
