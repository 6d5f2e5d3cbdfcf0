// How uPlot draws a history. Colours are read from the page's styles at each drawing.

import uPlot from "uplot";
import { clock } from "./format.ts";

const FONT = "10px system-ui, sans-serif";
const HALF_LABEL = 24;

export interface Measure {
  label: string;
  format(value: number): string;
  /** The least that the top of the scale may be. */
  floor: number;
  /** Whether the line is a mean, with the samples faint behind it. */
  isSmoothed?: boolean;
}

/** The first round number from `value` up whose half is round too. */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return unit * ([1, 2, 4, 6, 8].find((step) => step * unit >= value) ?? 10);
}

/** A label near either end would be cut, or run into the other axis. */
function hasRoom(plot: uPlot, time: number): boolean {
  const left = plot.valToPos(time, "x");
  return Math.min(left, plot.bbox.width / uPlot.pxRatio - left) >= HALF_LABEL;
}

/** `onPoint` gets the time that the pointer is at, or nothing once it leaves. */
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
