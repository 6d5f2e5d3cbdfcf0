import type { Call } from "@msig/ts-api/client";
import { readTokenCall, tokenLine } from "@msig/ts-api/proposal";
import type { VNode } from "preact";
import { counted, ether } from "../../format.ts";
import { Paged } from "../common/paged.tsx";
import { Field } from "../common/parts.tsx";
import { HexData } from "./hex-data.tsx";

const PAGE = 8;

/** Calls are numbered from 0, as they are in the proposal's warnings. */
function OneCall({ call: { to, value, data }, index }: { call: Call; index: number }): VNode {
  const token = readTokenCall(data);
  const line = token && tokenLine(to, token);
  return (
    <>
      <p>
        <span class="note">Call {index}</span> <b>{ether(value)}</b> to <code>{to}</code>
      </p>
      {line && (
        <p>
          <span class="note">As a token call</span> {line}
        </p>
      )}
      {data !== "0x" && (
        <div class="note">
          <HexData hex={data} />
        </div>
      )}
    </>
  );
}

export function Calls({ calls }: { calls: Call[] }): VNode {
  if (calls.length === 0) return <Field name="Calls">None, which cancels every other proposal with this nonce.</Field>;
  return (
    <>
      <Field name="Total">
        {ether(calls.reduce((sum, { value }) => sum + value, 0n))} in {counted(calls.length, "call")}
      </Field>
      <Field name="Calls">
        <Paged items={calls} size={PAGE}>
          {(call, index) => <OneCall call={call} index={index} />}
        </Paged>
      </Field>
    </>
  );
}
