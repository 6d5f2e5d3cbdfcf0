import type { VNode } from "preact";
import { useContext, useEffect, useMemo, useRef, useState } from "preact/hooks";
import type uPlot from "uplot";
import { age, clock, NONE } from "../../format.ts";
import { GAP_MS, type Lines, linesOf, MEAN_MS, type Timed } from "../../series.ts";
import { ThemeContext } from "../../theme.ts";
import { createPlot, type Measure } from "./plot.ts";

/** The stretch of time that charts show, by the service's clock. */
export interface TimeWindow {
  now: number;
  ms: number;
}

interface Props<Sample> {
  /** Must be the same object on every render, since a new one recreates the chart. */
  measure: Measure & { name: string; read(sample: Sample): number };
  samples: Sample[];
  span: TimeWindow;
}

function valueAt([times, , means]: Lines, time: number): number | undefined {
  const index = times.findLastIndex((sampled) => sampled <= time);
  return time - (times[index] ?? 0) <= GAP_MS ? (means[index] ?? undefined) : undefined;
}

/** The chart's text alternative, for screen readers. */
function describe({ label, format }: Measure, [times, values]: Lines, { now, ms }: TimeWindow): string {
  const shown = values.filter((value, index): value is number => value !== null && (times[index] ?? 0) >= now - ms);
  const range = shown.length ? `from ${format(Math.min(...shown))} to ${format(Math.max(...shown))}` : "no samples";
  return `${label} in the last ${age(ms)}: ${range}`;
}

export function Chart<Sample extends Timed>({ measure, samples, span }: Props<Sample>): VNode {
  const [box, plot] = [useRef<HTMLDivElement>(null), useRef<uPlot | undefined>(undefined)];
  const [pointed, setPointed] = useState<number | undefined>(undefined);
  const theme = useContext(ThemeContext);
  const lines = useMemo(() => linesOf(samples, measure.read, measure.isSmoothed ? MEAN_MS : 0), [samples, measure]);

  useEffect(() => {
    const element = box.current as HTMLElement;
    const created = createPlot(element, measure, setPointed);
    const observer = new ResizeObserver(() =>
      created.setSize({ width: element.clientWidth, height: element.clientHeight }),
    );
    observer.observe(element);
    plot.current = created;
    return () => {
      observer.disconnect();
      created.destroy();
    };
  }, [measure]);
  useEffect(() => {
    plot.current?.batch((drawn: uPlot) => {
      drawn.setData(lines, false);
      drawn.setScale("x", { min: span.now - span.ms, max: span.now });
    });
  }, [lines, span.now, span.ms, theme]);

  const value = valueAt(lines, pointed ?? span.now);
  return (
    <figure class={`chart ${measure.name}`}>
      <figcaption>
        <span>{pointed === undefined ? measure.label : `${measure.label} at ${clock(pointed)}`}</span>
        <b>{value === undefined ? NONE : measure.format(value)}</b>
      </figcaption>
      <div class="plot" ref={box} role="img" aria-label={describe(measure, lines, span)} />
    </figure>
  );
}
