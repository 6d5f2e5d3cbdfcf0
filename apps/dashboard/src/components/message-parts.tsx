// What the list of messages and the dialog of one both show.

import type { MessageSummary, TransactionProgress } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { counted, textOf, weight } from "../format.ts";
import { Badge, Bar, type Tone } from "./parts.tsx";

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

/** `hex` is the start of a message that has `length` bytes. */
export function Content({ hex, length }: { hex: string; length: number }): VNode {
  const isCut = hex.length < 2 + 2 * length;
  const [text, more] = [textOf(hex, isCut), isCut ? "…" : ""];
  return text === undefined ? <code>{hex + more}</code> : <bdi>{text + more}</bdi>;
}

export function Quorum({ message }: { message: MessageSummary }): VNode {
  const { signedWeight, threshold, signers } = message;
  return (
    <span class="gauge" title={`Weight ${signedWeight} of the ${threshold} needed, from ${counted(signers, "signer")}`}>
      <Bar
        share={Number(signedWeight) / Number(threshold)}
        tone={BigInt(signedWeight) >= BigInt(threshold) ? "good" : "active"}
      />
      <span>
        {weight(signedWeight)} / {weight(threshold)}
      </span>
    </span>
  );
}
