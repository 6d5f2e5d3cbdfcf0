// One page of the list of messages, and how events change it.

import type { Hex, ListOptions, MessageSummary } from "@msig/ts-api/client";

export const LISTED_MESSAGES = 50;
/** A lone message has at most one signature. The service lists this many per validator in order, and the rest last. */
const MAX_LONE = 10;

export type Filter = Pick<ListOptions, "status" | "transaction">;

/** A row of the list. Events carry the number of `signers` but not their keys, so `signedBy` can lag behind it. */
export type Listed = MessageSummary & { signedBy?: Hex[] };

export interface Query {
  filter: Filter;
  /** The `before` cursor of each page from the second up to this one. Empty on the newest page. */
  cursors: string[];
}

export interface Listing extends Query {
  /** The page's rows, in the service's order. */
  messages: Listed[];
  /** The `before` cursor of the next older page, if there is one. */
  next?: string;
  /** Whether events have pushed rows off the page since it was read, so that `next` would skip them. */
  hasOverflowed?: boolean;
}

function matches({ status, transaction }: Filter, message: MessageSummary): boolean {
  return (!status || status === message.status) && (!transaction || transaction === message.transaction?.status);
}

const isLone = ({ status, signers }: MessageSummary): boolean => status === "collecting" && signers <= 1;

/**
 * Whether this is a lone message from a validator that already has its share of them on the page. It is not inserted
 * until the page is fetched again, so that one validator's flood cannot push other messages off.
 */
function isOverLoneLimit(messages: Listed[], message: Listed): boolean {
  return (
    isLone(message) && messages.filter((row) => isLone(row) && row.openedBy === message.openedBy).length >= MAX_LONE
  );
}

/**
 * Applies a message's event to the page. On a paused page, and on any but the newest, rows are only updated in place.
 */
export function withMessage(listing: Listing, message: Listed, isPaused: boolean): Listing {
  const { filter, cursors, messages, next, hasOverflowed } = listing;
  const isFixed = isPaused || cursors.length > 0;
  const listed = messages.find(({ m }) => m === message.m);
  if (listed) {
    const kept = isFixed || matches(filter, message) ? [{ signedBy: listed.signedBy, ...message }] : [];
    return { ...listing, messages: messages.flatMap((row) => (row === listed ? kept : row)) };
  }
  if (isFixed || !matches(filter, message) || isOverLoneLimit(messages, message)) return listing;
  const older = messages.findIndex(({ createdAt }) => createdAt <= message.createdAt);
  if (older < 0 && (next !== undefined || hasOverflowed)) return listing;
  const all = messages.toSpliced(older < 0 ? messages.length : older, 0, message);
  return {
    ...listing,
    messages: all.slice(0, LISTED_MESSAGES),
    hasOverflowed: hasOverflowed || all.length > LISTED_MESSAGES,
  };
}

/**
 * Merges a newly fetched copy of the page: the newest page is replaced unless it is paused, and others are updated in
 * place.
 */
export function withRefetched(listing: Listing, fresh: Listing, isPaused: boolean): Listing {
  if (!isPaused && listing.cursors.length === 0) return fresh;
  return fresh.messages.reduce((page, message) => withMessage(page, message, true), listing);
}
