import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { whole } from "../format.ts";
import { Turn } from "./parts.tsx";

interface Props<Item> {
  items: Item[];
  size: number;
  /** Whether the items are words on a line, not rows. */
  isInline?: boolean;
  children(item: Item, index: number): ComponentChildren;
}

/** A list of any length, of which only `size` items are drawn at a time. */
export function Paged<Item>({ items, size, isInline, children }: Props<Item>): VNode {
  const [asked, setPage] = useState(0);
  const last = Math.max(0, Math.ceil(items.length / size) - 1);
  const page = Math.min(asked, last);
  const first = page * size;
  const shown = items.slice(first, first + size);
  return (
    <>
      {last > 0 && (
        <div class="pager">
          <span class="note" role="status">
            {whole(first + 1)} to {whole(first + shown.length)} of {whole(items.length)}
          </span>
          <Turn label="Previous" isOff={page === 0} onTurn={() => setPage(page - 1)} />
          <Turn label="Next" isOff={page === last} onTurn={() => setPage(page + 1)} />
          <Turn label="Last" isOff={page === last} onTurn={() => setPage(last)} />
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
