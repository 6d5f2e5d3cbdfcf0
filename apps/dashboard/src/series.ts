// Time series of samples, and the chart lines that are computed from them.

export const HISTORY_MS = 300_000;
export const MEAN_MS = 10_000;
/** Samples come each second. Two that are further apart than this are not joined. */
export const GAP_MS = 5000;
const SAMPLE_MS = 1000;

export interface Timed {
  time: number;
}

/** A chart's data, as columns of equal length. `null` makes a gap in a line. */
export type Lines = [times: number[], values: (number | null)[], means: (number | null)[]];

/** Appends `newer` to `older`, replacing any overlap, and drops the samples that are over `HISTORY_MS` old at `now`. */
export function extend<Sample extends Timed>(older: Sample[], newer: Sample[], now: number): Sample[] {
  const from = newer[0]?.time ?? Number.POSITIVE_INFINITY;
  return [...older.filter(({ time }) => time < from), ...newer].filter(({ time }) => time >= now - HISTORY_MS);
}

/**
 * Each sample's value, and its moving average over `meanMs`, weighted by the time that each sample covers. The average
 * starts afresh after a gap.
 */
export function linesOf<Sample extends Timed>(
  samples: Sample[],
  read: (sample: Sample) => number,
  meanMs: number,
): Lines {
  const [times, values, means]: Lines = [[], [], []];
  let recent: { time: number; value: number; ms: number }[] = [];
  for (const sample of samples) {
    const [{ time }, value, last] = [sample, read(sample), recent.at(-1)];
    const isJoined = last !== undefined && time - last.time <= GAP_MS;
    if (last && !isJoined) {
      times.push(last.time + 1);
      values.push(null);
      means.push(null);
    }
    recent = isJoined ? recent.filter((earlier) => earlier.time > time - meanMs) : [];
    recent.push({ time, value, ms: isJoined ? Math.max(1, time - last.time) : SAMPLE_MS });
    times.push(time);
    values.push(value);
    means.push(
      recent.reduce((sum, { value, ms }) => sum + value * ms, 0) / recent.reduce((sum, { ms }) => sum + ms, 0),
    );
  }
  return [times, values, means];
}
