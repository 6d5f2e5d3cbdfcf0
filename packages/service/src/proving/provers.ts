// The interface between the dispatcher and whatever proves: `LocalProver` in this process, or `RedisProvers` for
// workers.

import type { DeviceCounters, Hex, PendingProof, QuorumProof, StageTime } from "@msig/ts-api";
import type { WorkerStatus } from "@msig/ts-api/client";
import type { Committee } from "../folder/committee.ts";
import type { StoredSignature } from "../store/messages.ts";

/** One message to prove. It is plain JSON, so that it can be sent through Redis. */
export interface Job {
  m: Hex;
  /** The set and the keys to prove with. */
  root: Hex;
  keyHash: Hex;
  messageHex: Hex;
  signatures: StoredSignature[];
  /** The signed weight that the proof publishes, in decimal. */
  claim: string;
}

export interface JobResult {
  proof: QuorumProof;
  stages: StageTime[];
  worker: string;
}

/** A worker returned something that is not a valid proof of its job. That is the worker's fault, and not the job's. */
export class WrongProofError extends Error {
  readonly worker: string;

  constructor(worker: string, reason: string) {
    super(`The proof from ${worker} is refused: ${reason}.`);
    this.worker = worker;
  }
}

/** How the caller of `prove` cancels a job and learns of its progress. */
export interface JobObserver {
  signal: AbortSignal;
  onStart(): void;
  /** Called when the worker that had started the job has gone silent, and the job waits for another. */
  onLost(): void;
}

export interface WorkerReport extends Omit<WorkerStatus, "devices"> {
  /** When the worker read its counters, in milliseconds on its own monotonic clock. */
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
  /** Switches to this committee's set and keys. If it throws, the previous committee stays in use. */
  follow(committee: Committee): Promise<void>;
  /**
   * Proves a job. A lost worker or a lost Redis is waited out, and is no failure. When the observer's signal aborts,
   * the job is either finished or left for the next start. `pending` is the message's head start, which these same
   * provers must have begun.
   */
  prove(job: Job, observer: JobObserver, pending?: PendingProof): Promise<JobResult>;
  workers(): WorkerReport[];
}
