// The server's side of Redis. It holds nothing that matters there: twice a second it makes Redis agree with the jobs
// that the dispatcher waits for, which mends a lost note, a restart of Redis and an earlier server's leavings alike.

import { randomUUID } from "node:crypto";
import { orAbort, pause, repeat, withTimeout } from "@msig/ts-api/daemon/wait";
import { MsigError } from "@msig/ts-api/errors";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import type { Committee } from "../folder/committee.ts";
import { type Job, type Proved, type Provers, type Watch, type WorkerReport, WrongProof } from "../proving/provers.ts";
import type { State } from "../state.ts";
import { Lease } from "./lease.ts";
import { GOODBYE_MS, Link, type QueueOptions } from "./link.ts";
import { checkNeeds, isDenial } from "./needs.ts";
import { decode, JOBS, LONGEST_NOTE, Note, Result, stampOf } from "./protocol.ts";
import { Roster } from "./roster.ts";

const TICK_MS = 500;
const COMPLAIN_MS = 60_000;
/** Longer than BullMQ takes to free a dead worker's job, unless the clock of Redis has been set back. */
const RESEND_MS = 12_000;
const RIVAL_HINT = "Give each service, and its workers, a queue of its own.";

interface Pending {
  id: string;
  job: Job;
  watch: Watch;
  resolve(proved: Proved): void;
  reject(error: Error): void;
  /** Who has begun it. */
  worker?: string;
  /** Who went silent with it, and when, until another begins it. */
  lost?: { worker: string; atMs: number };
  /** Whether Redis had it at the last look, or has been sent it since. */
  placed: boolean;
}

export class RedisProvers implements Provers {
  readonly trusted = false;
  readonly #state: State;
  readonly #link: Link;
  readonly #listener: Redis;
  readonly #queue: Queue;
  readonly #lease: Lease;
  readonly #roster: Roster;
  readonly #pending = new Map<string, Pending>();
  readonly #closing = new AbortController();
  #committee: Committee;
  /** The stamp of the set that workers can read, while this server holds the queue. */
  #published: string | undefined;
  #hasRival = false;
  /** Whether Redis has passed its check since it last closed the connection or denied a command. */
  #isChecked = false;
  #complainedMs = -Infinity;

  private constructor(state: State, link: Link, database: string) {
    this.#state = state;
    this.#committee = state.committee;
    this.#link = link;
    this.#lease = new Lease(link, database);
    this.#roster = new Roster(state.log);
    this.#listener = link.client.duplicate();
    this.#queue = new Queue(JOBS, {
      connection: link.client,
      prefix: link.prefix,
      // It would need INFO, which many hosts deny.
      skipVersionCheck: true,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    });
    const trace = (error: unknown): void => state.log.debug({ part: "redis" }, link.explain(error));
    this.#queue.on("error", trace);
    this.#listener.on("error", trace).on("message", (_, text) => this.#read(text));
    link.client.on("close", () => {
      this.#published = undefined;
      this.#isChecked = false;
      if (!this.#closing.signal.aborted) state.problems.report("redis", link.outage);
    });
  }

  /** It starts without Redis, but not with one that denies it, or on a queue that another service is seen to use. */
  static async open(state: State, options: QueueOptions, database: string): Promise<RedisProvers> {
    await using parts = new AsyncDisposableStack();
    const provers = parts.use(new RedisProvers(state, new Link(options), database));
    const link = provers.#link;
    await link.greet();
    if (link.isUp) await withTimeout(20 * TICK_MS, provers.#check());
    // A dead server's lease runs out, and a live one's is renewed.
    for (let endMs = Infinity; link.isUp; await pause(TICK_MS, provers.#closing.signal)) {
      const askedMs = performance.now();
      const left = await withTimeout(20 * TICK_MS, provers.#tick());
      if (left === undefined) break;
      if (askedMs + left > endMs + TICK_MS)
        throw new MsigError("IO", provers.#rivalry(), { hint: RIVAL_HINT, data: { reason: "queueTaken" } });
      endMs = Math.min(endMs, performance.now() + left);
    }
    if (!link.isUp) state.problems.report("redis", link.outage);
    const { signal } = provers.#closing;
    void repeat(TICK_MS, signal, state.log, () => link.isUp && provers.#tick());
    parts.move();
    return provers;
  }

  isReady(): boolean {
    return this.lanes() > 0;
  }

  lanes(): number {
    return this.#published ? this.#roster.lanes(this.#committee.keyHash) : 0;
  }

  async follow(committee: Committee): Promise<void> {
    this.#committee = committee;
  }

  async prove(job: Job, watch: Watch): Promise<Proved> {
    const id = randomUUID();
    const { promise, resolve, reject } = Promise.withResolvers<Proved>();
    const pending = { id, job, watch, resolve, reject, placed: false };
    this.#pending.set(id, pending);
    // If this fails, so will the next tick, which says why.
    if (stampOf(job) === this.#published) this.#send(id, pending).catch(() => undefined);
    try {
      return await orAbort(promise, watch.signal);
    } finally {
      this.#pending.delete(pending.id);
    }
  }

  workers(): WorkerReport[] {
    return this.#roster.list();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    if (this.#published)
      await withTimeout(GOODBYE_MS, Promise.allSettled([this.#queue.drain(), this.#lease.release()]));
    this.#listener.disconnect();
    this.#link[Symbol.dispose]();
  }

  async #check(): Promise<void> {
    if (!this.#isChecked) await checkNeeds(this.#link, "service", this.#state.log);
    this.#isChecked = true;
  }

  #rivalry(): string {
    return `Another service uses the queue "${this.#link.queue}" of Redis at ${this.#link.address}.`;
  }

  /** Returns the milliseconds that are left of a rival's lease, if there is one. */
  async #tick(): Promise<number | undefined> {
    const link = this.#link;
    try {
      await this.#check();
      // Before the claim, so that no answer to the set is missed. Repeating it shows a connection that has died in silence.
      await this.#listener.subscribe(link.channel);
      if (this.#closing.signal.aborted) return undefined;
      const committee = this.#committee;
      const left = await this.#lease.claim(committee);
      this.#hasRival = left !== undefined;
      this.#published = this.#hasRival ? undefined : stampOf(committee);
      if (!this.#hasRival) await this.#reconcile();
      this.#state.problems.report("redis", this.#hasRival ? `${this.#rivalry()} ${RIVAL_HINT}` : undefined);
      return left;
    } catch (error) {
      this.#published = undefined;
      if (this.#closing.signal.aborted) return undefined;
      if (isDenial(error)) this.#isChecked = false;
      const refusal = `Redis at ${link.address} refuses a command: ${link.explain(error)}.`;
      this.#state.problems.report("redis", error instanceof MsigError ? error.message : refusal);
      return undefined;
    }
  }

  async #reconcile(): Promise<void> {
    const present = new Set(await this.#queue.getRanges(["wait", "active"], 0, -1));
    // One that a worker has locked stays until that worker ends it.
    await Promise.all([...present].filter((id) => !this.#pending.has(id)).map((id) => this.#queue.remove(id)));
    for (const [id, pending] of [...this.#pending]) {
      if (pending.worker !== undefined && !this.#roster.isLive(pending.worker)) {
        pending.lost = { worker: pending.worker, atMs: performance.now() };
        pending.worker = undefined;
        pending.watch.onLost();
      }
      const stamp = stampOf(pending.job);
      if (stamp !== stampOf(this.#committee)) {
        pending.reject(new Error(`The set ${pending.job.root} is no longer in use.`));
      } else if (this.#isStranded(pending) && this.#pending.delete(id)) {
        // The next tick sends it under a new id, which has no lock.
        Object.assign(pending, { id: randomUUID(), lost: undefined, placed: false });
        this.#pending.set(pending.id, pending);
      } else if (!present.has(id) && !pending.placed) {
        if (stamp === this.#published && this.#pending.has(id)) await this.#send(id, pending);
      } else {
        // Missing once is no loss: its proof may be on the way.
        pending.placed = present.has(id);
      }
    }
  }

  #isStranded({ lost }: Pending): boolean {
    return lost !== undefined && performance.now() - lost.atMs > RESEND_MS && !this.#roster.isLive(lost.worker);
  }

  async #send(jobId: string, pending: Pending): Promise<void> {
    pending.placed = true;
    await this.#queue.add("prove", pending.job, { jobId });
  }

  #read(text: string): void {
    if (this.#hasRival) return;
    const note = text.length <= LONGEST_NOTE ? decode(Note, text) : undefined;
    if (!note) return void this.#complain();
    const { worker, body } = note;
    if (body.type === "report") return void this.#roster.hear(worker, body);
    const pending = this.#pending.get(body.id);
    if (!pending) return;
    if (body.type === "started") {
      pending.worker = worker;
      pending.lost = undefined;
      pending.watch.onStart();
    } else if (body.type === "failed") {
      pending.reject(new Error(`${worker} could not prove it: ${body.reason}`));
    } else {
      const { data } = Result.safeParse(body.result);
      if (!data) return void pending.reject(new WrongProof(worker, "it is malformed"));
      const { proof, input, stages } = data;
      pending.resolve({ proof: { proof, input, messageHex: pending.job.messageHex }, stages, worker });
    }
  }

  #complain(): void {
    if (performance.now() - this.#complainedMs < COMPLAIN_MS) return;
    this.#complainedMs = performance.now();
    this.#state.log.warn(
      { part: "redis" },
      "Ignoring a worker's note that cannot be read. Is it another msig version?",
    );
  }
}
