// Signs open events and posts the signatures to one service. Each service has its own poster, so none can delay
// another.

import { redact } from "@msig/chain/rpc/endpoint";
import { ServiceClient, ServiceError } from "@msig/ts-api/client";
import { backoffMs } from "@msig/ts-api/daemon/backoff";
import type { Hex, Proposal } from "@msig/ts-api/signer";
import type { Task } from "./journal/schedule.ts";
import type { DestinationContract, State } from "./state.ts";

const CONCURRENCY = 16;
/**
 * The back-off before an accepted event is posted again: its first length in polls, and its cap as a multiple of that.
 */
const [FIRST_BACKOFF_POLLS, MAX_BACKOFF_FACTOR] = [4, 64];
/** The error codes that concern a single message. Any other failure would hit the next message too. */
const PER_MESSAGE_ERRORS = ["TOO_MANY_OPEN", "QUOTA_EXCEEDED", "TOO_LARGE", "INVALID_MESSAGE", "INVALID_PROPOSAL"];

export class Poster {
  /** The service's position in the list and its host, for logs and metrics. */
  readonly name: string;
  readonly #client: ServiceClient;
  readonly #redact: (message: string) => string;
  readonly #state: State;
  readonly #index: number;
  readonly #signal: AbortSignal;
  #failure: ServiceError | undefined;

  constructor(state: State, index: number, { url, token }: { url: string; token?: string }, signal: AbortSignal) {
    this.#client = new ServiceClient(url, { token, retries: 0 });
    this.#redact = (message) => redact(token ? message.replaceAll(token, "…") : message, new URL(url));
    this.name = `${index + 1} (${new URL(url).host})`;
    this.#state = state;
    this.#index = index;
    this.#signal = signal;
  }

  /**
   * Makes a request to the service. An error may quote that request, and ends up in the log and in `/healthz`, so the
   * token and the URL's path are redacted from it.
   */
  async request<Answer>(send: (client: ServiceClient) => Promise<Answer>): Promise<Answer> {
    try {
      return await send(this.#client);
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      const message = this.#redact(error.message);
      throw new ServiceError(error.code, `${message}.`, undefined, error.status);
    }
  }

  /**
   * Signs and posts a proposal. This is the only place where the validator signs, and the caller must have journaled
   * it.
   */
  async post(proposal: Proposal): Promise<void> {
    const { signer, metrics, halt } = this.#state;
    if (halt.isActive) throw new Error("The validator has halted.");
    const signed = signer.key.signProposal(proposal, signer.suite);
    try {
      await this.request((client) => client.postSignature(signed, { proposal, signal: this.#signal }));
      metrics.posts.inc({ service: this.name, outcome: "taken" });
    } catch (error) {
      metrics.posts.inc({ service: this.name, outcome: "failed" });
      throw error;
    }
  }

  /** Posts the events that are due. Returns whether there were any. */
  async step(): Promise<boolean> {
    const { contract, halt, isSourceConfirmed, schedule, metrics } = this.#state;
    const maySign = contract !== undefined && !halt.isActive && isSourceConfirmed;
    // After a failure, the service is probed with a single event.
    const tasks = maySign ? schedule.due(this.#index, this.#failure ? 1 : CONCURRENCY) : [];
    if (maySign && tasks.length > 0) {
      const failures = await Promise.all(tasks.map((task) => this.#postEvent(task, contract)));
      this.#failure = failures.every(Boolean) ? failures[0] : undefined;
    } else if (this.#failure) {
      // With nothing to post, the status route shows whether the service has recovered.
      const asking = this.request((client) => client.status({ signal: this.#signal }));
      if (await asking.catch(() => undefined)) this.#failure = undefined;
    }
    metrics.serviceUp.set({ service: this.name }, Number(!this.#failure));
    if (this.#failure) throw new Error(`Service ${this.name} takes no signature. ${this.#failure.message}`);
    return tasks.length > 0;
  }

  /** Posts one event and reschedules it. Returns the error if it is the service as a whole that failed. */
  async #postEvent({ seq, id, tries }: Task, contract: DestinationContract): Promise<ServiceError | undefined> {
    const state = this.#state;
    const { schedule, pollMs, log } = state;
    const { epoch } = contract.counters;
    const domain = { chainId: contract.chainId, verifyingContract: contract.address as Hex };
    const payload = state.events.payload(seq);
    if (!payload) return undefined;
    try {
      await this.post({ domain, primaryType: "Attest", message: { payload, epoch } });
      log.debug({ id, service: this.name }, "posted");
      // If the committee rotated meanwhile, this signature is void and the event stays due.
      if (state.contract?.counters.epoch !== epoch) return undefined;
      schedule.postpone(this.#index, seq, backoffMs(FIRST_BACKOFF_POLLS * pollMs, tries, MAX_BACKOFF_FACTOR), {
        taken: true,
      });
      return undefined;
    } catch (error) {
      const failure = error as ServiceError;
      // The event goes to the back of the queue in either case, so one that a gateway keeps refusing holds up no other.
      const pauseMs = PER_MESSAGE_ERRORS.includes(failure.code) ? backoffMs(pollMs, tries, MAX_BACKOFF_FACTOR) : 0;
      schedule.postpone(this.#index, seq, pauseMs, { counts: pauseMs > 0 });
      if (pauseMs === 0) return failure;
      log[tries === 0 ? "warn" : "debug"]({ id, service: this.name, code: failure.code }, failure.message);
      return undefined;
    }
  }
}
