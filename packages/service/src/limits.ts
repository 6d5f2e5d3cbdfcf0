const HOUR_MS = 3_600_000;

/** The limits that docs/service.md lists under "Limits". */
export interface Limits {
  /** The largest request body. */
  bodyBytes: number;
  /** The rate limit of a client address. Each validator whose signatures an address posts gets this rate separately. */
  requestsPerSecond: number;
  /** How many small posts, and as many large ones, may be in progress at once. One client address gets half. */
  postsAtOnce: number;
  /** How many bytes the posts of each size may announce in all. One client address gets half of them. */
  bytesAtOnce: number;
  eventStreams: number;
  /** How many messages with a quorum may wait for a proof. */
  queueLength: number;
  /** How many messages without a quorum one validator may have been the first to sign. */
  openMessages: number;
  /** The bytes that one validator may have stored in messages that have never had a quorum. */
  quotaBytes: number;
  /** How long a message may go without its quorum. A proposal has until its deadline, if that is later. */
  openMs: number;
  /** How long a finished message is kept. */
  retentionMs: number;
  /** The memory for working ahead on messages that are still collecting signatures. 0 turns that work off. */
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
