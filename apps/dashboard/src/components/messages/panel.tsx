import type { ServiceStatus } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { Feed } from "../../feed.ts";
import { visible } from "../../format.ts";
import type { Listing } from "../../listing.ts";
import type { Roster } from "../../roster.ts";
import type { View } from "../../view.ts";
import { Empty, Panel } from "../common/parts.tsx";
import { MessageDialog } from "../message-dialog/dialog.tsx";
import { MessageRow } from "./row.tsx";
import { Toolbar } from "./toolbar.tsx";

interface Props {
  feed: Feed;
  view: Pick<View, "query" | "listFailure">;
  status: ServiceStatus;
  listing: Listing;
  roster: Roster;
}

function HashSearch({ onOpen }: { onOpen(m: string): void }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    onOpen(((event.target as HTMLFormElement).elements[0] as HTMLInputElement).value.trim().toLowerCase());
  };
  return (
    <form onSubmit={submit}>
      <input
        class="hash-search"
        type="search"
        aria-label="Open a message by its hash"
        placeholder="Open by hash"
        required
        pattern=" *0x[0-9a-fA-F]{64} *"
        title="0x and 64 hex digits"
      />
    </form>
  );
}

export function Messages({ feed, view, status, listing, roster }: Props): VNode {
  const { messages, filter, cursors } = listing;
  const [opened, setOpened] = useState<string | undefined>(undefined);
  const [focused, setFocused] = useState<string | undefined>(undefined);
  const [hasFocus, setHasFocus] = useState(false);
  const [hasPointer, setHasPointer] = useState(false);
  // The list pauses while it is in use: moving rows are hard to click, and a row that is removed takes the focus with
  // it.
  const isPaused = messages.length > 0 && (hasFocus || hasPointer || opened !== undefined);
  useLayoutEffect(() => {
    feed.setPaused(isPaused);
    return () => feed.setPaused(false);
  }, [feed, isPaused]);

  // A change of page replaces the table, which then fires neither `pointerleave` nor `focusout`.
  const page = JSON.stringify([filter, cursors]);
  useLayoutEffect(() => {
    setHasFocus(false);
    setHasPointer(false);
  }, [page]);

  const tabStop = (isPaused && messages.find(({ m }) => m === focused)) || messages[0];
  const hasWallet = status.transactions !== undefined || messages.some(({ transaction }) => transaction);
  const isNarrowed = cursors.length > 0 || Object.keys(filter).length > 0;
  const note = isPaused ? "Paused while you are in the list." : "Newest first. Open one to see it in full.";
  return (
    <Panel title="Messages" note={messages.length > 0 && note} controls={<HashSearch onOpen={setOpened} />}>
      <Toolbar feed={feed} listing={listing} filter={view.query.filter} hasWallet={hasWallet} />
      {view.listFailure && (
        <p class="notice bad" role="alert">
          The list below is not the one that you asked for. {visible(view.listFailure)}
        </p>
      )}
      {messages.length === 0 && isNarrowed ? (
        <Empty title="No message here">Choose another status or page.</Empty>
      ) : messages.length === 0 ? (
        <Empty title="No message yet" command={`msig sign --key FILE --msg "Hello" --to ${feed.url}`}>
          A message appears with its first signature. Each validator runs:
        </Empty>
      ) : (
        <div class="rows" key={page}>
          <table
            onFocusIn={({ target }) => setHasFocus((target as Element).matches(":focus-visible"))}
            onFocusOut={({ currentTarget, relatedTarget }) =>
              // A window that goes to the background keeps its focused element.
              setHasFocus(currentTarget.contains((relatedTarget as Node | null) ?? document.activeElement))
            }
            onPointerEnter={() => setHasPointer(true)}
            onPointerLeave={() => setHasPointer(false)}
          >
            <thead>
              <tr>
                <th scope="col">Message</th>
                <th scope="col">Quorum</th>
                <th scope="col">Proof</th>
                {hasWallet && <th scope="col">Transaction</th>}
                <th scope="col" class="number">
                  Age
                </th>
              </tr>
            </thead>
            <tbody>
              {messages.map((message) => (
                <MessageRow
                  roster={roster}
                  key={message.m}
                  message={message}
                  now={status.time}
                  hasWallet={hasWallet}
                  isTabStop={message === tabStop}
                  onFocus={setFocused}
                  onOpen={setOpened}
                />
              ))}
            </tbody>
          </table>
        </div>
      )}
      {opened && (
        <MessageDialog
          key={opened}
          feed={feed}
          m={opened}
          roster={roster}
          now={status.time}
          onClose={() => setOpened(undefined)}
        />
      )}
    </Panel>
  );
}
