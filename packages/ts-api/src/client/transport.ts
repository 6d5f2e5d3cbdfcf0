// HTTP requests to one service, with retries. The URL may contain a secret, so errors name only its host.

import { MsigError } from "../errors.ts";
import { MAX_RESPONSE_MIB, readResponseText } from "./body.ts";
import { fetchUrl } from "./fetch.ts";

const TIMEOUT_MS = 30_000;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 10_000;
const MAX_ERROR_LENGTH = 1000;

export interface ClientOptions {
  /** The bearer token, if the service requires one. */
  token?: string;
  /** How many times to retry when the service is busy or unreachable. 4 by default. Every request is idempotent. */
  retries?: number;
}

export interface RequestOptions {
  signal?: AbortSignal;
}

/**
 * A failed request. `code` is the service's error code, or `UNREACHABLE`, `BAD_ANSWER`, `PROOF_FAILED` or `ABORTED`.
 */
export class ServiceError extends MsigError<string> {
  override name = "ServiceError";
  /** The HTTP status, if there was a response. */
  readonly status: number | undefined;

  constructor(code: string, summary: string, hint?: string, status?: number) {
    super(code, summary, { hint });
    this.status = status;
  }
}

function aborted(): ServiceError {
  return new ServiceError("ABORTED", "The request was stopped.");
}

/**
 * Truncates error text from the service at a word boundary. If the text echoes a token, half of that token would slip
 * past a caller that redacts the whole one.
 */
function truncate(text: unknown): string | undefined {
  if (typeof text !== "string") return undefined;
  return text.length > MAX_ERROR_LENGTH ? text.slice(0, MAX_ERROR_LENGTH).replace(/\S*$/, "…") : text;
}

export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      if (signal?.aborted) reject(aborted());
      else resolve();
    };
    const timer = setTimeout(end, signal?.aborted ? 0 : ms);
    signal?.addEventListener("abort", end);
  });
}

export class Transport {
  readonly #base: URL;
  readonly #headers: Record<string, string>;
  readonly #retries: number;

  constructor(url: string, { token, retries = 4 }: ClientOptions) {
    if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
      const hint = "Give one such as http://127.0.0.1:8080.";
      throw new MsigError("INVALID_ARGUMENT", "The service's URL is not an http or https URL.", { hint });
    }
    if (token !== undefined && !/^[!-~]+$/.test(token)) {
      const hint = "Ask the service's operator for it again.";
      throw new MsigError("INVALID_ARGUMENT", "The token is empty, or is not all visible ASCII.", { hint });
    }
    this.#base = new URL(url);
    this.#base.pathname = this.#base.pathname.replace(/\/*(v1\/signatures\/?)?$/, "/");
    this.#headers = token === undefined ? {} : { Authorization: `Bearer ${token}` };
    this.#retries = retries;
  }

  /**
   * Sends a GET, or a POST if there is a `body`, and parses the response. Transient failures are retried with back-off.
   */
  async json<Result>(path: string, { signal }: RequestOptions, body?: object): Promise<Result> {
    for (let tried = 0; ; tried++) {
      const limited = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(signal ? [signal] : [])]);
      let waitMs = FIRST_RETRY_MS * 2 ** tried;
      try {
        const response = await this.#fetch(path, limited, body);
        waitMs = Math.max(waitMs, 1000 * Number(response.headers.get("Retry-After")) || 0);
        if (!response.ok) throw await this.#errorOf(response);
        return this.#parse(await this.#text(response));
      } catch (cause) {
        const error = this.failure(cause, signal);
        const isTransient = error.code === "UNREACHABLE" || [429, 502, 503, 504].includes(error.status ?? 0);
        if (!isTransient || tried >= this.#retries) throw error;
      }
      await sleep(Math.min(waitMs, MAX_RETRY_MS), signal);
    }
  }

  async stream(path: string, signal: AbortSignal): Promise<ReadableStream<Uint8Array>> {
    const response = await this.#fetch(path, signal);
    if (!response.ok || !response.body) throw await this.#errorOf(response);
    return response.body;
  }

  /** Turns whatever a request threw into a `ServiceError`. The cause is dropped, because it may quote the URL. */
  failure(cause: unknown, signal?: AbortSignal): ServiceError {
    if (signal?.aborted) return aborted();
    if (cause instanceof ServiceError) return cause;
    const hint = "Check the URL, and that `msig serve` is running.";
    return new ServiceError("UNREACHABLE", `No answer came from ${this.#base.host}.`, hint);
  }

  #fetch(path: string, signal: AbortSignal, body?: object): Promise<Response> {
    const headers = { ...this.#headers, ...(body && { "Content-Type": "application/json" }) };
    const post = body && { method: "POST", body: JSON.stringify(body) };
    // Redirects are not followed: that would hand the signature to a server that the caller did not name.
    return fetchUrl(new URL(path, this.#base), { ...post, headers, signal, redirect: "manual" });
  }

  async #text(response: Response): Promise<string> {
    const text = await readResponseText(response);
    if (text !== undefined) return text;
    const summary = `The answer of ${this.#base.host} is larger than ${MAX_RESPONSE_MIB} MiB.`;
    throw new ServiceError("BAD_ANSWER", summary, "Check the URL, or ask for fewer messages at once.");
  }

  #parse<Result>(text: string, status?: number): Result {
    try {
      return JSON.parse(text);
    } catch {
      throw this.#badAnswer(status);
    }
  }

  #badAnswer(status?: number): ServiceError {
    const summary = `${this.#base.host} does not answer as an msig service does${status ? ` (HTTP ${status})` : ""}.`;
    return new ServiceError("BAD_ANSWER", summary, "Check the URL, and any proxy in front of it.", status);
  }

  async #errorOf(response: Response): Promise<ServiceError> {
    type Body = { error?: Record<string, unknown> } | null;
    const error = this.#parse<Body>(await this.#text(response), response.status)?.error;
    const [code, message, hint] = [error?.code, error?.message, error?.hint].map(truncate);
    return code && message ? new ServiceError(code, message, hint, response.status) : this.#badAnswer(response.status);
  }
}
