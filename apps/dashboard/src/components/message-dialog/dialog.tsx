import type { MessageProgress, ServiceError, TransactionProgress } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Feed } from "../../feed.ts";
import { counted, visible, whole } from "../../format.ts";
import type { Roster } from "../../roster.ts";
import { Field } from "../common/parts.tsx";
import { ProofBadge, Quorum, StatusBadge } from "../messages/parts.tsx";
import { Meaning } from "./meaning.tsx";
import { Proof } from "./proof.tsx";
import { Signers } from "./signers.tsx";

const POLL_MS = 2000;

interface Props {
  feed: Feed;
  m: string;
  roster: Roster;
  /** By the service's clock. */
  now: number;
  onClose(): void;
}

/**
 * Polls one message. The dialog cannot rely on the list, since a message that is opened by its hash may not be in it.
 */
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
    <Field name="Transaction">
      <StatusBadge status={status} /> {reason && status !== "refused" && visible(reason)}
      {blockNumber !== undefined && ` in block ${whole(blockNumber)}`}
      {gasUsed !== undefined && `, for ${whole(gasUsed)} gas`}
      {hash && (
        <p>
          <code>{hash}</code>
        </p>
      )}
    </Field>
  );
}

function Details({ message, roster, now }: Pick<Props, "roster" | "now"> & { message: MessageProgress }): VNode {
  const { m, root, signers, error, createdAt, openedBy, transaction, proof } = message;
  return (
    <>
      {transaction?.status === "refused" && (
        <p class="notice bad">
          <b>The transaction was refused.</b> {visible(transaction.reason ?? "")}
        </p>
      )}
      <Meaning message={message} roster={roster} now={now} />
      <dl class="details">
        <Field name="Opened">
          {openedBy && (
            <>
              by <bdi title={openedBy}>{roster.nameOf(openedBy)}</bdi>,{" "}
            </>
          )}
          {new Date(createdAt).toLocaleString()}
        </Field>
        <Field name="Quorum">
          <Quorum message={message} /> <span class="note">from {counted(signers, "signer")}</span>
        </Field>
        <Signers message={message} roster={roster} />
        <Field name="Proof">
          <ProofBadge message={message} /> {error && visible(error)}
        </Field>
        {transaction && <Transaction {...transaction} />}
        <Field name="Hash">
          <code>{m}</code>
        </Field>
        <Field name="Root">
          <code>{root}</code>
        </Field>
      </dl>
      {proof && <Proof proof={proof} />}
    </>
  );
}

export function MessageDialog({ feed, m, roster, now, onClose }: Props): VNode {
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
          {visible(failure)}
        </p>
      )}
      {message && <Details message={message} roster={roster} now={now} />}
    </dialog>
  );
}
