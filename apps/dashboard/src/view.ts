// What the page knows of the service, and how a status event changes it. Every list here is bounded, as a tab may stay
// open for days.

import type { Participation, ServiceStatus } from "@msig/ts-api/client";
import type { Listing, Query } from "./listing.ts";
import type { Roster } from "./roster.ts";
import { extend, type Timed } from "./series.ts";

/** The state of the event stream. "locked" means that a token is needed. `retryAt` is by `performance.now()`. */
export type Connection =
  | { state: "connecting" | "live" }
  | { state: "lost"; reason: string; retryAt: number }
  | { state: "locked"; reason: string; triedToken: boolean };

export interface QueueSample extends Timed {
  depth: number;
}

export interface View {
  connection: Connection;
  /** The latest status, with each device's samples accumulated from earlier ones. */
  status?: ServiceStatus;
  /** When the status arrived, by the browser's clocks: `wall` is `Date.now()`, and `steady` is `performance.now()`. */
  receivedAt?: { wall: number; steady: number };
  queue: QueueSample[];
  /** The page of messages that was last asked for. */
  query: Query;
  listing?: Listing;
  /** Why fetching `query` failed, in which case `listing` is still an earlier page. */
  listFailure?: string;
  roster?: Roster;
  participation?: Participation;
}

export function withStatus(view: View, status: ServiceStatus): Pick<View, "status" | "queue"> {
  const { time, messages } = status;
  const workers = status.workers.map((worker) => {
    const known = view.status?.workers.find(({ name }) => name === worker.name)?.devices;
    const devices = worker.devices.map((device) => {
      const older = known?.find(({ name }) => name === device.name)?.samples ?? [];
      return { ...device, samples: extend(older, device.samples, time) };
    });
    return { ...worker, devices };
  });
  const queue = extend(view.queue, [{ time, depth: messages.queued + messages.proving }], time);
  return { status: { ...status, workers }, queue };
}
