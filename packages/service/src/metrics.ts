// Prometheus metrics. Those of devices are read from the workers' counters at each scrape.

import type { DeviceStatus, ServiceStatus } from "@msig/ts-api/client";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Monitor } from "./monitor.ts";
import type { State } from "./state.ts";

const SECONDS = [0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300];

const PER_DEVICE: [name: string, help: string, read: (device: DeviceStatus) => number][] = [
  ["proofs_total", "Proofs that the device had a share in", ({ total }) => total.proofs],
  ["points_total", "Points in its MSMs", ({ total }) => total.points],
  ["hashes_total", "Its Merkle hashes", ({ total }) => total.hashes],
  ["busy_seconds_total", "Time that it has worked", ({ busyMs }) => busyMs / 1000],
  ["errors_total", "Times that it has been set aside", ({ errors }) => errors],
  ["memory_bytes", "Memory that msig holds on it", ({ memoryBytes }) => memoryBytes],
  ["healthy", "0 while it is set aside", ({ fault }) => Number(fault === undefined)],
];

export class Metrics {
  readonly contentType: string = Registry.PROMETHEUS_CONTENT_TYPE;
  readonly #lasting = new Registry();
  readonly #monitor: Monitor;
  readonly #responses = new Counter({
    name: "msig_http_responses_total",
    help: "HTTP responses",
    labelNames: ["status"],
    registers: [this.#lasting],
  });

  constructor(state: State, monitor: Monitor) {
    this.#monitor = monitor;
    const help = "From a message's quorum to its stored proof";
    const latency = new Histogram({ name: "msig_proof_seconds", help, buckets: SECONDS, registers: [this.#lasting] });
    state.on("proved", (_, totalMs) => latency.observe(totalMs / 1000));
    new Gauge({
      name: "msig_transactions",
      help: "Messages by the status of their transaction",
      labelNames: ["status"],
      registers: [this.#lasting],
      collect(): void {
        for (const status of ["waiting", "sent", "executed", "refused"] as const)
          this.set({ status }, state.transactions.count(status));
      },
    });
  }

  countResponse(status: number): void {
    this.#responses.inc({ status });
  }

  text(): Promise<string> {
    return Registry.merge([this.#lasting, snapshot(this.#monitor.status(1))]).metrics();
  }
}

function snapshot({ ready, problems, messages, workers }: ServiceStatus): Registry {
  const registry = new Registry();
  const metric = (name: string, help: string, ...labelNames: string[]): Counter | Gauge =>
    new (name.endsWith("_total") ? Counter : Gauge)({ name: `msig_${name}`, help, labelNames, registers: [registry] });

  metric("ready", "1 when a message with its quorum would be proved").inc(Number(ready));
  metric("problems", "The problems that /v1/status lists").inc(problems.length);
  metric("resident_memory_bytes", "The server's memory").inc(process.memoryUsage.rss());
  const unfinished = metric("messages", "Messages that have no proof yet", "status");
  for (const [status, count] of Object.entries(messages)) unfinished.inc({ status }, count);
  const live = metric("worker_live", "0 for a worker that is stale, stopped or refused", "worker");
  for (const { name, state } of workers) live.inc({ worker: name }, Number(state === "live"));
  for (const [name, help, read] of PER_DEVICE) {
    const values = metric(`device_${name}`, help, "worker", "device");
    for (const worker of workers) {
      for (const device of worker.devices) values.inc({ worker: worker.name, device: device.name }, read(device));
    }
  }
  return registry;
}
