import type { MessageSummary } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { Feed } from "../feed.ts";
import { age, NONE } from "../format.ts";
import { MessageDialog } from "./message-dialog.tsx";
import { Content, Quorum, StatusBadge } from "./message-parts.tsx";
import { Empty, Panel } from "./parts.tsx";

interface RowProps {
  message: MessageSummary;
  now: number;
  hasWallet: boolean;
  isTabStop: boolean;
  onFocus(m: string): void;
  onOpen(m: string): void;
}

/** The list is one stop for Tab, and the arrow keys move within it. */
function step(event: KeyboardEvent): void {
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  event.preventDefault();
  const row = (event.target as Element).closest("tr");
  (event.key === "ArrowDown" ? row?.nextElementSibling : row?.previousElementSibling)?.querySelector("button")?.focus();
}

function Row({ message, now, hasWallet, isTabStop, onFocus, onOpen }: RowProps): VNode {
  const { m, previewHex, messageBytes, status, transaction, createdAt } = message;
  return (
    <tr>
      <th scope="row" class="fill">
        <button
          type="button"
          class="link"
          aria-haspopup="dialog"
          tabIndex={isTabStop ? 0 : -1}
          onKeyDown={step}
          onFocus={() => onFocus(m)}
          onClick={() => onOpen(m)}
        >
          <Content hex={previewHex} length={messageBytes} />
        </button>
      </th>
      <td>
        <Quorum message={message} />
      </td>
      <td class="state">
        <StatusBadge status={status} />
      </td>
      {hasWallet && <td class="state wide">{transaction ? <StatusBadge status={transaction.status} /> : NONE}</td>}
      <td class="number note wide">{age(now - createdAt)}</td>
    </tr>
  );
}

function Finder({ onOpen }: Pick<RowProps, "onOpen">): VNode {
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

export function Messages({ feed, messages, now }: { feed: Feed; messages: MessageSummary[]; now: number }): VNode {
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

  const tabStop = (isHeld && messages.find(({ m }) => m === focused)) || messages[0];
  const hasWallet = messages.some(({ transaction }) => transaction);
  const note = isHeld ? "Paused while you are in the list." : "Newest first. Open one for its proof.";
  return (
    <Panel title="Messages" note={messages.length > 0 && note} controls={<Finder onOpen={setOpened} />}>
      {messages.length === 0 ? (
        <Empty title="No message yet" command={`msig sign --key FILE --msg "Hello" --to ${feed.url}`}>
          A message appears with its first signature. Each validator runs:
        </Empty>
      ) : (
        <div class="rows">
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
                {hasWallet && (
                  <th scope="col" class="wide">
                    Transaction
                  </th>
                )}
                <th scope="col" class="number wide">
                  Age
                </th>
              </tr>
            </thead>
            <tbody>
              {messages.map((message) => (
                <Row
                  key={message.m}
                  message={message}
                  now={now}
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
      {opened && <MessageDialog key={opened} feed={feed} m={opened} onClose={() => setOpened(undefined)} />}
    </Panel>
  );
}
