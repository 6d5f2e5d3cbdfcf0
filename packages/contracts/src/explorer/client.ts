// A client for the source verification API of Etherscan, which Blockscout and other explorers speak too.

import { setTimeout as sleep } from "node:timers/promises";
import { fetchUrl } from "@msig/ts-api/client/fetch";
import { throwIfAborted } from "@msig/ts-api/errors";
import { visible } from "@msig/ts-api/visible";
import { ContractsError } from "../errors.ts";

export interface Explorer {
  /** The API's endpoint, with the chain's id in its query. */
  url: URL;
  apiKey: string;
  signal?: AbortSignal;
}

export interface SourceSubmission {
  address: string;
  /** The fully qualified name, such as "src/Verifier.sol:Verifier". */
  name: string;
  /** solc's standard JSON input. */
  input: string;
  /** The version of solc, such as "v0.8.39+commit.12345678". */
  compiler: string;
  /** Hex, without 0x. */
  constructorArguments: string;
}

interface Reply {
  /** "busy" is a rate limit. "down" is no reply, or a server error. */
  status: "ok" | "refused" | "busy" | "down";
  text: string;
}

const REQUEST_TIMEOUT_MS = 30_000;
const VERDICT_TIMEOUT_MS = 300_000;
const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 5_000;
const MAX_CONSECUTIVE_OUTAGES = 4;

const ALREADY_VERIFIED = /already verified/i;
const RATE_LIMITED = /rate limit|too many requests/i;
const PENDING = /pending|in queue|in progress/i;
/** The explorer has not yet indexed the block that holds the contract. The second wording is Blockscout's. */
const NOT_INDEXED = /unable to locate contractcode|not a smart.contract/i;

/** Submits one contract's source, and waits until the explorer has accepted it. */
export async function verifyOnExplorer(explorer: Explorer, submission: SourceSubmission): Promise<void> {
  const deadline = performance.now() + VERDICT_TIMEOUT_MS;
  let backoffMs = FIRST_BACKOFF_MS;
  let outages = 0;
  /** The explorer's id for the submission, once it has taken it. */
  let guid: string | undefined;
  for (;;) {
    const { status, text } = await (guid === undefined
      ? request(explorer, { action: "verifysourcecode" }, formOf(submission))
      : request(explorer, { action: "checkverifystatus", guid }));
    const failure = (what: string): ContractsError => notPublished(explorer, submission, what, text);
    outages = status === "down" ? outages + 1 : 0;

    if (status === "down" || status === "busy") {
      if (outages >= MAX_CONSECUTIVE_OUTAGES) throw failure("did not answer for");
    } else if (ALREADY_VERIFIED.test(text)) return;
    else if (NOT_INDEXED.test(text)) guid = undefined;
    else if (guid === undefined) {
      if (status !== "ok") throw failure("refused");
      [guid, backoffMs] = [text, FIRST_BACKOFF_MS];
    } else if (!PENDING.test(text)) {
      // Blockscout gives a failed verdict the status of a success, so only its text is checked.
      if (/^pass\b/i.test(text)) return;
      throw failure("refused");
    }

    if (performance.now() > deadline) throw failure(`gave no verdict in ${VERDICT_TIMEOUT_MS / 60_000} minutes on`);
    await sleep(backoffMs, undefined, { signal: explorer.signal }).catch(() => throwIfAborted(explorer.signal));
    backoffMs = Math.min(2 * backoffMs, MAX_BACKOFF_MS);
  }
}

function formOf({ address, name, input, compiler, constructorArguments }: SourceSubmission): Record<string, string> {
  return {
    contractaddress: address,
    contractname: name,
    codeformat: "solidity-standard-json-input",
    sourceCode: input,
    compilerversion: compiler,
    constructorArguments,
    // Etherscan's first spelling, which other explorers copied.
    constructorArguements: constructorArguments,
  };
}

/**
 * Sends a GET, or a POST if there is a form. Explorers differ on whether they read the module, action and key from the
 * query or from the body, so a POST has them in both.
 */
async function request(
  explorer: Explorer,
  query: Record<string, string>,
  form?: Record<string, string>,
): Promise<Reply> {
  const common = { module: "contract", ...query, apikey: explorer.apiKey };
  const url = new URL(explorer.url);
  for (const [name, value] of Object.entries(common)) url.searchParams.set(name, value);
  const timeout = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
  try {
    const response = await fetchUrl(url, {
      ...(form && { method: "POST", body: new URLSearchParams({ ...common, ...form }) }),
      // A redirect could hand the key to another host.
      redirect: "manual",
      signal: explorer.signal ? AbortSignal.any([explorer.signal, timeout]) : timeout,
    });
    return readReply(response.status, await response.text());
  } catch {
    throwIfAborted(explorer.signal);
    // fetch's error is dropped, since its message may hold the URL and with it the API key.
    return { status: "down", text: timeout.aborted ? "the request timed out" : "the connection failed" };
  }
}

function readReply(httpStatus: number, body: string): Reply {
  if (httpStatus === 429) return { status: "busy", text: "HTTP 429" };
  if (httpStatus >= 500) return { status: "down", text: `HTTP ${httpStatus}` };
  const { status, result, message } = parseObject(body);
  const text = [result, message].find((value): value is string => typeof value === "string" && value !== "");
  if (text === undefined) return { status: "refused", text: `HTTP ${httpStatus}, and no reply of an Etherscan API` };
  if (RATE_LIMITED.test(text)) return { status: "busy", text };
  return { status: `${status}` === "1" ? "ok" : "refused", text };
}

function parseObject(body: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(body));
  } catch {
    return {};
  }
}

function notPublished(explorer: Explorer, submission: SourceSubmission, what: string, reply: string): ContractsError {
  const { url, apiKey } = explorer;
  const { name, address } = submission;
  const inQuery = new URLSearchParams({ key: apiKey }).toString().slice("key=".length);
  const shown = visible(reply.replaceAll(apiKey, "…").replaceAll(inQuery, "…").slice(0, 300)).replace(/\.$/, "");
  return new ContractsError("TOOL_FAILED", `The explorer at ${url.host} ${what} ${name} at ${address}: ${shown}.`, {
    hint: "The contracts are deployed. To try again, run `forge verify-contract` in a project from `msig contracts`.",
    data: { reason: "sourceNotPublished", address },
  });
}
