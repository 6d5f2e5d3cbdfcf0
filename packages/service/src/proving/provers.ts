// What the server asks of whatever proves for it: its own prover, or workers behind Redis.

import type { DeviceCounters, Hex, PendingProof, QuorumProof, StageTime } from "@msig/ts-api";
import type { WorkerStatus } from "@msig/ts-api/client";
import type { Committee } from "../folder/committee.ts";
import type { StoredSignature } from "../store/messages.ts";

/** Plain JSON, so that it can cross Redis. */
export interface Job {
  m: Hex;
  /** The set and the keys to prove with. */
  root: Hex;
  keyHash: Hex;
  messageHex: Hex;
  signatures: StoredSignature[];
  /** The decimal weight to publish. */
  claim: string;
}

export interface JobResult {
  proof: QuorumProof;
  stages: StageTime[];
  worker: string;
}

/** A worker's answer that is no proof of its job. That says nothing about the job. */
export class WrongProofError extends Error {
  readonly worker: string;

  constructor(worker: string, reason: string) {
    super(`The proof from ${worker} is refused: ${reason}.`);
    this.worker = worker;
  }
}

export interface JobObserver {
  signal: AbortSignal;
  onStart(): void;
  /** The worker that had started has gone, and the job waits again. */
  onLost(): void;
}

export interface WorkerReport extends Omit<WorkerStatus, "devices"> {
  /** Milliseconds on the worker's own steady clock, at which it read its counters. */
  clockMs: number;
  devices: DeviceCounters[];
}

export interface Provers extends AsyncDisposable {
  /** Whether `prove` gives only proofs that this process has verified. */
  readonly trusted: boolean;
  /** Whether a job would be proved now. */
  isReady(): boolean;
  /** How many jobs keep every device busy. */
  concurrency(): number;
  /** Prepares for the jobs of this committee. If it throws, the previous one stays. */
  follow(committee: Committee): Promise<void>;
  /**
   * Rejects only when proving itself failed: a lost worker or a lost Redis is waited out. When `signal` aborts, a job
   * is either finished or left for the next start. `pending` is one that these provers began for the job's message.
   */
  prove(job: Job, observer: JobObserver, pending?: PendingProof): Promise<JobResult>;
  workers(): WorkerReport[];
}
