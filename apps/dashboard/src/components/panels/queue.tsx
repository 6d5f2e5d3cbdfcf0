import type { VNode } from "preact";
import { whole } from "../../format.ts";
import type { QueueSample } from "../../view.ts";
import { Chart, type TimeWindow } from "../common/chart.tsx";
import { Panel } from "../common/parts.tsx";

const DEPTH = {
  name: "depth",
  label: "Messages queued or proving",
  format: whole,
  floor: 4,
  read: (sample: QueueSample) => sample.depth,
};

export function Queue({ samples, span }: { samples: QueueSample[]; span: TimeWindow }): VNode {
  return (
    <Panel title="Queue depth" note="Read each second while this page is open.">
      <Chart measure={DEPTH} samples={samples} span={span} />
    </Panel>
  );
}
