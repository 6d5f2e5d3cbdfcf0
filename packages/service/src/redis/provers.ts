// The service's side of Redis. Nothing there needs to survive: twice a second the service reconciles the queue with the
// jobs that the dispatcher waits for. That repairs a lost note, a restart of Redis and an earlier service's leftover
// jobs alike.

import { randomUUID } from "node:crypto";
import { orAbort, pause, repeat, withTimeout } from "@msig/ts-api/daemon/wait";
import { MsigError } from "@msig/ts-api/errors";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import type { Committee } from "../folder/committee.ts";
import {
  type Job,
  type JobObserver,
  type JobResult,
  type Provers,
  type WorkerReport,
  WrongProofError,
} from "../proving/provers.ts";
import type { State } from "../state.ts";
import { type QueueOptions, RedisConnection, SHUTDOWN_TIMEOUT_MS } from "./connection.ts";
import { Lease } from "./lease.ts";
import { assignmentId, decode, JOBS, MAX_NOTE_LENGTH, Note, Result } from "./protocol.ts";
import { checkRequirements, isDenial } from "./requirements.ts";
import { WorkerRegistry } from "./worker-registry.ts";

const TICK_MS = 500;
const WARN_EVERY_MS = 60_000;
/**
 * How long after its worker went silent a job is sent again under a new id. BullMQ frees a dead worker's job sooner,
 * unless Redis's clock has been set back, which prolongs the lock.
 */
const RESEND_MS = 12_000;
const QUEUE_TAKEN_HINT = "Give each service, and its workers, a queue of its own.";

/** A job that the dispatcher waits for. */
interface OpenJob {
  id: string;
  job: Job;
  observer: JobObserver;
  resolve(result: JobResult): void;
  reject(error: Error): void;
  /** The worker that has started the job. */
  worker?: string;
  /** The worker that went silent while it had the job, and when. It is cleared when a worker starts the job again. */
  lost?: { worker: string; atMs: number };
  /** Whether the job was in Redis at the last reconciliation, or has been sent since. */
  isQueued: boolean;
}

export class RedisProvers implements Provers {
  readonly trusted = false;
  readonly #state: State;
  readonly #connection: RedisConnection;
  readonly #subscriber: Redis;
  readonly #queue: Queue;
  readonly #lease: Lease;
  readonly #workers: WorkerRegistry;
  readonly #jobs = new Map<string, OpenJob>();
  readonly #closing = new AbortController();
  #committee: Committee;
  /** The `assignmentId` that workers can read in Redis. Undefined unless this service holds the lease. */
  #published: string | undefined;
  #isQueueTaken = false;
  /** Whether `checkRequirements` has passed since Redis last closed the connection or denied a command. */
  #isChecked = false;
  #warnedMs = -Infinity;

  private constructor(state: State, connection: RedisConnection, database: string) {
    this.#state = state;
    this.#committee = state.committee;
    this.#connection = connection;
    this.#lease = new Lease(connection, database);
    this.#workers = new WorkerRegistry(state.log);
    this.#subscriber = connection.client.duplicate();
    this.#queue = new Queue(JOBS, {
      connection: connection.client,
      prefix: connection.prefix,
      // The version check needs the INFO command, which many hosted Redis servers deny.
      skipVersionCheck: true,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    });
    const trace = (error: unknown): void => state.log.debug({ part: "redis" }, connection.describeError(error));
    this.#queue.on("error", trace);
    this.#subscriber.on("error", trace).on("message", (_, text) => this.#onNote(text));
    connection.client.on("close", () => {
      this.#published = undefined;
      this.#isChecked = false;
      if (!this.#closing.signal.aborted) state.problems.report("redis", connection.outage);
    });
  }

  /**
   * Succeeds even while Redis is down. Throws if Redis denies what msig needs, or if a live service holds the queue's
   * lease.
   */
  static async open(state: State, options: QueueOptions, database: string): Promise<RedisProvers> {
    await using resources = new AsyncDisposableStack();
    const provers = resources.use(new RedisProvers(state, new RedisConnection(options), database));
    const connection = provers.#connection;
    await connection.firstConnection();
    if (connection.isUp) await withTimeout(20 * TICK_MS, provers.#check());
    // If another service holds the lease, wait and see: a dead service's lease runs out, and a live one's is renewed.
    for (let endMs = Infinity; connection.isUp; await pause(TICK_MS, provers.#closing.signal)) {
      const askedMs = performance.now();
      const left = await withTimeout(20 * TICK_MS, provers.#tick());
      if (left === undefined) break;
      if (askedMs + left > endMs + TICK_MS)
        throw new MsigError("IO", provers.#queueTakenMessage(), {
          hint: QUEUE_TAKEN_HINT,
          data: { reason: "queueTaken" },
        });
      endMs = Math.min(endMs, performance.now() + left);
    }
    if (!connection.isUp) state.problems.report("redis", connection.outage);
    const { signal } = provers.#closing;
    void repeat(TICK_MS, signal, state.log, () => connection.isUp && provers.#tick());
    resources.move();
    return provers;
  }

  isReady(): boolean {
    return this.concurrency() > 0;
  }

  concurrency(): number {
    return this.#published ? this.#workers.concurrency(this.#committee.keyHash) : 0;
  }

  async follow(committee: Committee): Promise<void> {
    this.#committee = committee;
  }

  async prove(job: Job, observer: JobObserver): Promise<JobResult> {
    const id = randomUUID();
    const { promise, resolve, reject } = Promise.withResolvers<JobResult>();
    const open = { id, job, observer, resolve, reject, isQueued: false };
    this.#jobs.set(id, open);
    // A failure to send is ignored here: the next tick sends the job again, or reports the problem.
    if (assignmentId(job) === this.#published) this.#send(id, open).catch(() => undefined);
    try {
      return await orAbort(promise, observer.signal);
    } finally {
      this.#jobs.delete(open.id);
    }
  }

  workers(): WorkerReport[] {
    return this.#workers.list();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    if (this.#published)
      await withTimeout(SHUTDOWN_TIMEOUT_MS, Promise.allSettled([this.#queue.drain(), this.#lease.release()]));
    this.#subscriber.disconnect();
    this.#connection[Symbol.dispose]();
  }

  async #check(): Promise<void> {
    if (!this.#isChecked) await checkRequirements(this.#connection, "service", this.#state.log);
    this.#isChecked = true;
  }

  #queueTakenMessage(): string {
    return `Another service uses the queue "${this.#connection.queue}" of Redis at ${this.#connection.address}.`;
  }

  /**
   * Renews the lease and reconciles the queue. If another service holds the lease, returns the milliseconds that are
   * left of it.
   */
  async #tick(): Promise<number | undefined> {
    const connection = this.#connection;
    try {
      await this.#check();
      // Subscribe before publishing the assignment, so that no worker's answer to it is missed. Subscribing in every
      // tick also detects a connection that has died silently.
      await this.#subscriber.subscribe(connection.channel);
      if (this.#closing.signal.aborted) return undefined;
      const committee = this.#committee;
      const left = await this.#lease.acquire(committee);
      this.#isQueueTaken = left !== undefined;
      this.#published = this.#isQueueTaken ? undefined : assignmentId(committee);
      if (!this.#isQueueTaken) await this.#reconcile();
      this.#state.problems.report(
        "redis",
        this.#isQueueTaken ? `${this.#queueTakenMessage()} ${QUEUE_TAKEN_HINT}` : undefined,
      );
      return left;
    } catch (error) {
      this.#published = undefined;
      if (this.#closing.signal.aborted) return undefined;
      if (isDenial(error)) this.#isChecked = false;
      const refusal = `Redis at ${connection.address} refuses a command: ${connection.describeError(error)}.`;
      this.#state.problems.report("redis", error instanceof MsigError ? error.message : refusal);
      return undefined;
    }
  }

  /** Removes from Redis the jobs that nobody waits for, and sends those that it lacks. */
  async #reconcile(): Promise<void> {
    const present = new Set(await this.#queue.getRanges(["wait", "active"], 0, -1));
    // BullMQ does not remove a job that a worker has locked. That job stays until the worker ends it.
    await Promise.all([...present].filter((id) => !this.#jobs.has(id)).map((id) => this.#queue.remove(id)));
    for (const [id, open] of [...this.#jobs]) {
      if (open.worker !== undefined && !this.#workers.isLive(open.worker)) {
        open.lost = { worker: open.worker, atMs: performance.now() };
        open.worker = undefined;
        open.observer.onLost();
      }
      const assignment = assignmentId(open.job);
      if (assignment !== assignmentId(this.#committee)) {
        open.reject(new Error(`The set ${open.job.root} is no longer in use.`));
      } else if (this.#isStranded(open) && this.#jobs.delete(id)) {
        // The next tick sends the job under a new id, which the dead worker's lock does not cover.
        Object.assign(open, { id: randomUUID(), lost: undefined, isQueued: false });
        this.#jobs.set(open.id, open);
      } else if (!present.has(id) && !open.isQueued) {
        if (assignment === this.#published && this.#jobs.has(id)) await this.#send(id, open);
      } else {
        // A job is sent again only when two ticks in a row miss it. A finished job leaves the queue, and the note with
        // its proof may still be on its way.
        open.isQueued = present.has(id);
      }
    }
  }

  /** Whether the job's worker has long been silent, and BullMQ has still given the job to no other. */
  #isStranded({ lost }: OpenJob): boolean {
    return lost !== undefined && performance.now() - lost.atMs > RESEND_MS && !this.#workers.isLive(lost.worker);
  }

  async #send(jobId: string, open: OpenJob): Promise<void> {
    open.isQueued = true;
    await this.#queue.add("prove", open.job, { jobId });
  }

  #onNote(text: string): void {
    if (this.#isQueueTaken) return;
    const note = text.length <= MAX_NOTE_LENGTH ? decode(Note, text) : undefined;
    if (!note) return void this.#warnOfUnreadableNote();
    const { worker, body } = note;
    if (body.type === "report") return void this.#workers.record(worker, body);
    const open = this.#jobs.get(body.id);
    if (!open) return;
    if (body.type === "started") {
      open.worker = worker;
      open.lost = undefined;
      open.observer.onStart();
    } else if (body.type === "failed") {
      open.reject(new Error(`${worker} could not prove it: ${body.reason}`));
    } else {
      const { data } = Result.safeParse(body.result);
      if (!data) return void open.reject(new WrongProofError(worker, "it is malformed"));
      const { proof, input, stages } = data;
      open.resolve({ proof: { proof, input, messageHex: open.job.messageHex }, stages, worker });
    }
  }

  #warnOfUnreadableNote(): void {
    if (performance.now() - this.#warnedMs < WARN_EVERY_MS) return;
    this.#warnedMs = performance.now();
    this.#state.log.warn(
      { part: "redis" },
      "Ignoring a worker's note that cannot be read. Is it another msig version?",
    );
  }
}
