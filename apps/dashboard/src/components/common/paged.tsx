import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { whole } from "../../format.ts";

interface Page<Item> {
  shown: Item[];
  /** The index of the first item that is shown. */
  first: number;
  /** The numbers of this page and of the last one, from 0. */
  page: number;
  last: number;
  /** Such as "9 to 16 of 40". */
  range: string;
  setPage(page: number): void;
}

/** Pages through a list that is all in memory. If the list shrinks below the chosen page, its last page is shown. */
export function usePage<Item>(items: Item[], size: number): Page<Item> {
  const [chosen, setPage] = useState(0);
  const last = Math.max(0, Math.ceil(items.length / size) - 1);
  const page = Math.min(chosen, last);
  const first = page * size;
  const shown = items.slice(first, first + size);
  const range = `${whole(first + 1)} to ${whole(first + shown.length)} of ${whole(items.length)}`;
  return { shown, first, page, last, range, setPage };
}

/** It uses `aria-disabled`, because a button with `disabled` would lose the focus on reaching the last page. */
export function PageButton({
  label,
  isDisabled,
  onClick,
}: {
  label: string;
  isDisabled: boolean;
  onClick(): void;
}): VNode {
  return (
    <button type="button" aria-disabled={isDisabled} onClick={() => isDisabled || onClick()}>
      {label}
    </button>
  );
}

interface Props<Item> {
  items: Item[];
  size: number;
  /** Lay the items out inline rather than as rows. */
  isInline?: boolean;
  children(item: Item, index: number): ComponentChildren;
}

/** A list of any length, of which only `size` items are drawn at a time. */
export function Paged<Item>({ items, size, isInline, children }: Props<Item>): VNode {
  const { shown, first, page, last, range, setPage } = usePage(items, size);
  return (
    <>
      {last > 0 && (
        <div class="pager">
          <span class="note" role="status">
            {range}
          </span>
          <PageButton label="Previous" isDisabled={page === 0} onClick={() => setPage(page - 1)} />
          <PageButton label="Next" isDisabled={page === last} onClick={() => setPage(page + 1)} />
          <PageButton label="Last" isDisabled={page === last} onClick={() => setPage(last)} />
        </div>
      )}
      <ul class={isInline ? "chips" : "items"}>
        {shown.map((item, at) => (
          <li key={first + at}>{children(item, first + at)}</li>
        ))}
      </ul>
    </>
  );
}
