import { until as poll } from "../../ts-api/test/until.ts";

/**
 * Like the library's `until`, for waits of several seconds, as for a lease to end. It polls less often the longer it has
 * waited, since each request to a service costs CPU time.
 */
export function until(what, read, limitMs = undefined) {
  const start = performance.now();
  return poll(what, () => Bun.sleep(Math.min(250, (performance.now() - start) / 10)).then(read), limitMs);
}
