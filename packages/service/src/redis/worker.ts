// A worker: it loads the set that the service assigns, proves jobs from BullMQ, and reports on its devices.

import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { hostname } from "node:os";
import { listDevices } from "@msig/ts-api";
import { createLogger, type Logger } from "@msig/ts-api/daemon/log";
import { pause, repeat, withTimeout } from "@msig/ts-api/daemon/wait";
import { MsigError, quote } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { readKeyRecord } from "@msig/ts-api/formats/key-record";
import { type Job as BullJob, WaitingError } from "bullmq";
import { errorMessage } from "../errors.ts";
import { keyMismatchError, LocalProver, type LocalProverOptions, SHUTDOWN_GRACE_MS } from "../proving/local-prover.ts";
import { type QueueOptions, RedisConnection, SHUTDOWN_TIMEOUT_MS } from "./connection.ts";
import { Consumer } from "./consumer.ts";
import {
  Assignment,
  assignmentId,
  decode,
  JobData,
  MAX_REASON_LENGTH,
  Name,
  type NoteBody,
  PROTOCOL_VERSION,
  type Report,
} from "./protocol.ts";
import { checkRequirements, denialError, isDenial } from "./requirements.ts";

const REPORT_MS = 1000;
const FOLLOW_MS = 500;
/**
 * How long to wait before loading new keys a second time. If the worker shares the service's folder, a setup may be
 * half-way through replacing the files.
 */
const SETTLE_MS = 2000;

export interface WorkerOptions extends LocalProverOptions, QueueOptions {
  /** The name in the service's status. By default the host name and the process id. */
  name?: string;
  logLevel?: string;
}

/** A running worker. Disposing of it stops it, after it has finished its jobs or returned them to the queue. */
export interface RunningWorker extends AsyncDisposable {
  name: string;
  /** The Redis host and port, without the password. */
  redis: string;
  queue: string;
  /** Resolves with the error if the worker has had to stop by itself. */
  failure: Promise<unknown>;
}

class Worker implements RunningWorker {
  readonly name: string;
  readonly redis: string;
  readonly queue: string;
  readonly #failed = Promise.withResolvers<unknown>();
  readonly failure: Promise<unknown> = this.#failed.promise;
  readonly #dir: string;
  readonly #connection: RedisConnection;
  readonly #log: Logger;
  readonly #prover: LocalProver;
  readonly #instance = randomUUID();
  readonly #closing = new AbortController();
  readonly #activeJobs = new Set<Promise<void>>();
  #consumer: Consumer | undefined;
  /** The assignment that the prover has loaded. */
  #assignment: Assignment | undefined;
  #following: Promise<void> = Promise.resolve();
  #stopping: Promise<void> | undefined;
  #problem: string | undefined;
  /** Whether `checkRequirements` has run since this connection was made. */
  #isChecked = false;

  constructor(dir: string, name: string, options: WorkerOptions) {
    this.#connection = new RedisConnection(options);
    this.name = name;
    this.redis = this.#connection.address;
    this.queue = this.#connection.queue;
    this.#dir = dir;
    this.#log = createLogger(options.logLevel).child({ worker: name });
    this.#prover = new LocalProver(dir, name, options, this.#log);
    this.#connection.client.on("close", () => {
      this.#isChecked = false;
      this.#logProblem(this.#connection.outage);
    });
  }

  /** If a service has already published its assignment, this resolves only once that is loaded. */
  async start(): Promise<void> {
    const connection = this.#connection;
    try {
      await connection.firstConnection();
      if (connection.isUp) await this.#follow();
    } catch (error) {
      await this.#stop(error);
      throw error;
    }
    const { signal } = this.#closing;
    // Every running job adds a listener to the signal, which would set off the warning about too many listeners.
    setMaxListeners(0, signal);
    void repeat(FOLLOW_MS, signal, this.#log, () => connection.isUp && this.#catchUp());
    void repeat(REPORT_MS, signal, this.#log, () => connection.isUp && this.#assignment && this.#report("live"));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#stop();
  }

  /** Logs what keeps the worker from working, once for each change. Without an argument, clears the problem. */
  #logProblem(problem?: string): void {
    if (problem === this.#problem || this.#closing.signal.aborted) return;
    this.#problem = problem;
    this.#log[problem ? "warn" : "info"](problem ?? "working again");
  }

  #fail(error: unknown): void {
    if (!this.#closing.signal.aborted) void this.#stop(error).then(() => this.#failed.resolve(error));
  }

  /** Stops the worker if Redis has denied a command for good. Any other error is only logged. */
  #onRedisError(error: unknown): undefined {
    const connection = this.#connection;
    if (!isDenial(error))
      return void this.#logProblem(
        `Redis at ${connection.address} refuses a command: ${connection.describeError(error)}.`,
      );
    // `checkRequirements` names the denied command, which the error from a script does not.
    void checkRequirements(connection, "worker", this.#log).then(
      () => this.#fail(denialError(connection, connection.describeError(error))),
      (named) => this.#fail(named),
    );
  }

  /** Runs `#follow` after any call that is still running, so that two loads never overlap. */
  #catchUp(): Promise<void> {
    this.#following = this.#following.then(() => this.#follow()).catch((error) => this.#fail(error));
    return this.#following;
  }

  /** Loads the service's assignment if it has changed. Throws if this worker cannot work for that service. */
  async #follow(): Promise<void> {
    if (!this.#isChecked) {
      this.#isChecked = true;
      await checkRequirements(this.#connection, "worker", this.#log);
    }
    const next = this.#closing.signal.aborted ? undefined : await this.#nextAssignment();
    if (!next) return;
    try {
      await this.#load(next).catch(async (error) => {
        if (!this.#assignment) throw error;
        await pause(SETTLE_MS, this.#closing.signal);
        await this.#load(next);
      });
    } catch (error) {
      if ((error as MsigError).code !== "INVALID_SET") throw error;
      return this.#logProblem(`The set in Redis is not valid: ${(error as MsigError).summary}`);
    }
    if (this.#closing.signal.aborted) return;
    this.#assignment = next;
    this.#logProblem();
    this.#log.info({ root: next.set.root }, "following the service's set");
    this.#consumer ??= this.#consume();
    await withTimeout(SHUTDOWN_TIMEOUT_MS, this.#report("live"));
  }

  /** Reads the assignment from Redis. Undefined if it is absent, unreadable or already loaded. */
  async #nextAssignment(): Promise<Assignment | undefined> {
    const connection = this.#connection;
    const read = (...fields: string[]): Promise<(string | null)[] | undefined> =>
      connection.client.hmget(connection.serverKey, ...fields).catch((error) => this.#onRedisError(error));
    const [id, version] = (await read("stamp", "version")) ?? [];
    if (id === undefined) return undefined;
    if (id === null)
      return void this.#logProblem(
        `Waiting for a service on the queue "${connection.queue}" of ${connection.address}.`,
      );
    if (version !== String(PROTOCOL_VERSION)) {
      const summary = `The service speaks version ${quote(String(version))} of the workers' protocol, and this is ${PROTOCOL_VERSION}.`;
      throw new MsigError("INVALID_ARGUMENT", summary, { hint: "Run the same msig on both." });
    }
    if (this.#assignment && id === assignmentId(this.#assignment)) return void this.#logProblem();
    const [text] = (await read("assignment")) ?? [];
    return (text && decode(Assignment, text)) || void this.#logProblem("The set in Redis cannot be read.");
  }

  async #load(next: Assignment): Promise<void> {
    // The key's record shows a mismatch without loading the key, which may be for another capacity and not load at all.
    const own =
      next.keyHash === this.#assignment?.keyHash ? undefined : (await readKeyRecord(this.#dir))?.verifyingKeyHash;
    if (own && own !== next.keyHash) throw keyMismatchError(this.#dir, own, next.keyHash);
    await this.#prover.follow(next);
  }

  #consume(): Consumer {
    const take = (bullJob: BullJob, token?: string): Promise<void> => {
      const work = this.#work(bullJob, token).finally(() => this.#activeJobs.delete(work));
      this.#activeJobs.add(work);
      return work;
    };
    return new Consumer(this.#connection, this.#prover.concurrency(), take).on("error", (error) => {
      if (error.name === "ReplyError") this.#onRedisError(error);
      else this.#log.debug(this.#connection.describeError(error));
    });
  }

  /**
   * Proves one job, and publishes the result. A job that is unreadable, or for a set that is no longer assigned, is
   * dropped: the service sends it again if it still wants it.
   */
  async #work(bullJob: BullJob, token?: string): Promise<void> {
    const [id, { data: job }, { signal }] = [String(bullJob.id), JobData.safeParse(bullJob.data), this.#closing];
    if (!job) return this.#log.warn("Dropping a job that cannot be read.");
    const isLoaded = (): boolean =>
      this.#assignment !== undefined && assignmentId(this.#assignment) === assignmentId(job);
    if (!isLoaded()) await this.#catchUp();
    if (!signal.aborted) {
      if (!isLoaded()) return;
      const onStart = (): void => {
        this.#log.debug({ m: job.m }, "proving");
        void this.#publish({ type: "started", id });
      };
      try {
        const { proof, stages } = await this.#prover.prove(job, { signal, onStart });
        this.#log.info({ m: job.m }, "proved");
        return await this.#publish({ type: "proved", id, result: { proof: proof.proof, input: proof.input, stages } });
      } catch (error) {
        if (!signal.aborted) {
          this.#log.warn({ m: job.m }, errorMessage(error));
          return this.#publish({ type: "failed", id, reason: errorMessage(error).slice(0, MAX_REASON_LENGTH) });
        }
      }
    }
    // The worker is stopping, so the job goes back to the queue. `WaitingError` tells BullMQ that it has not failed.
    await bullJob.moveToWait(token);
    this.#log.info({ m: job.m }, "handed back");
    throw new WaitingError();
  }

  async #publish(body: NoteBody): Promise<void> {
    const connection = this.#connection;
    await connection.client
      .publish(connection.channel, JSON.stringify({ version: PROTOCOL_VERSION, worker: this.name, body }))
      .catch((error) => this.#onRedisError(error));
  }

  #report(state: Report["state"], reason?: string): Promise<void> {
    const { clockMs, kernel, prepared, devices } = this.#prover.report();
    return this.#publish({
      type: "report",
      state,
      instance: this.#instance,
      keyHash: this.#assignment?.keyHash,
      clockMs,
      kernel,
      prepared,
      lanes: this.#prover.concurrency(),
      reason: reason?.slice(0, MAX_REASON_LENGTH),
      devices: devices.map((device) => ({ ...device, fault: device.fault?.slice(0, MAX_REASON_LENGTH) })),
    });
  }

  #stop(error?: unknown): Promise<void> {
    this.#stopping ??= (async () => {
      this.#closing.abort();
      // BullMQ's graceful `close` waits for ever while Redis is down, so the jobs are awaited here, with a timeout.
      await this.#consumer?.pause(true);
      if (this.#connection.isUp)
        await withTimeout(SHUTDOWN_GRACE_MS + SHUTDOWN_TIMEOUT_MS, Promise.allSettled(this.#activeJobs));
      const state = (error as MsigError | undefined)?.code === "KEY_MISMATCH" ? "refused" : "stopped";
      const reason = error === undefined ? undefined : errorMessage(error);
      if (this.#connection.isUp) await withTimeout(SHUTDOWN_TIMEOUT_MS, this.#report(state, reason));
      if (this.#consumer) await withTimeout(SHUTDOWN_TIMEOUT_MS, this.#consumer.close(true));
      this.#connection[Symbol.dispose]();
      await this.#prover[Symbol.asyncDispose]();
      this.#log.info("stopped");
    })();
    return this.#stopping;
  }
}

/**
 * Starts a worker. Neither Redis nor the service need be running yet, but the name, key file and devices are checked at
 * once.
 */
export async function startWorker(dir: string, options: WorkerOptions): Promise<RunningWorker> {
  const { name = `${hostname().slice(0, 64)}-${process.pid}` } = options;
  if (!Name.safeParse(name).success) {
    const hint = "Use from 1 to 100 visible characters.";
    throw new MsigError("INVALID_ARGUMENT", `A worker cannot be named ${quote(name)}.`, { hint });
  }
  const key = folderFile(dir, "provingKey");
  if (!(await exists(key))) {
    const hint = "Copy circuit.zkey and circuit.zkey.json from the service's setup into the worker's folder.";
    throw new MsigError("FILE_NOT_FOUND", `${key} does not exist.`, {
      hint,
      data: { reason: "workerKeyMissing", path: key },
    });
  }
  if (options.device !== undefined) await listDevices(options);
  const worker = new Worker(dir, name, options);
  await worker.start();
  return worker;
}
