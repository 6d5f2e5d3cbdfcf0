// Sends JSON-RPC requests to a chain, with failover between its endpoints and retries of transient failures.

import { setTimeout as sleep } from "node:timers/promises";
import { throwIfAborted } from "../errors.ts";
import type { Endpoint, Reply, RpcFailure } from "./endpoint.ts";
import { isThrottled, isTransient, lacksBlock, RevertError, RpcError, revertDataOf } from "./failures.ts";

const REQUEST_TIMEOUT_MS = 30_000;
/** The shorter timeout that applies when there is a fallback to try. */
const FAILOVER_TIMEOUT_MS = 8000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;
/**
 * How long the very first request is retried, unless it is rate-limited. A URL that has never answered is more likely
 * mistyped than busy.
 */
const FIRST_CONTACT_MS = 1000;
/** After this long on a fallback, the first endpoint is tried again. */
const FAILBACK_MS = 60_000;
/** The methods whose error may be a revert. */
const SIMULATIONS = ["eth_call", "eth_estimateGas"];

export interface ConnectionOptions {
  signal?: AbortSignal;
  /** How long one request is retried. 20 s by default. */
  retryForMs?: number;
  /** How long an endpoint has to answer. 30 s by default, or 8 s if there is a fallback. */
  timeoutMs?: number;
  onWarning?: (message: string) => void;
}

export interface RequestOptions {
  /** Treat a null result as a block that the node does not have yet, and retry. */
  required?: boolean;
  /** Whether a failure is worth another round of the endpoints. By default, transient ones are. */
  retryIf?: (failure: RpcFailure) => boolean;
}

type HostReply = Reply & { host: string };

export class Connection {
  readonly signal: AbortSignal | undefined;
  readonly #endpoints: Endpoint[];
  readonly #options: ConnectionOptions;
  /**
   * The endpoints whose `eth_chainId` matched `#chainId`. Any other must pass that check before it is sent a request.
   */
  readonly #verified = new Set<Endpoint>();
  #chainId: bigint | undefined;
  #current = 0;
  #switchedAt = 0;

  constructor(endpoints: Endpoint[], options: ConnectionOptions = {}) {
    this.#endpoints = endpoints;
    this.#options = options;
    this.signal = options.signal;
  }

  get hasFallback(): boolean {
    return this.#endpoints.length > 1;
  }

  /**
   * Reads the chain id, which every other endpoint must then match. A long-running caller should repeat this from time
   * to time, because a URL can be pointed at another chain.
   */
  async identify(): Promise<bigint> {
    const [known, start] = [this.#chainId, performance.now()];
    const retryIf = (failure: RpcFailure): boolean =>
      isTransient(failure) &&
      (known !== undefined || isThrottled(failure) || performance.now() - start < FIRST_CONTACT_MS);
    const answer = await this.request<string>("eth_chainId", [], { retryIf, required: true });
    const endpoint = this.#endpoints[this.#current] as Endpoint;
    if (!/^(0x[0-9a-f]+|\d+)$/i.test(String(answer)))
      throw new RpcError(endpoint.host, { detail: "it names no chain" });
    this.#chainId = BigInt(answer);
    this.#verified.clear();
    this.#verified.add(endpoint);
    return this.#chainId;
  }

  /**
   * Returns the result. Throws a `RevertError` if a simulation reverts, and an `RpcError` once retrying is of no use.
   */
  async request<Result>(method: string, params: unknown[], options: RequestOptions = {}): Promise<Result> {
    const { required = false, retryIf = isTransient } = options;
    const failures: { host: string; failure: RpcFailure }[] = [];
    for await (const { result, host, failure = { detail: "it lacks the block, as an unknown block" } } of this.attempts(
      method,
      params,
    )) {
      if (result !== undefined && !(required && result === null)) return result as Result;
      const revertData = SIMULATIONS.includes(method) ? revertDataOf(failure) : undefined;
      if (revertData !== undefined) throw new RevertError(revertData);
      failures.push({ host, failure });
      const round = failures.slice(-this.#endpoints.length);
      if (failures.length % this.#endpoints.length === 0 && !round.some(({ failure }) => retryIf(failure))) break;
    }
    // Prefer to report a JSON-RPC error, which says more than another endpoint's timeout or HTTP status.
    const round = failures.slice(-this.#endpoints.length);
    const { host, failure } = round.find(({ failure }) => failure.error) ?? (round[0] as (typeof round)[number]);
    throw new RpcError(host, failure);
  }

  /**
   * Yields the reply of each endpoint in turn, in rounds with exponential back-off, until the caller stops or
   * `retryForMs` is over.
   */
  async *attempts(method: string, params: unknown[]): AsyncGenerator<HostReply, void> {
    const { retryForMs = 20_000 } = this.#options;
    if (performance.now() - this.#switchedAt > FAILBACK_MS) this.#current = 0;
    const [first, end] = [this.#current, performance.now() + retryForMs];
    for (let round = 0; ; round++) {
      let pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** round, LONGEST_PAUSE_MS);
      for (let step = 0; step < this.#endpoints.length; step++) {
        const index = (first + step) % this.#endpoints.length;
        const reply = await this.#send(this.#endpoints[index] as Endpoint, method, params);
        if (!reply.failure && step > 0) this.#switchTo(index);
        yield reply;
        // Another node behind the same URL may have the block, so the back-off stays short.
        if (reply.failure && lacksBlock(reply.failure)) pauseMs = Math.min(pauseMs, 4 * FIRST_PAUSE_MS);
        pauseMs = Math.max(pauseMs, Math.min(reply.failure?.retryAfterMs ?? 0, retryForMs));
      }
      // There is always a second round, even if a timeout in the first has used up `retryForMs`.
      if (round > 0 && performance.now() + pauseMs > end) return;
      await this.pause(pauseMs);
    }
  }

  /** Sends the request to every endpoint once, and switches to the one whose result `rank` scores highest. */
  async switchToBest<Result>(method: string, params: unknown[], rank: (result: Result) => number): Promise<void> {
    const replies = await Promise.all(this.#endpoints.map((endpoint) => this.#send(endpoint, method, params)));
    const ranks = replies.map(({ result }) => (result ? rank(result as Result) : -1));
    if (Math.max(...ranks) > (ranks[this.#current] as number)) this.#switchTo(ranks.indexOf(Math.max(...ranks)));
  }

  async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.signal }).catch(() => throwIfAborted(this.signal));
  }

  #switchTo(index: number): void {
    if (index === this.#current) return;
    const [from, to] = [this.#endpoints[this.#current]?.host, this.#endpoints[index]?.host];
    [this.#current, this.#switchedAt] = [index, performance.now()];
    this.#options.onWarning?.(`${from} fails or is behind, so ${to} is asked.`);
  }

  async #send(endpoint: Endpoint, method: string, params: unknown[]): Promise<HostReply> {
    const { host } = endpoint;
    if (method !== "eth_chainId" && !this.#verified.has(endpoint)) {
      const { result, failure } = await this.#send(endpoint, "eth_chainId", []);
      // The `error` answers `eth_chainId`, so it is dropped lest the caller take it for a refusal of `method`. Status
      // 400 in place of 200 keeps the failure from counting as transient.
      if (failure)
        return {
          host,
          failure: { ...failure, error: undefined, status: failure.status === 200 ? 400 : failure.status },
        };
      if (Number(result) !== Number(this.#chainId)) {
        return {
          host,
          failure: { detail: `it serves chain ${Number(result)}, and not ${this.#chainId}`, status: 400 },
        };
      }
      this.#verified.add(endpoint);
    }
    throwIfAborted(this.signal);
    // `AbortSignal.any` is avoided: for each request it would leave a reference on the long-lived signal.
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const { timeoutMs = this.hasFallback ? FAILOVER_TIMEOUT_MS : REQUEST_TIMEOUT_MS } = this.#options;
    const timer = setTimeout(abort, timeoutMs);
    this.signal?.addEventListener("abort", abort);
    const reply = await endpoint.send(method, params, controller.signal);
    clearTimeout(timer);
    this.signal?.removeEventListener("abort", abort);
    throwIfAborted(this.signal);
    return { ...reply, host };
  }
}
