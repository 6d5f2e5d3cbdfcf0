import type { Hex, MessageProgress } from "@msig/ts-api/client";
import type { VNode } from "preact";
import type { Roster } from "../../roster.ts";
import { Paged } from "../common/paged.tsx";
import { Field } from "../common/parts.tsx";

const PAGE = 24;

function Names({ keys, roster }: { keys: Hex[]; roster: Roster }): VNode {
  if (keys.length === 0) return <span class="note">Nobody</span>;
  return (
    <Paged items={keys} size={PAGE} isInline>
      {(key) => <bdi title={key}>{roster.nameOf(key)}</bdi>}
    </Paged>
  );
}

export function Signers({ message, roster }: { message: MessageProgress; roster: Roster }): VNode {
  const signed = new Set(message.signedBy);
  const others = roster.validators.map(({ publicKey }) => publicKey).filter((key) => !signed.has(key));
  return (
    <>
      <Field name="Signed">
        <Names keys={message.signedBy} roster={roster} />
      </Field>
      <Field name="Not signed">
        {message.root === roster.root ? (
          <Names keys={others} roster={roster} />
        ) : (
          <span class="note">Unknown, as this message is of an earlier set.</span>
        )}
      </Field>
    </>
  );
}
