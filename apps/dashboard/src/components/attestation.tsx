import type { Hex } from "@msig/ts-api/client";
import { claimsToBeEvent, decodeEvent } from "@msig/ts-api/proposal";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { HexData } from "./hex-data.tsx";
import { Fact } from "./parts.tsx";

export function Attestation({ payload }: { payload: Hex }): VNode {
  const event = useMemo(() => decodeEvent(payload), [payload]);
  if (!event) {
    return (
      <Fact name="Payload">
        {claimsToBeEvent(payload) && <p class="error">This is a malformed event: an inbox may still act on it.</p>}
        <HexData hex={payload} mayBeText />
      </Fact>
    );
  }
  const { sourceChainId, emitter, transactionHash, ordinal, topics, data } = event;
  return (
    <>
      <Fact name="From chain">
        {String(sourceChainId)} <span class="note">The service does not check that the event happened.</span>
      </Fact>
      <Fact name="Emitter">
        <code>{emitter}</code>
      </Fact>
      <Fact name="Emitted in">
        <code>{transactionHash}</code> <span class="note">ordinal {String(ordinal)}</span>
      </Fact>
      {topics.map((topic, at) => (
        <Fact key={at} name={`Topic ${at}`}>
          <code>{topic}</code>
        </Fact>
      ))}
      <Fact name="Data">
        <HexData hex={data} />
      </Fact>
    </>
  );
}
