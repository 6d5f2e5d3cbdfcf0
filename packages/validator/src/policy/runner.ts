// Runs the user's policy on a thread of its own, so that a policy that throws, exits or hangs only refuses a proposal.

import { once } from "node:events";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { MsigError } from "@msig/ts-api/errors";
import type { Proposal } from "@msig/ts-api/signer";
import type { SignedProposal } from "../journal/proposals.ts";

const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_REASON_LENGTH = 500;

/** The worker thread's program. It posts `true` once the policy has loaded or has approved, and otherwise the reason. */
const PROGRAM = `
  const { parentPort, workerData } = require("node:worker_threads");
  const messageOf = (error) => String(error?.message ?? error);
  import(workerData).then(({ default: decide }) => {
    if (typeof decide !== "function") return parentPort.postMessage("its default export is not a function");
    parentPort.on("message", async ([proposal, signed]) => {
      try {
        const answer = await decide(proposal, signed);
        parentPort.postMessage(answer === true || (typeof answer === "string" && answer) || "the policy did not answer true");
      } catch (error) {
        parentPort.postMessage("the policy threw: " + messageOf(error));
      }
    });
    parentPort.postMessage(true);
  }, (error) => parentPort.postMessage(messageOf(error)));`;

/** `true` approves a proposal, and a string is the reason for refusing it. */
export type Verdict = true | string;

export class PolicyRunner implements AsyncDisposable {
  readonly #path: string;
  readonly #timeoutMs: number;
  #worker: Worker | undefined;

  constructor(path: string, timeoutMs: number = DEFAULT_TIMEOUT_MS) {
    this.#path = path;
    this.#timeoutMs = timeoutMs;
  }

  /** Throws unless the module loads, and exports a function. */
  async load(): Promise<Worker> {
    if (this.#worker) return this.#worker;
    // The policy gets no MSIG_ variable, since those hold passwords and tokens.
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("MSIG_")));
    const worker = new Worker(PROGRAM, { eval: true, workerData: pathToFileURL(resolve(this.#path)).href, env });
    const drop = (): void => {
      if (this.#worker === worker) this.#worker = undefined;
    };
    worker.on("error", drop).on("exit", drop);
    this.#worker = worker;
    const loaded = await this.#answer(worker, Math.max(this.#timeoutMs, DEFAULT_TIMEOUT_MS));
    if (loaded === true) return worker;
    this.#abandon();
    const hint = /^Cannot find package/.test(loaded)
      ? "Bundle the policy and its packages into one file. The single executable does not resolve packages."
      : "Give a module whose default export takes a proposal, and returns true or the reason why not.";
    throw new MsigError("INVALID_FILE", `The policy ${this.#path} does not load: ${loaded}.`, { hint });
  }

  /** Asks the policy about a proposal. Answers carry no id, so the caller must not overlap two calls. */
  async ask(proposal: Proposal, signed: readonly SignedProposal[]): Promise<Verdict> {
    const worker = await this.load();
    worker.postMessage([proposal, signed]);
    return this.#answer(worker, this.#timeoutMs);
  }

  /** A thread that gives no answer is ended, so that a late one cannot be taken for the next proposal's. */
  async #answer(worker: Worker, timeoutMs: number): Promise<Verdict> {
    const settled = new AbortController();
    const signal = AbortSignal.any([settled.signal, AbortSignal.timeout(timeoutMs)]);
    const exited = once(worker, "exit", { signal }).then(() => Promise.reject(new Error("it exited")));
    try {
      const [answer] = await Promise.race([once(worker, "message", { signal }), exited]);
      return answer === true || String(answer).slice(0, MAX_REASON_LENGTH);
    } catch (error) {
      this.#abandon();
      return signal.aborted
        ? `the policy gave no answer in ${timeoutMs / 1000} s`
        : `the policy failed: ${(error as Error).message}`;
    } finally {
      settled.abort();
    }
  }

  #abandon(): void {
    void this.#worker?.terminate();
    this.#worker = undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#abandon();
  }
}
