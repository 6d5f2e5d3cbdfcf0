// Configures uPlot for a time series. Colours are read from CSS on every draw, so that they follow the theme.

import uPlot from "uplot";
import { clock } from "../../format.ts";

const FONT = "10px system-ui, sans-serif";
/** Half the width of a time label, in pixels. */
const HALF_LABEL = 24;

export interface Measure {
  label: string;
  format(value: number): string;
  /** The y axis reaches at least this value. */
  floor: number;
  /** Whether to draw a moving average, with the raw samples faint behind it. */
  isSmoothed?: boolean;
}

/** The smallest round number that is at least `value`, and whose half is round too, for the middle grid line. */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 4, 6, 8].find((step) => step * unit >= value) ?? 10);
}

/** Whether a time label fits. One near either end would be clipped, or overlap the y axis. */
function hasRoom(plot: uPlot, time: number): boolean {
  const left = plot.valToPos(time, "x");
  return Math.min(left, plot.bbox.width / uPlot.pxRatio - left) >= HALF_LABEL;
}

/** `onPoint` is called with the time under the pointer, and with undefined once the pointer leaves. */
export function createPlot(box: HTMLElement, measure: Measure, onPoint: (time?: number) => void): uPlot {
  const colour =
    (name: string, alpha = "") =>
    (): string =>
      getComputedStyle(box).getPropertyValue(name).trim() + alpha;
  const axis: uPlot.Axis = { font: FONT, stroke: colour("--muted"), ticks: { show: false }, gap: 4 };
  const points = { show: false };
  const options: uPlot.Options = {
    width: box.clientWidth,
    height: box.clientHeight,
    padding: [6, 2, 0, 0],
    legend: { show: false },
    cursor: { y: false, points, drag: { x: false, y: false } },
    scales: {
      x: { time: false },
      y: { range: (_plot, _least, most) => [0, ceiling(Math.max(measure.floor, most ?? 0))] },
    },
    axes: [
      {
        ...axis,
        size: 18,
        space: 2.5 * HALF_LABEL,
        incrs: [15_000, 30_000, 60_000, 120_000, 300_000],
        grid: { show: false },
        values: (plot, times) => times.map((time) => (hasRoom(plot, time) ? clock(time) : "")),
      },
      {
        ...axis,
        size: 48,
        grid: { stroke: colour("--line"), width: 1 },
        splits: (_plot, _axis, _least, most) => [0, most / 2, most],
        values: (_plot, values) => values.map((value) => measure.format(value)),
      },
    ],
    series: [
      {},
      { show: measure.isSmoothed === true, stroke: colour("--series", "48"), width: 1, points },
      { stroke: colour("--series"), fill: colour("--series", "18"), width: 1.5, points },
    ],
    hooks: {
      setCursor: [
        (plot) => {
          const { left = -1 } = plot.cursor;
          onPoint(left < 0 ? undefined : plot.posToVal(left, "x"));
        },
      ],
    },
  };
  return new uPlot(options, [[], [], []], box);
}
