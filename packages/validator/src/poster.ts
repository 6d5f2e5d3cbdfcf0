// Signs open events and posts them to one service. Each service has a poster of its own, so none delays another.

import { redact } from "@msig/chain/rpc/endpoint";
import { ServiceClient, ServiceError } from "@msig/ts-api/client";
import { backoffMs } from "@msig/ts-api/daemon/backoff";
import type { Hex, Proposal } from "@msig/ts-api/signer";
import type { Task } from "./journal/schedule.ts";
import type { State } from "./state.ts";

const AT_ONCE = 16;
/** In polls: the first pause before an event is posted again, and the longest as a multiple of that. */
const [FIRST_PAUSE, LONGEST_PAUSE] = [4, 64];
/** These refuse one message. Any other failure would meet the next message too. */
const ABOUT_THE_MESSAGE = ["TOO_MANY_OPEN", "QUOTA_EXCEEDED", "TOO_LARGE", "INVALID_MESSAGE", "INVALID_PROPOSAL"];

export class Poster {
  /** Its place among the services, and its host. */
  readonly name: string;
  readonly #client: ServiceClient;
  readonly #redact: (words: string) => string;
  readonly #state: State;
  readonly #index: number;
  readonly #signal: AbortSignal;
  #failure: ServiceError | undefined;

  constructor(state: State, index: number, { url, token }: { url: string; token?: string }, signal: AbortSignal) {
    this.#client = new ServiceClient(url, { token, retries: 0 });
    this.#redact = (words) => redact(token ? words.replaceAll(token, "…") : words, new URL(url));
    this.name = `${index + 1} (${new URL(url).host})`;
    this.#state = state;
    this.#index = index;
    this.#signal = signal;
  }

  /** A service's refusal may quote the request. It goes into the log and the health, so it loses the token and the path. */
  async ask<Answer>(request: (client: ServiceClient) => Promise<Answer>): Promise<Answer> {
    try {
      return await request(this.#client);
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      const words = this.#redact(error.message);
      throw new ServiceError(error.code, `${words}.`, undefined, error.status);
    }
  }

  /** The only place where the validator signs. Whatever it is given is in the journal already. */
  async post(proposal: Proposal): Promise<void> {
    const { signer, metrics, halt } = this.#state;
    if (halt !== undefined) throw new Error("The validator has halted.");
    const signed = signer.key.signProposal(proposal, signer.suite);
    try {
      await this.ask((client) => client.postSignature(signed, { proposal, signal: this.#signal }));
      metrics.posts.inc({ service: this.name, outcome: "taken" });
    } catch (error) {
      metrics.posts.inc({ service: this.name, outcome: "failed" });
      throw error;
    }
  }

  /** Posts the events that are due. Returns whether there were any. */
  async step(): Promise<boolean> {
    const { contract, halt, isSourceConfirmed, schedule, metrics } = this.#state;
    const maySign = contract !== undefined && halt === undefined && isSourceConfirmed;
    // A service that has just failed is tried with one.
    const tasks = maySign ? schedule.due(this.#index, this.#failure ? 1 : AT_ONCE) : [];
    if (maySign && tasks.length > 0) {
      const failures = await Promise.all(tasks.map((task) => this.#postEvent(task, contract)));
      this.#failure = failures.every(Boolean) ? failures[0] : undefined;
    } else if (this.#failure) {
      // With nothing to post, the failure stands until the service answers something else.
      const asking = this.ask((client) => client.status({ signal: this.#signal }));
      if (await asking.catch(() => undefined)) this.#failure = undefined;
    }
    metrics.serviceUp.set({ service: this.name }, Number(!this.#failure));
    if (this.#failure) throw new Error(`Service ${this.name} takes no signature. ${this.#failure.message}`);
    return tasks.length > 0;
  }

  async #postEvent(
    { seq, id, tries }: Task,
    contract: NonNullable<State["contract"]>,
  ): Promise<ServiceError | undefined> {
    const state = this.#state;
    const { schedule, pollMs, log } = state;
    const { epoch } = contract.counters;
    const domain = { chainId: contract.chainId, verifyingContract: contract.address as Hex };
    const payload = state.events.payload(seq);
    if (!payload) return undefined;
    try {
      await this.post({ domain, primaryType: "Attest", message: { payload, epoch } });
      log.debug({ id, service: this.name }, "posted");
      // After a rotation in the meantime, it stays due.
      if (state.contract?.counters.epoch !== epoch) return undefined;
      schedule.postpone(this.#index, seq, backoffMs(FIRST_PAUSE * pollMs, tries, LONGEST_PAUSE), { taken: true });
      return undefined;
    } catch (error) {
      const failure = error as ServiceError;
      // An event that only this service's gateway chokes on goes to the back of the queue, and holds up no other.
      const pauseMs = ABOUT_THE_MESSAGE.includes(failure.code) ? backoffMs(pollMs, tries, LONGEST_PAUSE) : 0;
      schedule.postpone(this.#index, seq, pauseMs, { counts: pauseMs > 0 });
      if (pauseMs === 0) return failure;
      log[tries === 0 ? "warn" : "debug"]({ id, service: this.name, code: failure.code }, failure.message);
      return undefined;
    }
  }
}
