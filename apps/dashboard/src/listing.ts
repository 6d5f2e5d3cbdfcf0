// One page of the list of messages, and how events change it.

import type { Hex, ListOptions, MessageSummary } from "@msig/ts-api/client";

export const LISTED_MESSAGES = 50;
/** The service lists a validator's further messages that nobody else has signed after all others. */
const MOST_LONE = 10;

export type Filter = Pick<ListOptions, "status" | "transaction">;

/** An event does not say who signed, so `signedBy` can lag behind `signers`. */
export type Listed = MessageSummary & { signedBy?: Hex[] };

export interface Query {
  filter: Filter;
  /** The `before` of each page after the first, up to this one. */
  cursors: string[];
}

export interface Listing extends Query {
  /** In the service's order. */
  messages: Listed[];
  /** The `before` of the next page. */
  next?: string;
  /** Whether events have pushed rows off the page since it was read, so that `next` would skip them. */
  hasOverflowed?: boolean;
}

function matches({ status, transaction }: Filter, message: MessageSummary): boolean {
  return (!status || status === message.status) && (!transaction || transaction === message.transaction?.status);
}

const isLone = ({ status, signers }: MessageSummary): boolean => status === "collecting" && signers <= 1;

/** Such a message waits for the next reading of the page, so that a flood of them pushes no other off it. */
function isCrowded(messages: Listed[], message: Listed): boolean {
  return (
    isLone(message) && messages.filter((row) => isLone(row) && row.openedBy === message.openedBy).length >= MOST_LONE
  );
}

/** A page that is held, and any but the newest, keeps its rows and their order, and still shows their progress. */
export function withMessage(listing: Listing, message: Listed, isHeld: boolean): Listing {
  const { filter, cursors, messages, next, hasOverflowed } = listing;
  const isFixed = isHeld || cursors.length > 0;
  const listed = messages.find(({ m }) => m === message.m);
  if (listed) {
    const kept = isFixed || matches(filter, message) ? [{ signedBy: listed.signedBy, ...message }] : [];
    return { ...listing, messages: messages.flatMap((row) => (row === listed ? kept : row)) };
  }
  if (isFixed || !matches(filter, message) || isCrowded(messages, message)) return listing;
  const older = messages.findIndex(({ createdAt }) => createdAt <= message.createdAt);
  if (older < 0 && (next !== undefined || hasOverflowed)) return listing;
  const all = messages.toSpliced(older < 0 ? messages.length : older, 0, message);
  return {
    ...listing,
    messages: all.slice(0, LISTED_MESSAGES),
    hasOverflowed: hasOverflowed || all.length > LISTED_MESSAGES,
  };
}

/** The page, once the service has listed it again as `fresh`. */
export function withFresh(listing: Listing, fresh: Listing, isHeld: boolean): Listing {
  if (!isHeld && listing.cursors.length === 0) return fresh;
  return fresh.messages.reduce((page, message) => withMessage(page, message, true), listing);
}
