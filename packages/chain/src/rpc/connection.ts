// Requests to a chain, through the first of its endpoints that answers. Whatever is passing is tried again.

import { setTimeout as sleep } from "node:timers/promises";
import { ChainError, throwIfAborted } from "../errors.ts";
import type { Endpoint, Reply, RpcFailure } from "./endpoint.ts";
import { isThrottled, isTransient, lacksBlock, RevertError, RpcError, revertDataOf } from "./failures.ts";

const REQUEST_TIMEOUT_MS = 30_000;
/** With another endpoint to ask, one that hangs is given up sooner. */
const FAILOVER_TIMEOUT_MS = 8000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;
/** An endpoint that has never answered is more likely mistyped than busy. */
const FIRST_CONTACT_MS = 1000;
/** After this long on a fallback, the first endpoint is tried again. */
const FAILBACK_MS = 60_000;
const SIMULATIONS = ["eth_call", "eth_estimateGas"];

export interface ConnectionOptions {
  signal?: AbortSignal;
  /** How long one request is retried. 20 s by default. */
  retryForMs?: number;
  /** How long an endpoint has to answer. 30 s by default, or 8 s if there is another to ask. */
  timeoutMs?: number;
  onWarning?: (message: string) => void;
}

export interface RequestOptions {
  /** Null means that the node lacks the block, and is retried. */
  required?: boolean;
  /** The faults that are worth another round of the endpoints. By default, those that are passing. */
  retryIf?: (failure: RpcFailure) => boolean;
}

export type HostReply = Reply & { host: string };

export class Connection {
  readonly signal: AbortSignal | undefined;
  readonly #endpoints: Endpoint[];
  readonly #options: ConnectionOptions;
  /** The endpoints that have named the chain as `#chainId`. No other is asked anything else. */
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

  /** Asks which chain this is, and holds every endpoint to the answer. Ask again now and then: a URL can be repointed. */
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

  /** Throws a `RevertError` or an `RpcError`. */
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
    // A node's refusal says more than another's silence.
    const round = failures.slice(-this.#endpoints.length);
    const { host, failure } = round.find(({ failure }) => failure.error) ?? (round[0] as (typeof round)[number]);
    throw new RpcError(host, failure);
  }

  /** Asks each endpoint in turn, round after round with growing pauses, for as long as the caller goes on. */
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
        // Another node behind the same URL may have the block, so those retries stay frequent.
        if (reply.failure && lacksBlock(reply.failure)) pauseMs = Math.min(pauseMs, 4 * FIRST_PAUSE_MS);
        pauseMs = Math.max(pauseMs, Math.min(reply.failure?.retryAfterMs ?? 0, retryForMs));
      }
      // One that timed out has used up the patience, and still gets a second try.
      if (round > 0 && performance.now() + pauseMs > end) return;
      await this.pause(pauseMs);
    }
  }

  /** Asks every endpoint once, and goes on with the one whose result `rank` puts highest. */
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
      // Without its `error`, which is no answer to the request itself.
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
    // Not `AbortSignal.any`, which would leave a reference on a long-lived signal for each request.
    const request = new AbortController();
    const abort = (): void => request.abort();
    const { timeoutMs = this.hasFallback ? FAILOVER_TIMEOUT_MS : REQUEST_TIMEOUT_MS } = this.#options;
    const timer = setTimeout(abort, timeoutMs);
    this.signal?.addEventListener("abort", abort);
    const reply = await endpoint.send(method, params, request.signal);
    clearTimeout(timer);
    this.signal?.removeEventListener("abort", abort);
    throwIfAborted(this.signal);
    return { ...reply, host };
  }
}

/** For `catch`: undefined when the node has understood a request and refused it. Any other failure is thrown again. */
export function ignoreRefusal(error: unknown): undefined {
  if (error instanceof RpcError && error.isDefinite) return undefined;
  throw error;
}

/** For `catch`: undefined for any failure of a request. Only a stop, or a fault of msig's, is thrown again. */
export function ignoreFailure(error: unknown): undefined {
  if (error instanceof ChainError && error.code !== "ABORTED") return undefined;
  throw error;
}
