import type { Hex } from "@msig/ts-api/client";
import { claimsToBeEvent, decodeEvent } from "@msig/ts-api/proposal";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { Field } from "../common/parts.tsx";
import { HexData } from "./hex-data.tsx";

export function Attestation({ payload }: { payload: Hex }): VNode {
  const event = useMemo(() => decodeEvent(payload), [payload]);
  if (!event) {
    return (
      <Field name="Payload">
        {claimsToBeEvent(payload) && <p class="error">This is a malformed event: an inbox may still act on it.</p>}
        <HexData hex={payload} mayBeText />
      </Field>
    );
  }
  const { sourceChainId, emitter, transactionHash, ordinal, topics, data } = event;
  return (
    <>
      <Field name="From chain">
        {String(sourceChainId)} <span class="note">The service does not check that the event happened.</span>
      </Field>
      <Field name="Emitter">
        <code>{emitter}</code>
      </Field>
      <Field name="Emitted in">
        <code>{transactionHash}</code> <span class="note">ordinal {String(ordinal)}</span>
      </Field>
      {topics.map((topic, at) => (
        <Field key={at} name={`Topic ${at}`}>
          <code>{topic}</code>
        </Field>
      ))}
      <Field name="Data">
        <HexData hex={data} />
      </Field>
    </>
  );
}
