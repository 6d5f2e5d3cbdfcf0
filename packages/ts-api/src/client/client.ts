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
  /** What the message stands for. The service needs it to send an account's transaction. */
  proposal?: Proposal;
}

export interface ListOptions extends RequestOptions {
  status?: MessageSummary["status"];
  /** Any of `Execute`, `Rotate`, `Attest`, `Approve` and `plain`. By default all. */
  kind?: readonly string[];
  /** Only messages whose transaction has this status. */
  transaction?: TransactionProgress["status"];
  /** The `next` of the page before. */
  before?: string;
  /** 50 by default, and at most 1,000. */
  limit?: number;
}

function typedData(proposal: Proposal | undefined): object | undefined {
  const nextSet = proposal?.primaryType === "Rotate" && proposal.nextSet;
  return proposal && proposalJson({ ...proposal, ...(nextSet && { nextSet: withoutNames(nextSet) }) });
}

/**
 * Talks to `msig serve`. The service is not trusted: check a proof with `verifyProof` before you act on it.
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

  /** Resolves once the service has checked the signature, and has it on its disk. */
  postSignature(signed: SignedMessage, options: PostOptions = {}): Promise<MessageSummary> {
    return this.#transport.json("v1/signatures", options, { ...signed, proposal: typedData(options.proposal) });
  }

  /** Many signatures on one message. Those that are not valid are reported, and the rest count. */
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

  /** `m` is what `hashMessage` returns. */
  message(m: string, options: RequestOptions = {}): Promise<MessageProgress> {
    return this.#transport.json(`v1/messages/${encodeURIComponent(m)}`, options);
  }

  /** The latest, newest first. */
  async messages({ limit = 50, ...options }: RequestOptions & { limit?: number } = {}): Promise<MessageSummary[]> {
    return (await this.listMessages({ limit, ...options })).messages;
  }

  /** One page, newest first. */
  listMessages({ status, kind, transaction, before, limit, ...options }: ListOptions = {}): Promise<MessagePage> {
    const given = Object.entries({ status, kind, transaction, before, limit }).filter(
      ([, value]) => value !== undefined,
    );
    const query = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
    return this.#transport.json(`v1/messages?${query}`, options);
  }

  /** Waits for as long as the message lacks its quorum, so give it a `signal` with a time limit. */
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

  status(options: RequestOptions = {}): Promise<ServiceStatus> {
    return this.#transport.json("v1/status", options);
  }

  validators(options: RequestOptions = {}): Promise<Participation> {
    return this.#transport.json("v1/validators", options);
  }

  /** The status each second, and each message that changes. It ends when the service stops, and does not reconnect. */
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
