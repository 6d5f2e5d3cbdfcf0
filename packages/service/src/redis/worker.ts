// A worker: it follows the server's set, proves jobs from BullMQ, and reports on its devices.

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
import { type Job as Ticket, WaitingError } from "bullmq";
import { sentence } from "../errors.ts";
import { Engine, type EngineOptions, FINISH_MS, otherKey } from "../proving/engine.ts";
import type { WorkerReport } from "../proving/provers.ts";
import { Consumer } from "./consumer.ts";
import { GOODBYE_MS, Link, type QueueOptions } from "./link.ts";
import { checkNeeds, denial, isDenial } from "./needs.ts";
import {
  Assignment,
  type Body,
  decode,
  JobData,
  LONGEST_REASON,
  Name,
  type Report,
  stampOf,
  VERSION,
} from "./protocol.ts";

const REPORT_MS = 1000;
const FOLLOW_MS = 500;
/** How long a setup may be half-way through replacing the files of a folder that the server reads too. */
const SETTLE_MS = 2000;

export interface WorkerOptions extends EngineOptions, QueueOptions {
  /** By default the host's name and the process's number. */
  name?: string;
  logLevel?: string;
}

/** Disposing of it stops it, after it has finished or handed back its jobs. */
export interface RunningWorker extends AsyncDisposable {
  name: string;
  /** Without the password. */
  redis: string;
  queue: string;
  /** Resolves, with the reason, if it has had to stop by itself. */
  failure: Promise<unknown>;
}

class Worker implements RunningWorker {
  readonly name: string;
  readonly redis: string;
  readonly queue: string;
  readonly #failed = Promise.withResolvers<unknown>();
  readonly failure: Promise<unknown> = this.#failed.promise;
  readonly #dir: string;
  readonly #link: Link;
  readonly #log: Logger;
  readonly #engine: Engine;
  readonly #instance = randomUUID();
  readonly #closing = new AbortController();
  readonly #inHand = new Set<Promise<void>>();
  #consumer: Consumer | undefined;
  #held: Assignment | undefined;
  #following: Promise<void> = Promise.resolve();
  #stopping: Promise<void> | undefined;
  #problem: string | undefined;
  /** Whether Redis has been checked since this connection was made. */
  #isChecked = false;

  constructor(dir: string, name: string, options: WorkerOptions) {
    this.#link = new Link(options);
    this.name = name;
    this.redis = this.#link.address;
    this.queue = this.#link.queue;
    this.#dir = dir;
    this.#log = createLogger(options.logLevel).child({ worker: name });
    this.#engine = new Engine(dir, name, options, this.#log);
    this.#link.client.on("close", () => {
      this.#isChecked = false;
      this.#say(this.#link.outage);
    });
  }

  /** If a server is there already, it resolves only once that server's set is loaded. */
  async start(): Promise<void> {
    const link = this.#link;
    try {
      await link.greet();
      if (link.isUp) await this.#follow();
    } catch (error) {
      await this.#stop(error);
      throw error;
    }
    const { signal } = this.#closing;
    // Each job in hand listens to it.
    setMaxListeners(0, signal);
    void repeat(FOLLOW_MS, signal, this.#log, () => link.isUp && this.#catchUp());
    void repeat(REPORT_MS, signal, this.#log, () => link.isUp && this.#held && this.#report("live"));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#stop();
  }

  /** Logs what keeps it from working, once. */
  #say(problem?: string): void {
    if (problem === this.#problem || this.#closing.signal.aborted) return;
    this.#problem = problem;
    this.#log[problem ? "warn" : "info"](problem ?? "working again");
  }

  #fail(error: unknown): void {
    if (!this.#closing.signal.aborted) void this.#stop(error).then(() => this.#failed.resolve(error));
  }

  /** Ends the worker if Redis will go on refusing. */
  #onRefusal(error: unknown): undefined {
    const link = this.#link;
    if (!isDenial(error)) return void this.#say(`Redis at ${link.address} refuses a command: ${link.explain(error)}.`);
    // The check names the command, which the error of a script does not.
    void checkNeeds(link, "worker", this.#log).then(
      () => this.#fail(denial(link, link.explain(error))),
      (named) => this.#fail(named),
    );
  }

  /** One at a time. */
  #catchUp(): Promise<void> {
    this.#following = this.#following.then(() => this.#follow()).catch((error) => this.#fail(error));
    return this.#following;
  }

  /** Throws when this worker cannot work for the server. */
  async #follow(): Promise<void> {
    if (!this.#isChecked) {
      this.#isChecked = true;
      await checkNeeds(this.#link, "worker", this.#log);
    }
    const next = this.#closing.signal.aborted ? undefined : await this.#nextAssignment();
    if (!next) return;
    try {
      await this.#load(next).catch(async (error) => {
        if (!this.#held) throw error;
        await pause(SETTLE_MS, this.#closing.signal);
        await this.#load(next);
      });
    } catch (error) {
      if ((error as MsigError).code !== "INVALID_SET") throw error;
      return this.#say(`The set in Redis is not valid: ${(error as MsigError).summary}`);
    }
    if (this.#closing.signal.aborted) return;
    this.#held = next;
    this.#say();
    this.#log.info({ root: next.set.root }, "following the service's set");
    this.#consumer ??= this.#consume();
    await withTimeout(GOODBYE_MS, this.#report("live"));
  }

  /** Undefined while there is nothing new to load. */
  async #nextAssignment(): Promise<Assignment | undefined> {
    const link = this.#link;
    const read = (...fields: string[]): Promise<(string | null)[] | undefined> =>
      link.client.hmget(link.serverKey, ...fields).catch((error) => this.#onRefusal(error));
    const [stamp, version] = (await read("stamp", "version")) ?? [];
    if (stamp === undefined) return undefined;
    if (stamp === null) return void this.#say(`Waiting for a service on the queue "${link.queue}" of ${link.address}.`);
    if (version !== String(VERSION)) {
      const summary = `The service speaks version ${quote(String(version))} of the workers' protocol, and this is ${VERSION}.`;
      throw new MsigError("INVALID_ARGUMENT", summary, { hint: "Run the same msig on both." });
    }
    if (this.#held && stamp === stampOf(this.#held)) return void this.#say();
    const [text] = (await read("assignment")) ?? [];
    return (text && decode(Assignment, text)) || void this.#say("The set in Redis cannot be read.");
  }

  async #load(next: Assignment): Promise<void> {
    // The record tells without loading the key, which may be for another capacity and so not load at all.
    const own = next.keyHash === this.#held?.keyHash ? undefined : (await readKeyRecord(this.#dir))?.verifyingKeyHash;
    if (own && own !== next.keyHash) throw otherKey(this.#dir, own, next.keyHash);
    await this.#engine.follow(next);
  }

  #consume(): Consumer {
    const take = (ticket: Ticket, token?: string): Promise<void> => {
      const work = this.#work(ticket, token).finally(() => this.#inHand.delete(work));
      this.#inHand.add(work);
      return work;
    };
    return new Consumer(this.#link, this.#engine.lanes(), take).on("error", (error) => {
      if (error.name === "ReplyError") this.#onRefusal(error);
      else this.#log.debug(this.#link.explain(error));
    });
  }

  /** A job that cannot be read, or whose set has gone, just ends. If the server still wants it, it sends it again. */
  async #work(ticket: Ticket, token?: string): Promise<void> {
    const [id, { data: job }, { signal }] = [String(ticket.id), JobData.safeParse(ticket.data), this.#closing];
    if (!job) return this.#log.warn("Dropping a job that cannot be read.");
    const isHeld = (): boolean => this.#held !== undefined && stampOf(this.#held) === stampOf(job);
    if (!isHeld()) await this.#catchUp();
    if (!signal.aborted) {
      if (!isHeld()) return;
      const onStart = (): void => {
        this.#log.debug({ m: job.m }, "proving");
        void this.#publish({ type: "started", id });
      };
      try {
        const { proof, stages } = await this.#engine.prove(job, { signal, onStart });
        this.#log.info({ m: job.m }, "proved");
        return await this.#publish({ type: "proved", id, result: { proof: proof.proof, input: proof.input, stages } });
      } catch (error) {
        if (!signal.aborted) {
          this.#log.warn({ m: job.m }, sentence(error));
          return this.#publish({ type: "failed", id, reason: sentence(error).slice(0, LONGEST_REASON) });
        }
      }
    }
    await ticket.moveToWait(token);
    this.#log.info({ m: job.m }, "handed back");
    throw new WaitingError();
  }

  async #publish(body: Body): Promise<void> {
    const link = this.#link;
    await link.client
      .publish(link.channel, JSON.stringify({ version: VERSION, worker: this.name, body }))
      .catch((error) => this.#onRefusal(error));
  }

  #report(state: Report["state"], reason?: string): Promise<void> {
    const { clockMs, kernel, prepared, devices } = this.#engine.workers()[0] as WorkerReport;
    return this.#publish({
      type: "report",
      state,
      instance: this.#instance,
      keyHash: this.#held?.keyHash,
      clockMs,
      kernel,
      prepared,
      lanes: this.#engine.lanes(),
      reason: reason?.slice(0, LONGEST_REASON),
      devices: devices.map((device) => ({ ...device, fault: device.fault?.slice(0, LONGEST_REASON) })),
    });
  }

  #stop(error?: unknown): Promise<void> {
    this.#stopping ??= (async () => {
      this.#closing.abort();
      // BullMQ's own gentle close waits for ever while Redis is down.
      await this.#consumer?.pause(true);
      if (this.#link.isUp) await withTimeout(FINISH_MS + GOODBYE_MS, Promise.allSettled(this.#inHand));
      const state = (error as MsigError | undefined)?.code === "KEY_MISMATCH" ? "refused" : "stopped";
      const reason = error === undefined ? undefined : sentence(error);
      if (this.#link.isUp) await withTimeout(GOODBYE_MS, this.#report(state, reason));
      if (this.#consumer) await withTimeout(GOODBYE_MS, this.#consumer.close(true));
      this.#link[Symbol.dispose]();
      await this.#engine[Symbol.asyncDispose]();
      this.#log.info("stopped");
    })();
    return this.#stopping;
  }
}

/** Neither Redis nor the server need be there yet. What can be checked without them is checked now. */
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
