import type { VNode } from "preact";
import type { Feed } from "../../feed.ts";
import type { Filter, Listing } from "../../listing.ts";
import { PageButton } from "../common/paged.tsx";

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
  /** The filter that was last chosen, which `listing` may not reflect yet. */
  filter: Filter;
  hasWallet: boolean;
}

/** The message list's filter and page buttons. */
export function Toolbar({ feed, listing, filter, hasWallet }: Props): VNode {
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
          <PageButton label="Newest" isDisabled={cursors.length === 0} onClick={() => back([])} />
          <PageButton label="Newer" isDisabled={cursors.length === 0} onClick={() => back(cursors.slice(0, -1))} />
          <PageButton label="Older" isDisabled={!hasOlder} onClick={() => feed.older()} />
        </div>
      )}
    </div>
  );
}
