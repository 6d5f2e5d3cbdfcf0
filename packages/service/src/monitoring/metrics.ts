// The Prometheus metrics. Counters of events accumulate here, and all other values are read at each scrape.

import type { DeviceStatus } from "@msig/ts-api/client";
import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { State } from "../state.ts";
import { TRANSACTION_STATUSES } from "../store/transactions.ts";
import { PARTS } from "./health.ts";
import type { StatusSampler } from "./status.ts";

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
  readonly #cumulative = new Registry();
  readonly #state: State;
  readonly #sampler: StatusSampler;
  readonly #responses = new Counter({
    name: "msig_http_responses_total",
    help: "HTTP responses",
    labelNames: ["status"],
    registers: [this.#cumulative],
  });

  constructor(state: State, sampler: StatusSampler) {
    this.#state = state;
    this.#sampler = sampler;
    const expired = new Counter({
      name: "msig_expired_total",
      help: "Messages that were deleted for their age",
      registers: [this.#cumulative],
    });
    state.on("expired", () => expired.inc());
    const workedAhead = new Counter({
      name: "msig_worked_ahead_total",
      help: "Signatures whose share of a proof was done before the quorum",
      registers: [this.#cumulative],
    });
    state.on("workedAhead", () => workedAhead.inc());
    const help = "From a message's quorum to its stored proof";
    const latency = new Histogram({
      name: "msig_proof_seconds",
      help,
      buckets: SECONDS,
      registers: [this.#cumulative],
    });
    state.on("proved", (_, totalMs) => latency.observe(totalMs / 1000));
  }

  countResponse(status: number): void {
    this.#responses.inc({ status });
  }

  text(): Promise<string> {
    return Registry.merge([this.#cumulative, snapshot(this.#state, this.#sampler)]).metrics();
  }
}

/** The metrics that are read afresh at each scrape. */
function snapshot(state: State, sampler: StatusSampler): Registry {
  const status = sampler.status(1);
  const { ready, problems, messages, workers, wallet, database, oldestWaitingMs, quotaBytes } = status;
  const registry = new Registry();
  const metric = (name: string, help: string, ...labelNames: string[]): Counter | Gauge =>
    new (name.endsWith("_total") ? Counter : Gauge)({ name: `msig_${name}`, help, labelNames, registers: [registry] });

  const transactions = metric("transactions", "Messages by the status of their transaction", "status");
  for (const status of TRANSACTION_STATUSES) transactions.inc({ status }, state.transactions.count(status));
  metric("ready", "1 when a message with its quorum would be proved").inc(Number(ready));
  metric("problems", "The problems that /v1/status lists").inc(problems.length);
  const problem = metric("problem", "1 while this part has a problem", "part");
  for (const part of PARTS) problem.inc({ part }, Number(state.problems.has(part)));
  // Without a wallet the series is absent, since a value of 0 would look like an empty wallet.
  if (wallet) metric("wallet_balance_ether", "The wallet's balance").inc(Number(wallet.balance) / 1e18);
  const oldest = metric("oldest_waiting_seconds", "The longest present wait at this stage, or 0", "stage");
  for (const stage of ["collecting", "queued", "transaction"] as const)
    oldest.inc({ stage }, (oldestWaitingMs?.[stage] ?? 0) / 1000);
  const signed = metric("last_signature_timestamp_seconds", "Its latest signature, or 0", "slot", "validator");
  const stored = metric("stored_bytes", "What counts against its quota", "slot", "validator");
  for (const [slot, { publicKey, name }] of state.committee.set.validators.entries()) {
    const { lastSignedAt = 0, storedBytes } = state.validators.usage(publicKey);
    const labels = { slot, validator: name ?? publicKey };
    signed.inc(labels, lastSignedAt / 1000);
    stored.inc(labels, storedBytes);
  }
  metric("quota_bytes", "The most that one validator may have stored without a quorum").inc(quotaBytes);
  metric("database_bytes", "The database, with its write-ahead log").inc(database.bytes);
  metric("disk_free_bytes", "The room on the database's disk").inc(database.freeBytes);
  metric("resident_memory_bytes", "The server's memory").inc(process.memoryUsage.rss());
  metric("head_starts", "Messages that are worked on before their quorum").inc(state.headStarts.size);
  metric("head_start_bytes", "The memory that is set aside for them").inc(state.headStarts.bytes);
  const unfinished = metric("messages", "Messages that have no proof yet", "status");
  for (const [status, count] of Object.entries(messages)) unfinished.inc({ status }, count);
  const live = metric("worker_live", "0 for a worker that is stale, stopped or refused", "worker");
  for (const { name, state } of workers) live.inc({ worker: name }, Number(state === "live"));
  const uses = metric("worker_prepared", "1 while it uses a prepared key, and absent if it does not say", "worker");
  for (const { name, prepared } of workers) if (prepared !== undefined) uses.inc({ worker: name }, Number(prepared));
  for (const [name, help, read] of PER_DEVICE) {
    const values = metric(`device_${name}`, help, "worker", "device");
    for (const worker of workers) {
      for (const device of worker.devices) values.inc({ worker: worker.name, device: device.name }, read(device));
    }
  }
  const points = metric(
    "device_points_per_second",
    "Points in its MSMs, over the last ten seconds",
    "worker",
    "device",
  );
  for (const { name: worker, state, devices } of sampler.reports()) {
    // The last report of a worker that has gone would otherwise show it working for ever.
    for (const { name: device, perSecond } of devices)
      points.inc({ worker, device }, state === "live" ? perSecond.points : 0);
  }
  return registry;
}
