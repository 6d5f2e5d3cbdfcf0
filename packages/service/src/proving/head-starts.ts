// Chooses which messages get a head start, within a budget of memory. A head start is the proving work done for a
// message's signatures while it still lacks its quorum. It shows who signed, so it is never stored, and a restart
// begins it again.

import type { Hex, PendingProof } from "@msig/ts-api";
import type { MessageRow } from "../store/messages.ts";

/** The number of head starts is capped because choosing one sorts them all. */
export const MAX_HEAD_STARTS = 256;
/** The memory budgeted for one signature. About 1 kB of it is in the native core, outside the JavaScript heap. */
const SIGNATURE_BYTES = 2048;
const OVERHEAD_BYTES = 4096;
/** A message's rank halves in this time without a new signature, so that abandoned ones give way. */
const HALF_LIFE_MS = 3_600_000;
/**
 * A new message must outrank a kept one by this factor to evict it. Otherwise messages of equal rank would keep
 * evicting each other, and waste the work.
 */
const MARGIN = 1.25;

export interface HeadStart {
  readonly m: Hex;
  /** The partial proof. It is absent until work on the first signature begins. */
  pending?: PendingProof;
  /** The public keys whose signatures have been added to `pending`. */
  readonly done: Set<Hex>;
  signers: number;
  /** The message's signed weight, as a fraction of the threshold. */
  share: number;
  /** When the message last gained a signer, on the monotonic clock. */
  signedMs: number;
  /** The memory that the head start takes once all its present signatures are added. */
  bytes: number;
}

/** A message needs two signers to qualify, since one validator alone can open any number of messages. */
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

  /**
   * Adds or updates the message's head start if it fits the budget, evicting those of lower rank if necessary. If it
   * does not fit, the message is left without one.
   */
  offer({ m, signers, weight, threshold, bytes: messageBytes }: MessageRow): void {
    const known = this.take(m);
    const start = known ?? { m, done: new Set(), signers: 0, share: 0, signedMs: 0, bytes: 0 };
    if (signers > start.signers) start.signedMs = this.#now();
    start.signers = signers;
    start.share = Number(weight) / Number(threshold);
    // The message is held in hex, which doubles its size.
    start.bytes = OVERHEAD_BYTES + 2 * messageBytes + signers * SIGNATURE_BYTES;
    if (!this.#makeRoom(start.bytes, this.#rank(start) / (known ? 1 : MARGIN))) return;
    this.#byMessage.set(m, start);
    this.#bytes += start.bytes;
  }

  /** The head start of highest rank that still has a signature to work on. */
  next(): HeadStart | undefined {
    return this.#ranked().findLast(({ start }) => start.done.size < start.signers)?.start;
  }

  /** Removes the message's head start, and returns it. */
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

  /** A message ranks higher the nearer it is to its quorum, and the more recently it was signed. */
  #rank({ share, signedMs }: HeadStart, now: number = this.#now()): number {
    return share * 2 ** ((signedMs - now) / HALF_LIFE_MS);
  }

  /** All head starts, from the lowest rank to the highest. */
  #ranked(): { start: HeadStart; rank: number }[] {
    const now = this.#now();
    return [...this.#byMessage.values()]
      .map((start) => ({ start, rank: this.#rank(start, now) }))
      .sort((a, b) => a.rank - b.rank);
  }

  /**
   * Frees `bytes` and one place by evicting the lowest head starts that rank below `rankToBeat`. If that would not be
   * enough, it evicts none and returns false.
   */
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
