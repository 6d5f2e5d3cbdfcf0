import type { ServiceStatus } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { Feed } from "../feed.ts";
import { visible } from "../format.ts";
import type { Listing } from "../listing.ts";
import type { Roster } from "../roster.ts";
import type { View } from "../view.ts";
import { MessageDialog } from "./message-dialog.tsx";
import { MessageRow } from "./message-row.tsx";
import { MessageTools } from "./message-tools.tsx";
import { Empty, Panel } from "./parts.tsx";

interface Props {
  feed: Feed;
  view: Pick<View, "query" | "listFailure">;
  status: ServiceStatus;
  listing: Listing;
  roster: Roster;
}

function Finder({ onOpen }: { onOpen(m: string): void }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    onOpen(((event.target as HTMLFormElement).elements[0] as HTMLInputElement).value.trim().toLowerCase());
  };
  return (
    <form onSubmit={submit}>
      <input
        class="finder"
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
  // Rows that moved could not be clicked, and one that left the list would take the focus with it.
  const isHeld = messages.length > 0 && (hasFocus || hasPointer || opened !== undefined);
  useLayoutEffect(() => {
    feed.hold(isHeld);
    return () => feed.hold(false);
  }, [feed, isHeld]);

  // A table that is replaced under the pointer or the focus tells of neither leaving.
  const page = JSON.stringify([filter, cursors]);
  useLayoutEffect(() => {
    setHasFocus(false);
    setHasPointer(false);
  }, [page]);

  const tabStop = (isHeld && messages.find(({ m }) => m === focused)) || messages[0];
  const hasWallet = status.transactions !== undefined || messages.some(({ transaction }) => transaction);
  const isNarrowed = cursors.length > 0 || Object.keys(filter).length > 0;
  const note = isHeld ? "Paused while you are in the list." : "Newest first. Open one to see it in full.";
  return (
    <Panel title="Messages" note={messages.length > 0 && note} controls={<Finder onOpen={setOpened} />}>
      <MessageTools feed={feed} listing={listing} filter={view.query.filter} hasWallet={hasWallet} />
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
