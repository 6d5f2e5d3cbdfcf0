import { createParser } from "eventsource-parser";
import { toHex } from "../encoding.ts";
import type { QuorumProof } from "../formats/proof.ts";
import { type Message, messageBytes } from "../message.ts";
import { withoutNames } from "../proposal/next-set.ts";
import { type Proposal, proposalJson } from "../proposal/proposal.ts";
import type { SignedMessage } from "../signer/secret-key.ts";
import { type ClientOptions, type RequestOptions, ServiceError, sleep, Transport } from "./transport.ts";
import type {
  BundleReceipt,
  MessagePage,
  MessageProgress,
  MessageSummary,
  Participation,
  ServiceEvent,
  ServiceStatus,
  TransactionProgress,
} from "./types.ts";

const FIRST_POLL_MS = 50;
const MAX_POLL_MS = 1000;

export interface PostOptions extends RequestOptions {
  /** The proposal whose bytes were signed. The service needs it in order to send an account's transaction. */
  proposal?: Proposal;
}

export interface ListOptions extends RequestOptions {
  status?: MessageSummary["status"];
  /** Only messages of these kinds, from `Execute`, `Rotate`, `Attest`, `Approve` and `plain`. By default all. */
  kind?: readonly string[];
  /** Only messages whose transaction has this status. */
  transaction?: TransactionProgress["status"];
  /** The pagination cursor: the `next` field of the previous page. */
  before?: string;
  /** The page size: 50 by default, and at most 1,000. */
  limit?: number;
}

function typedData(proposal: Proposal | undefined): object | undefined {
  const nextSet = proposal?.primaryType === "Rotate" && proposal.nextSet;
  return proposal && proposalJson({ ...proposal, ...(nextSet && { nextSet: withoutNames(nextSet) }) });
}

/**
 * An HTTP client for `msig serve`. The service is not trusted: check a proof with `verifyProof` before you act on it.
 *
 * @example
 * const service = new ServiceClient("http://127.0.0.1:8080");
 * const { m } = await service.postSignature(key.sign("Hello world"));
 * const proof = await service.waitForProof(m);
 */
export class ServiceClient {
  readonly #transport: Transport;

  constructor(url: string, options: ClientOptions = {}) {
    this.#transport = new Transport(url, options);
  }

  /** Posts one signature. Resolves once the service has verified it and stored it on disk. */
  postSignature(signed: SignedMessage, options: PostOptions = {}): Promise<MessageSummary> {
    return this.#transport.json("v1/signatures", options, { ...signed, proposal: typedData(options.proposal) });
  }

  /** Posts many signatures on one message. Invalid ones are listed in the receipt, and the others are accepted. */
  async postBundle(
    { message, signatures }: { message: Message; signatures: readonly { publicKey: string; signature: string }[] },
    options: PostOptions = {},
  ): Promise<BundleReceipt> {
    return this.#transport.json("v1/bundles", options, {
      messageHex: toHex(messageBytes(message)),
      signatures: signatures.map(({ publicKey, signature }) => ({ publicKey, signature })),
      proposal: typedData(options.proposal),
    });
  }

  /** Gets one message, with its signers and any proof. `m` is its hash, as `hashMessage` returns it. */
  message(m: string, options: RequestOptions = {}): Promise<MessageProgress> {
    return this.#transport.json(`v1/messages/${encodeURIComponent(m)}`, options);
  }

  /** Gets the latest messages, newest first. */
  async messages({ limit = 50, ...options }: RequestOptions & { limit?: number } = {}): Promise<MessageSummary[]> {
    return (await this.listMessages({ limit, ...options })).messages;
  }

  /** Gets one page of the messages that match the filters, newest first. */
  listMessages({ status, kind, transaction, before, limit, ...options }: ListOptions = {}): Promise<MessagePage> {
    const given = Object.entries({ status, kind, transaction, before, limit }).filter(
      ([, value]) => value !== undefined,
    );
    const query = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
    return this.#transport.json(`v1/messages?${query}`, options);
  }

  /**
   * Polls until the message with the hash `m` is proved. A message that never reaches its quorum is waited for
   * indefinitely, so pass a `signal` with a timeout.
   */
  async waitForProof(m: string, options: RequestOptions = {}): Promise<QuorumProof> {
    for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(2 * pauseMs, MAX_POLL_MS)) {
      const { status, proof, error } = await this.message(m, options);
      if (status === "proved" && proof) return proof;
      if (status === "failed") {
        throw new ServiceError("PROOF_FAILED", `The service could not prove ${m}: ${error}`, "Post a signature again.");
      }
      await sleep(pauseMs, options.signal);
    }
  }

  /** Gets the service's health, committee, queue lengths and workers. */
  status(options: RequestOptions = {}): Promise<ServiceStatus> {
    return this.#transport.json("v1/status", options);
  }

  /** Gets how often each validator has signed lately. */
  validators(options: RequestOptions = {}): Promise<Participation> {
    return this.#transport.json("v1/validators", options);
  }

  /**
   * Streams the service's events: its status every second, and each message that changes. The stream ends when the
   * service stops, and does not reconnect.
   */
  async *events({ signal }: RequestOptions = {}): AsyncGenerator<ServiceEvent, void> {
    const [done, decoder] = [new AbortController(), new TextDecoder()];
    const ready: ServiceEvent[] = [];
    const parser = createParser({
      onEvent: ({ event, data }) => {
        if (event === "status" || event === "message") ready.push({ type: event, data: JSON.parse(data) });
      },
    });
    try {
      const stop = AbortSignal.any([done.signal, ...(signal ? [signal] : [])]);
      const reader = (await this.#transport.stream("v1/events", stop)).getReader();
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        parser.feed(decoder.decode(chunk.value, { stream: true }));
        yield* ready.splice(0);
      }
    } catch (cause) {
      throw this.#transport.failure(cause, signal);
    } finally {
      done.abort();
    }
  }
}
