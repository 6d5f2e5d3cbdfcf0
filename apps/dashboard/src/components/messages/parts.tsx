// The pieces that the message list and the message dialog share.

import type { MessageSummary, TransactionProgress } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { counted, textOf, visible, weight } from "../../format.ts";
import { Badge, Bar, type Tone } from "../common/parts.tsx";

type Status = MessageSummary["status"] | TransactionProgress["status"];

const TONES: Record<Status, Tone> = {
  collecting: "plain",
  queued: "warn",
  proving: "active",
  proved: "good",
  failed: "bad",
  waiting: "warn",
  sent: "active",
  executed: "good",
  refused: "bad",
};

export function StatusBadge({ status }: { status: Status }): VNode {
  return <Badge tone={TONES[status]}>{status}</Badge>;
}

/** Green means that all is well, so it is withheld while the message's transaction is unfinished or refused. */
function successTone({ transaction }: MessageSummary): Tone {
  return !transaction || transaction.status === "executed" ? "good" : "plain";
}

export function ProofBadge({ message }: { message: MessageSummary }): VNode {
  const { status } = message;
  return <Badge tone={status === "proved" ? successTone(message) : TONES[status]}>{status}</Badge>;
}

/** Whether the message is an EIP-712 envelope (0x1901 and two hashes) whose proposal the service does not have. */
export function isUnknownEnvelope({ kind, previewHex, messageBytes }: MessageSummary): boolean {
  return kind === "plain" && messageBytes === 66 && previewHex.startsWith("0x1901");
}

/** Shows bytes as text if they are readable, and otherwise as hex. `hex` may be only a prefix of the `length` bytes. */
export function Content({ hex, length }: { hex: string; length: number }): VNode {
  const isCut = hex.length < 2 + 2 * length;
  const [text, more] = [textOf(hex, isCut), isCut ? "…" : ""];
  if (text === undefined) return <code>{hex + more}</code>;
  return <bdi>{text.replace(/[^\t\r\n]+/g, visible) + more}</bdi>;
}

export function Quorum({ message }: { message: MessageSummary }): VNode {
  const { signedWeight, threshold, signers, status } = message;
  const reached = status === "failed" ? "plain" : successTone(message);
  return (
    <span class="gauge" title={`Weight ${signedWeight} of the ${threshold} needed, from ${counted(signers, "signer")}`}>
      <Bar
        share={Number(signedWeight) / Number(threshold)}
        tone={BigInt(signedWeight) >= BigInt(threshold) ? reached : "active"}
      />
      <span>
        {weight(signedWeight)} / {weight(threshold)}
      </span>
    </span>
  );
}
