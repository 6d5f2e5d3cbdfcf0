// A JSON-RPC endpoint. Its URL often holds an API key, so only its host ever appears in a message.

import { setTimeout as sleep } from "node:timers/promises";
import { ContractsError, throwIfAborted } from "@msig/contracts/errors";
import { fetchUrl } from "@msig/ts-api/internal";
import { FetchRequest, type GetUrlResponse, JsonRpcProvider, Network } from "ethers";

const REQUEST_TIMEOUT_MS = 30_000;
const THROTTLED_MS = 250;
const THROTTLED_RETRIES = 6;
/** A shorter part of a URL, such as `v3`, is no secret, and hiding it would garble the node's words. */
const SHORTEST_SECRET = 6;

/** What ethers knows of a failure. The node's own words are in one of the first two. */
interface RpcFailure {
  error?: { message?: string };
  info?: { error?: { message?: string } };
  shortMessage?: string;
  message?: string;
}

export class Rpc {
  readonly host: string;
  readonly #url: URL;
  readonly #signal: AbortSignal | undefined;

  constructor(rpcUrl: string, signal?: AbortSignal) {
    if (!/^https?:\/\//i.test(rpcUrl) || !URL.canParse(rpcUrl)) {
      throw new ContractsError("INVALID_ARGUMENT", "The RPC URL is not an http or https URL.", {
        hint: "Give one such as http://127.0.0.1:8545.",
      });
    }
    this.#url = new URL(rpcUrl);
    this.#signal = signal;
    this.host = this.#url.host;
  }

  /** Asks for the chain's id first: left to find it alone, ethers retries a dead node for ever. */
  async connect(): Promise<JsonRpcProvider> {
    const probe = this.#provider(0n);
    const id = await this.ask(async () => BigInt(await probe.send("eth_chainId", []))).finally(() => probe.destroy());
    return this.#provider(id);
  }

  /** Runs requests, and turns their failure into an error that is safe to show. */
  async ask<Result>(request: () => Promise<Result>): Promise<Result> {
    try {
      return await request();
    } catch (error) {
      throw this.explain(error);
    }
  }

  explain(error: unknown): ContractsError {
    if (error instanceof ContractsError) return error;
    const { error: inner, info, shortMessage, message } = error as RpcFailure;
    const words = this.#redact(String(inner?.message ?? info?.error?.message ?? shortMessage ?? message));
    return new ContractsError("RPC_FAILED", `The request to ${this.host} failed: ${words.slice(0, 300)}.`, {
      hint: "Check the RPC URL, its API key if it has one, and that the node is running.",
    });
  }

  #redact(text: string): string {
    const { username, password, pathname, search } = this.#url;
    const parts = [username, password, ...`${pathname}${search}`.split(/[/?&=]/)];
    return [...parts, ...this.#url.searchParams.values()]
      .filter((part) => part.length >= SHORTEST_SECRET)
      .reduce((rest, part) => rest.replaceAll(part, "…"), text);
  }

  #provider(chainId: bigint): JsonRpcProvider {
    const request = new FetchRequest(this.#url.href);
    request.timeout = REQUEST_TIMEOUT_MS;
    request.allowGzip = false;
    // After a 429, in place of ethers' own pause, which nothing can interrupt.
    request.setThrottleParams({ slotInterval: 0 });
    request.retryFunc = async (_request, _response, attempt) =>
      attempt < THROTTLED_RETRIES &&
      sleep(THROTTLED_MS * 2 ** attempt, true, { signal: this.#signal }).catch(() => false);
    request.getUrlFunc = (post) => this.#fetch(post);
    // With its cache, ethers gives back-to-back transactions one nonce. Some nodes refuse batches.
    const options = { staticNetwork: true, cacheTimeout: -1, batchMaxCount: 1 };
    return new JsonRpcProvider(request, new Network(this.host, chainId), options);
  }

  /** In place of ethers' transport, which neither Ctrl-C nor a time-out can interrupt. */
  async #fetch({ url, method, headers, body }: FetchRequest): Promise<GetUrlResponse> {
    const signals = [AbortSignal.timeout(REQUEST_TIMEOUT_MS), ...(this.#signal ? [this.#signal] : [])];
    try {
      const response = await fetchUrl(new URL(url), { method, headers, body, signal: AbortSignal.any(signals) });
      return {
        statusCode: response.status,
        statusMessage: response.statusText,
        headers: Object.fromEntries(response.headers),
        body: new Uint8Array(await response.arrayBuffer()),
      };
    } catch (error) {
      throwIfAborted(this.#signal);
      const { name, code } = error as NodeJS.ErrnoException;
      throw new Error(name === "TimeoutError" ? "no answer came in time" : `no connection (${code ?? name})`);
    }
  }
}
