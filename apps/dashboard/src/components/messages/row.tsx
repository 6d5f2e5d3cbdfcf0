import type { MessageKind } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { age, counted, NONE, visible, whole } from "../../format.ts";
import type { Listed } from "../../listing.ts";
import type { Roster } from "../../roster.ts";
import { Content, isUnknownEnvelope, ProofBadge, Quorum, StatusBadge } from "./parts.tsx";

/** Every row is labelled with its kind, so that a plain message's text cannot pass for a payment. */
const KINDS: Record<MessageKind, string> = {
  Execute: "Calls",
  Rotate: "Rotation",
  Attest: "Attestation",
  Approve: "Approval",
  plain: "Plain",
};
const NAMED_SIGNERS = 3;

interface Props {
  message: Listed;
  roster: Roster;
  now: number;
  hasWallet: boolean;
  isTabStop: boolean;
  onFocus(m: string): void;
  onOpen(m: string): void;
}

/** The list is a single tab stop, and the arrow keys move the focus between its rows. */
function moveFocus(event: KeyboardEvent): void {
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  event.preventDefault();
  const row = (event.target as Element).closest("tr");
  (event.key === "ArrowDown" ? row?.nextElementSibling : row?.previousElementSibling)?.querySelector("button")?.focus();
}

/** Who opened and signed the message. Each name is in a `<bdi>`, so that right-to-left text cannot reorder the rest. */
function People({ message, roster }: Pick<Props, "message" | "roster">): VNode {
  const { openedBy, signedBy = [], signers } = message;
  const named = signedBy.slice(0, NAMED_SIGNERS);
  return (
    <>
      {openedBy && (
        <>
          Opened by <bdi>{roster.nameOf(openedBy)}</bdi>.{" "}
        </>
      )}
      Signed by {named.map((key, at) => [at > 0 && ", ", <bdi key={key}>{roster.nameOf(key)}</bdi>])}
      {named.length === 0
        ? counted(signers, "validator")
        : signers > named.length && ` and ${whole(signers - named.length)} more`}
    </>
  );
}

function Title({ message }: Pick<Props, "message">): VNode {
  const { kind, description, previewHex, messageBytes, m } = message;
  if (isUnknownEnvelope(message)) return <>Unknown: its proposal is not posted ({m.slice(0, 10)}…)</>;
  if (kind === "plain" || !description) return <Content hex={previewHex} length={messageBytes} />;
  return <bdi>{visible(description)}</bdi>;
}

export function MessageRow({ message, roster, now, hasWallet, isTabStop, onFocus, onOpen }: Props): VNode {
  const { m, kind, transaction, error, createdAt } = message;
  const isBad = message.status === "failed" || transaction?.status === "refused";
  const reason = error ?? transaction?.reason;
  return (
    <tr class={isBad ? "has-failed" : undefined}>
      <th scope="row" class="fill">
        <button
          type="button"
          class="link"
          aria-haspopup="dialog"
          tabIndex={isTabStop ? 0 : -1}
          onKeyDown={moveFocus}
          onFocus={() => onFocus(m)}
          onClick={() => onOpen(m)}
        >
          <Title message={message} />
        </button>
        <p class="note people">
          <span class="kind">{KINDS[kind]}</span> <People message={message} roster={roster} />
        </p>
        {reason && <p class={isBad ? "note reason error" : "note reason"}>{visible(reason)}</p>}
      </th>
      <td>
        <Quorum message={message} />
      </td>
      <td class="state">
        <ProofBadge message={message} />
      </td>
      {hasWallet && (
        <td class="state">
          {transaction ? <StatusBadge status={transaction.status} /> : <span class="wide">{NONE}</span>}
        </td>
      )}
      <td class="number note">{age(now - createdAt)}</td>
    </tr>
  );
}
