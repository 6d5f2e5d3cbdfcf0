import type { WorkerStatus } from "@msig/ts-api/client";
import type { ComponentChildren, VNode } from "preact";
import { MEAN_MS } from "../../series.ts";
import type { TimeWindow } from "../common/chart.tsx";
import { Empty, Panel } from "../common/parts.tsx";
import { Worker } from "./worker.tsx";

const SMOOTHING = `Rates are ${MEAN_MS / 1000}-second means, with each second's sample faint behind them.`;

interface Props {
  workers: WorkerStatus[];
  span: TimeWindow;
  controls: ComponentChildren;
}

export function Devices({ workers, span, controls }: Props): VNode {
  const byName = workers.toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  return (
    <Panel title="Devices" note={workers.length > 0 && SMOOTHING} controls={controls}>
      {workers.length === 0 && (
        <Empty title="No worker has joined" command="msig worker --redis URL --dir FOLDER">
          Start one with the service's Redis and a copy of its keys:
        </Empty>
      )}
      {byName.map((worker) => (
        <Worker key={worker.name} worker={worker} span={span} />
      ))}
    </Panel>
  );
}
