// What the page knows of the service, and how each event changes it. Every list here has a bound.

import type { Participation, ServiceStatus } from "@msig/ts-api/client";
import type { Listing, Query } from "./listing.ts";
import type { Roster } from "./roster.ts";
import { extend, type Timed } from "./series.ts";

/** `retryAt` is by `performance.now()`. */
export type Link =
  | { state: "connecting" | "live" }
  | { state: "lost"; reason: string; retryAt: number }
  | { state: "locked"; reason: string; triedToken: boolean };

export interface QueueSample extends Timed {
  depth: number;
}

export interface View {
  link: Link;
  /** With each device's history. */
  status?: ServiceStatus;
  /** When the status came, by this browser: `wall` is to be shown, and `steady` is by `performance.now()`. */
  heardAt?: { wall: number; steady: number };
  queue: QueueSample[];
  /** The page of messages that was last asked for. */
  query: Query;
  listing?: Listing;
  /** Why the listing is not the page that was asked for. */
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
