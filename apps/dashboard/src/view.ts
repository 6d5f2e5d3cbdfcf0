// What the page knows of the service, and how each event changes it. Every list here has a bound.

import type { MessageSummary, Participation, ServiceStatus } from "@msig/ts-api/client";
import { extend, type Timed } from "./series.ts";

export const LISTED_MESSAGES = 50;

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
  /** When the status came, by this browser's clock, which need not agree with the service's. */
  heardAt?: number;
  queue: QueueSample[];
  /** Newest first. */
  messages?: MessageSummary[];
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

/** A list that is held keeps its rows and their order, and still shows their progress. */
export function withMessage(listed: MessageSummary[], message: MessageSummary, isHeld: boolean): MessageSummary[] {
  if (listed.some(({ m }) => m === message.m)) return listed.map((row) => (row.m === message.m ? message : row));
  if (isHeld) return listed;
  return [message, ...listed].sort((a, b) => b.createdAt - a.createdAt).slice(0, LISTED_MESSAGES);
}
