// The service's status, with a short history of each device, worked out from the workers' counters.

import { totalWeight } from "@msig/ts-api";
import type { DeviceSample, Participation, Percentiles, ServiceStatus, WorkerStatus } from "@msig/ts-api/client";
import type { Provers, WorkerReport } from "../proving/provers.ts";
import type { State } from "../state.ts";
import { overload, updateProblems } from "./health.ts";

/** How many samples are kept for each device: five minutes' worth, at one a second. */
const HISTORY = 300;
/** How many of the latest proofs the latencies cover. */
const LATEST_PROOFS = 500;
/** How many of the latest messages the validators' participation covers. */
const LATEST_MESSAGES = 100;

/** Uses the nearest-rank method, so each percentile is a value that was measured. */
function percentiles(values: number[]): Percentiles {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1] as number;
  return { p50: at(0.5), p90: at(0.9), p99: at(0.99) };
}

/** A worker's previous report, and the samples of each of its devices by name. */
interface WorkerHistory {
  last: WorkerReport;
  samples: Map<string, DeviceSample[]>;
}

export class StatusSampler {
  readonly #state: State;
  readonly #provers: Provers;
  #histories = new Map<string, WorkerHistory>();

  constructor(state: State, provers: Provers) {
    this.#state = state;
    this.#provers = provers;
  }

  /** Adds a sample for each device whose worker has reported since the last call. */
  sample(): void {
    const update = (report: WorkerReport): [string, WorkerHistory] => {
      const { last, samples } = this.#histories.get(report.name) ?? { last: report, samples: new Map() };
      const elapsedMs = report.clockMs - last.clockMs;
      for (const { name, total, busyMs, memoryBytes } of elapsedMs > 0 ? report.devices : []) {
        const before = last.devices.find((device) => device.name === name);
        // A counter that has fallen means that the worker has restarted, so no rate can be worked out.
        if (!before || before.busyMs > busyMs) continue;
        const proofsPerSecond = (1000 * (total.proofs - before.total.proofs)) / elapsedMs;
        const pointsPerSecond = (1000 * (total.points - before.total.points)) / elapsedMs;
        const busy = Math.min(1, (busyMs - before.busyMs) / elapsedMs);
        const sample = { time: report.seenAt, proofsPerSecond, pointsPerSecond, busy, memoryBytes };
        samples.set(name, [...(samples.get(name) ?? []).slice(1 - HISTORY), sample]);
      }
      return [report.name, { last: report, samples }];
    };
    this.#histories = new Map(this.reports().map(update));
    updateProblems(this.#state, this.#provers);
  }

  overload(): ReturnType<typeof overload> {
    return overload(this.#state);
  }

  /** The body of `/v1/status`. It includes each device's newest samples, up to `samples` of them. */
  status(samples: number = HISTORY): ServiceStatus {
    updateProblems(this.#state, this.#provers);
    const { committee, messages, transactions, proving, problems, db, limits, submits, wallet } = this.#state;
    const { bytes, freeBytes = 0 } = db.size();
    const age = (stage: Parameters<typeof messages.waitingSince>[0]): number | undefined => {
      const since = messages.waitingSince(stage);
      return since === undefined ? undefined : Math.max(0, Date.now() - since);
    };
    const { root, suite, capacity, validators } = committee.set;
    return {
      time: Date.now(),
      ready: this.#provers.isReady() && !this.overload(),
      problems: problems.list(),
      committee: {
        root,
        suite,
        capacity,
        validators: validators.length,
        keyOrigin: committee.keyOrigin,
        firstPhase: committee.firstPhase,
        totalWeight: String(totalWeight(committee.set)),
        threshold: String(committee.threshold),
      },
      messages: {
        collecting: messages.count("collecting"),
        queued: Math.max(0, messages.count("queued") - proving.size),
        proving: proving.size,
        failed: messages.count("failed"),
      },
      transactions: submits
        ? {
            waiting: transactions.count("waiting"),
            sent: transactions.count("sent"),
            executed: transactions.count("executed"),
            refused: transactions.count("refused"),
          }
        : undefined,
      wallet,
      database: { bytes, freeBytes },
      oldestWaitingMs: { collecting: age("collecting"), queued: age("queued"), transaction: age("transaction") },
      quotaBytes: limits.quotaBytes,
      latency: this.#latency(),
      workers: this.reports().map((report) => this.#worker(report, samples)),
    };
  }

  /** The latest report of each worker, with the rates that it has measured itself. */
  reports(): WorkerReport[] {
    return this.#provers.workers();
  }

  participation(): Participation {
    const { suite, validators } = this.#state.committee.set;
    const { messages, signed } = this.#state.messages.participation(LATEST_MESSAGES, suite);
    return {
      messages,
      validators: validators.map(({ publicKey, name, weight }, slot) => {
        const usage = this.#state.validators.usage(publicKey);
        return { slot, publicKey, name, weight: String(weight), signed: signed.get(publicKey) ?? 0, ...usage };
      }),
    };
  }

  #worker({ name, state, seenAt, kernel, prepared, devices }: WorkerReport, count: number): WorkerStatus {
    const history = this.#histories.get(name)?.samples;
    return {
      name,
      state,
      seenAt,
      kernel,
      prepared,
      devices: devices.map(({ name, total, busyMs, memoryBytes, errors, fault }) => {
        return { name, total, busyMs, memoryBytes, errors, fault, samples: history?.get(name)?.slice(-count) ?? [] };
      }),
    };
  }

  #latency(): ServiceStatus["latency"] {
    const timings = this.#state.messages.timings(LATEST_PROOFS);
    if (timings.length === 0) return undefined;
    const times = new Map<string, number[]>();
    for (const { stage, ms } of timings.flatMap(({ stages }) => stages)) {
      if (!times.get(stage)?.push(ms)) times.set(stage, [ms]);
    }
    return {
      proofs: timings.length,
      total: percentiles(timings.map(({ totalMs }) => totalMs)),
      stages: [...times].map(([stage, values]) => ({ stage, ...percentiles(values) })),
    };
  }
}
