// One JSON-RPC server over HTTP, without retries. Its URL often holds an API key, so messages show only its host.

import { MAX_RESPONSE_MIB, readResponseText } from "@msig/ts-api/client/body";
import { fetchUrl } from "@msig/ts-api/client/fetch";
import { invalid } from "../errors.ts";

/** A shorter part of a URL, such as `v3`, is no secret, and redacting it would garble the node's message. */
const SHORTEST_SECRET = 6;
const MAX_DETAIL_LENGTH = 300;

/** A request that gave no result. */
export interface RpcFailure {
  /** The server's error message, or what went wrong in transport. It is redacted, and safe to show. */
  detail: string;
  /** The JSON-RPC error. Without one, the request may or may not have been carried out. */
  error?: { code?: unknown; message?: unknown; data?: unknown };
  /** The HTTP status, if a response came. */
  status?: number;
  retryAfterMs?: number;
  /** The response exceeded the size limit and was dropped. Only a request for less data can succeed. */
  isTooLarge?: boolean;
}

export type Reply = { result: unknown; failure?: undefined } | { result?: undefined; failure: RpcFailure };

export interface Endpoint {
  host: string;
  /** Never rejects: a failure is returned in the reply. */
  send(method: string, params: unknown[], signal: AbortSignal): Promise<Reply>;
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

/** Truncates a server's message, and removes every part of `url` that could be a secret. */
export function redact(text: string, url: URL | undefined): string {
  const parts = url ? [url.username, url.password, ...`${url.pathname}${url.search}`.split(/[/?&=]/)] : [];
  return [...parts, ...parts.map(decoded), ...(url?.searchParams.values() ?? [])]
    .filter((part) => part.length >= SHORTEST_SECRET)
    .reduce((rest, part) => rest.replaceAll(part, "…"), text)
    .slice(0, MAX_DETAIL_LENGTH)
    .replace(/\.$/, "");
}

/** Describes a JSON-RPC error. Some nodes put the real reason in `data`, beside a generic message, so both are kept. */
export function failureOf(given: unknown, url: URL | undefined): RpcFailure {
  const error: NonNullable<RpcFailure["error"]> = typeof given === "object" && given ? given : { message: given };
  const reason = typeof error.data === "string" && !error.data.startsWith("0x") ? `: ${error.data}` : "";
  return { detail: redact(`${error.message}${reason}`, url), error };
}

async function readReply(response: Response, url: URL): Promise<Reply> {
  const { status, statusText, headers } = response;
  const retryAfterMs = 1000 * Number(headers.get("Retry-After")) || undefined;
  const text = await readResponseText(response);
  if (text === undefined) {
    return { failure: { detail: `its answer is larger than ${MAX_RESPONSE_MIB} MiB`, status, isTooLarge: true } };
  }
  let body: { result?: unknown; error?: unknown } | undefined;
  try {
    body = JSON.parse(text);
  } catch {
    // The body is not JSON, such as a gateway's HTML error page. The HTTP status is reported below.
  }
  // Hosted nodes send JSON-RPC errors under any HTTP status. A gateway's own JSON error is told apart by having neither
  // a `jsonrpc` field nor a numeric code.
  const isRpcError = body?.error && (response.ok || "jsonrpc" in body || typeof Object(body.error).code === "number");
  if (isRpcError) return { failure: { ...failureOf(body?.error, url), status, retryAfterMs } };
  if (response.ok && body?.result !== undefined) return { result: body.result };
  const detail = response.ok ? "its answer is not JSON-RPC" : redact(`HTTP ${status} ${statusText}`.trim(), url);
  return { failure: { detail, status, retryAfterMs } };
}

/** `what` names the URL in the error for an invalid one. The URL itself is never shown. */
export function urlEndpoint(text: string, what = "The RPC URL"): Endpoint {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw invalid(`${what} is not an http or https URL.`, "Give one such as http://127.0.0.1:8545.");
  }
  const [url, bare] = [new URL(text), new URL(text)];
  bare.username = bare.password = "";
  const login = Buffer.from(`${decoded(url.username)}:${decoded(url.password)}`).toString("base64");
  const headers = {
    "Content-Type": "application/json",
    ...((url.username || url.password) && { Authorization: `Basic ${login}` }),
  };
  let id = 0;
  return {
    host: url.host,
    async send(method, params, signal) {
      const body = JSON.stringify({ jsonrpc: "2.0", id: ++id, method, params });
      try {
        return await readReply(await fetchUrl(bare, { method: "POST", headers, body, signal }), url);
      } catch (error) {
        const { name, code, cause } = error as NodeJS.ErrnoException;
        const why = (cause as NodeJS.ErrnoException | undefined)?.code ?? code ?? name;
        return { failure: { detail: signal.aborted ? "no answer came in time" : `no connection (${why})` } };
      }
    },
  };
}
