import type { VNode } from "preact";
import type { Feed } from "../feed.ts";
import type { Filter, Listing } from "../listing.ts";
import { Turn } from "./parts.tsx";

const BY_PROOF: Record<string, Filter> = {
  "All messages": {},
  Collecting: { status: "collecting" },
  Queued: { status: "queued" },
  Proving: { status: "proving" },
  Proved: { status: "proved" },
  Failed: { status: "failed" },
};
const BY_TRANSACTION: Record<string, Filter> = {
  "Transaction waiting": { transaction: "waiting" },
  "Transaction sent": { transaction: "sent" },
  "Transaction executed": { transaction: "executed" },
  "Transaction refused": { transaction: "refused" },
};
const FILTERS = { ...BY_PROOF, ...BY_TRANSACTION };

interface Props {
  feed: Feed;
  listing: Listing;
  /** What was last asked for, which the listing may not show yet. */
  filter: Filter;
  hasWallet: boolean;
}

/** The list's filter and pages. */
export function MessageTools({ feed, listing, filter, hasWallet }: Props): VNode {
  const { cursors, next, hasOverflowed } = listing;
  const hasOlder = next !== undefined || hasOverflowed === true;
  const back = (to: string[]): void => void feed.browse({ filter: listing.filter, cursors: to });
  return (
    <div class="tools">
      <select
        aria-label="Status"
        value={Object.keys(FILTERS).find((name) => FILTERS[name] === filter) ?? "All messages"}
        onChange={({ currentTarget }) => feed.browse({ filter: FILTERS[currentTarget.value] ?? {}, cursors: [] })}
      >
        {Object.keys(hasWallet || filter.transaction ? FILTERS : BY_PROOF).map((name) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
      {(hasOlder || cursors.length > 0) && (
        <div class="pager">
          <span class="note" role="status">
            Page {cursors.length + 1}
          </span>
          <Turn label="Newest" isOff={cursors.length === 0} onTurn={() => back([])} />
          <Turn label="Newer" isOff={cursors.length === 0} onTurn={() => back(cursors.slice(0, -1))} />
          <Turn label="Older" isOff={!hasOlder} onTurn={() => feed.older()} />
        </div>
      )}
    </div>
  );
}
