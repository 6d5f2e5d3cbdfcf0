import type { MessageProgress, ServiceError, TransactionProgress } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Feed } from "../feed.ts";
import { counted, visible, whole } from "../format.ts";
import { Content, Quorum, StatusBadge } from "./message-parts.tsx";
import { Fact } from "./parts.tsx";
import { Proof } from "./proof.tsx";

const POLL_MS = 2000;
const SHOWN_BYTES = 1024;

/** It asks for itself, since the message need not be among the listed ones. */
function useProgress(feed: Feed, m: string): { message?: MessageProgress; failure?: string } {
  const [state, setState] = useState<ReturnType<typeof useProgress>>({});
  useEffect(() => {
    const closed = new AbortController();
    const poll = async (): Promise<void> => {
      if (closed.signal.aborted) return;
      await feed.client.message(m, { signal: closed.signal }).then(
        (message) => setState({ message }),
        ({ summary }: ServiceError) => setState(({ message }) => ({ message, failure: summary })),
      );
      setTimeout(poll, POLL_MS);
    };
    void poll();
    return () => closed.abort();
  }, [feed, m]);
  return state;
}

function Transaction({ status, hash, blockNumber, gasUsed, reason }: TransactionProgress): VNode {
  return (
    <Fact name="Transaction">
      <StatusBadge status={status} /> {reason && visible(reason)}
      {blockNumber !== undefined && ` in block ${whole(blockNumber)}`}
      {gasUsed !== undefined && `, for ${whole(gasUsed)} gas`}
      <p>
        <code>{hash}</code>
      </p>
    </Fact>
  );
}

function Details({ message }: { message: MessageProgress }): VNode {
  const { m, messageHex, messageBytes, root, signers, status, error, createdAt, transaction, proof } = message;
  return (
    <>
      <dl class="details">
        <Fact name="Content">
          <p class="content">
            <Content hex={messageHex.slice(0, 2 + 2 * SHOWN_BYTES)} length={messageBytes} />
          </p>
          <span class="note">
            {counted(messageBytes, "byte")}, first signed {new Date(createdAt).toLocaleString()}
          </span>
        </Fact>
        <Fact name="Hash">
          <code>{m}</code>
        </Fact>
        <Fact name="Root">
          <code>{root}</code>
        </Fact>
        <Fact name="Quorum">
          <Quorum message={message} /> <span class="note">from {counted(signers, "signer")}</span>
        </Fact>
        <Fact name="Proof">
          <StatusBadge status={status} /> {error && visible(error)}
        </Fact>
        {transaction && <Transaction {...transaction} />}
      </dl>
      {proof && <Proof proof={proof} />}
    </>
  );
}

export function MessageDialog({ feed, m, onClose }: { feed: Feed; m: string; onClose(): void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const { message, failure } = useProgress(feed, m);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="panel" aria-label="Message" onClose={onClose}>
      <header>
        <h2>Message</h2>
        <p class="note">{!message && !failure && "Loading…"}</p>
        <button type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
      </header>
      {failure && (
        <p class="notice bad" role="alert">
          {failure}
        </p>
      )}
      {message && <Details message={message} />}
    </dialog>
  );
}
