const HOUR_MS = 3_600_000;

export interface Limits {
  bodyBytes: number;
  /** For each client address, and apart from that for each validator whose signatures it posts. */
  requestsPerSecond: number;
  /** The posts that are being read or checked, and the bytes that they have announced. One address gets half. */
  postsAtOnce: number;
  bytesAtOnce: number;
  eventStreams: number;
  /** Messages that have their quorum and wait for a proof. */
  queueLength: number;
  /** Messages without a quorum that one validator was the first to sign. */
  openMessages: number;
  /** The bytes that one validator may have stored in messages that have never had a quorum. */
  quotaBytes: number;
  /** How long a message may go without its quorum. A proposal has until its deadline, if that is later. */
  openMs: number;
  /** How long a finished message is kept. */
  retentionMs: number;
  /** The memory for work on messages that are still collecting. With 0, there is none. */
  headStartBytes: number;
}

export const DEFAULT_LIMITS: Limits = {
  bodyBytes: 4 * 2 ** 20,
  requestsPerSecond: 500,
  postsAtOnce: 1024,
  bytesAtOnce: 64 * 2 ** 20,
  eventStreams: 64,
  queueLength: 1000,
  openMessages: 1000,
  quotaBytes: 64 * 2 ** 20,
  openMs: 24 * HOUR_MS,
  retentionMs: 30 * 24 * HOUR_MS,
  headStartBytes: 32 * 2 ** 20,
};
