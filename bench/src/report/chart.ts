// The chart of docs/performance.md.

import { init } from "echarts";
import type { Samples } from "../measure/samples.ts";
import { figure } from "./format.ts";
import { GAINS, SAME_KEY } from "./prover-tables.ts";

const PANELS: [string, [string, string][]][] = [
  [
    "One proof that 43 of 64 signed, key in memory",
    GAINS.map(([name, contestant]) => [name, `${contestant}.medianMs`]),
  ],
  ["The same zkey and witness", SAME_KEY],
];
const PANEL_HEIGHT = 210;

export function chart(samples: Samples): string {
  const svg = init(null, null, { renderer: "svg", ssr: true, width: 760, height: PANELS.length * PANEL_HEIGHT });
  svg.setOption({
    animation: false,
    backgroundColor: "#fff",
    title: PANELS.map(([text], i) => ({ text, left: 16, top: i * PANEL_HEIGHT + 8, textStyle: { fontSize: 15 } })),
    grid: PANELS.map((_, i) => ({ left: 220, right: 90, top: i * PANEL_HEIGHT + 44, height: PANEL_HEIGHT - 60 })),
    xAxis: PANELS.map((_, gridIndex) => ({ gridIndex, show: false, max: "dataMax" })),
    yAxis: PANELS.map(([, bars], gridIndex) => ({ gridIndex, inverse: true, data: bars.map(([name]) => name) })),
    series: PANELS.map(([, bars], i) => ({
      type: "bar",
      xAxisIndex: i,
      yAxisIndex: i,
      data: bars.map(([name, sample]) => ({
        value: samples.median(sample) || 0,
        itemStyle: { color: name.startsWith("msig") ? "#2563eb" : "#9ca3af" },
        label: { show: true, position: "right", formatter: figure(samples.median(sample), " ms") },
      })),
    })),
  });
  const text = svg.renderToSVGString();
  svg.dispose();
  return `${text}\n`;
}
