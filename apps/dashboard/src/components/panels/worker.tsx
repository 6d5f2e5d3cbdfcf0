import type { DeviceSample, DeviceStatus, WorkerStatus } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { age, bytes, compact, counted, percent, rate, visible } from "../../format.ts";
import { Chart, type TimeWindow } from "../common/chart.tsx";
import { Badge, type Tone } from "../common/parts.tsx";

type State = WorkerStatus["state"];

const MEASURES = [
  {
    name: "rate",
    label: "Proofs per second",
    format: rate,
    floor: 1,
    isSmoothed: true,
    read: (sample: DeviceSample) => sample.proofsPerSecond,
  },
  {
    name: "points",
    label: "Points per second",
    format: compact,
    floor: 1000,
    isSmoothed: true,
    read: (sample: DeviceSample) => sample.pointsPerSecond ?? 0,
  },
  {
    name: "busy",
    label: "Busy",
    format: percent,
    floor: 1,
    isSmoothed: true,
    read: (sample: DeviceSample) => sample.busy,
  },
  { name: "memory", label: "Memory", format: bytes, floor: 1000, read: (sample: DeviceSample) => sample.memoryBytes },
];

const TONES: Record<State, Tone> = { live: "good", stale: "warn", stopped: "plain", refused: "bad" };

function explain({ state, seenAt }: WorkerStatus, now: number): string | undefined {
  if (state === "stale") return `No report for ${age(now - seenAt)}. Its jobs go to other workers.`;
  if (state === "stopped") return `It shut down ${age(now - seenAt)} ago.`;
  if (state === "refused") return "It has another proving key. Give it the service's keys, and start it again.";
}

function Device({ device, state, span }: { device: DeviceStatus; state: State; span: TimeWindow }): VNode {
  const { name, total, errors, fault, samples } = device;
  const [tone, health]: [Tone, string] = fault
    ? ["bad", "failed"]
    : state === "live"
      ? ["good", "healthy"]
      : ["plain", "unknown"];
  return (
    <li class={fault ? "device failed" : "device"} aria-label={visible(name)}>
      <div class="about">
        <h4>{visible(name)}</h4>
        <Badge tone={tone}>{health}</Badge>
        <p class="note">
          {counted(total.proofs, "proof")}, {counted(errors, "error")}
        </p>
      </div>
      {MEASURES.map((measure) => (
        <Chart key={measure.name} measure={measure} samples={samples} span={span} />
      ))}
      {fault && (
        <p class="fault">
          <b class="error">Set aside:</b> {visible(fault)}.{" "}
          <span class="note">Other devices take its share until the worker restarts.</span>
        </p>
      )}
    </li>
  );
}

function Preparation({ isPrepared }: { isPrepared: boolean }): VNode {
  const advice = "For faster proofs, run msig prepare in its folder, and restart it.";
  return (
    <span title={isPrepared ? undefined : advice}>
      <Badge tone={isPrepared ? "good" : "plain"}>{isPrepared ? "prepared" : "not prepared"}</Badge>
    </span>
  );
}

export function Worker({ worker, span }: { worker: WorkerStatus; span: TimeWindow }): VNode {
  const { name, state, kernel, prepared, devices } = worker;
  return (
    <article class={`worker ${state}`} aria-label={visible(name)}>
      <header>
        <h3>{visible(name)}</h3>
        <Badge tone={TONES[state]}>{state}</Badge>
        <p>{explain(worker, span.now)}</p>
        <span class="note">{kernel && `${visible(kernel)} kernel`}</span>
        {state === "live" && prepared !== undefined && <Preparation isPrepared={prepared} />}
      </header>
      {(state === "live" || state === "stale") && (
        <ul>
          {devices.map((device) => (
            <Device key={device.name} device={device} state={state} span={span} />
          ))}
        </ul>
      )}
    </article>
  );
}
