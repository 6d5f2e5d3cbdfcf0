import type { ServiceStatus } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { duration, NONE, shortHex, visible, weight, whole } from "../format.ts";
import { Badge, Fact } from "./parts.tsx";

const KEY_RISKS: Partial<Record<ServiceStatus["committee"]["keyOrigin"], string>> = {
  development: "Whoever made it could forge proofs.",
  unverified: "Not checked against a ceremony, so its maker might forge proofs.",
};

function Tile({ name, value, note, isBad }: { name: string; value: string; note: string; isBad?: boolean }): VNode {
  return (
    <Fact name={name}>
      <b class={isBad ? "error" : undefined}>{value}</b>
      <span class="note">{note}</span>
    </Fact>
  );
}

function Committee({ committee }: Pick<ServiceStatus, "committee">): VNode {
  const { root, suite, capacity, validators, threshold, totalWeight, keyOrigin } = committee;
  return (
    <dl class="committee">
      <Fact name="Committee">
        {whole(validators)} of {whole(capacity)} slots, {suite}
      </Fact>
      <Fact name="Threshold">
        <span title={`${threshold} of ${totalWeight}`}>
          {weight(threshold)} of {weight(totalWeight)}
        </span>
      </Fact>
      <Fact name="Root">
        <code title={root}>{shortHex(root)}</code>
      </Fact>
      <Fact name="Key">
        <Badge tone={keyOrigin === "ceremony" ? "good" : "warn"}>{keyOrigin}</Badge>{" "}
        <span class="note">{KEY_RISKS[keyOrigin]}</span>
      </Fact>
    </dl>
  );
}

export function Overview({ status }: { status: ServiceStatus }): VNode {
  const { ready, problems, committee, messages, latency } = status;
  const workers = status.workers.filter(({ state }) => state === "live" || state === "stale");
  const all = workers.flatMap(({ devices }) => devices).length;
  const healthy = workers.flatMap(({ state, devices }) => devices.filter(({ fault }) => state === "live" && !fault));
  return (
    <>
      {[...(ready ? [] : ["Nothing can prove now. Messages that reach their quorum wait."]), ...problems].map(
        (problem) => (
          <p key={problem} class="notice warn" role="alert">
            {visible(problem)}
          </p>
        ),
      )}
      <section class="panel" aria-label="Overview">
        <dl class="tiles">
          <Tile
            name="Devices"
            value={`${healthy.length} of ${all}`}
            note="healthy"
            isBad={healthy.length < Math.max(1, all)}
          />
          <Tile name="Latency" value={latency ? duration(latency.total.p50) : NONE} note="median" />
          <Tile name="Collecting" value={whole(messages.collecting)} note="below quorum" />
          <Tile name="Queued" value={whole(messages.queued)} note="for a device" />
          <Tile name="Proving" value={whole(messages.proving)} note="under way" />
          <Tile name="Failed" value={whole(messages.failed)} note="not proved" isBad={messages.failed > 0} />
        </dl>
        <Committee committee={committee} />
      </section>
    </>
  );
}
