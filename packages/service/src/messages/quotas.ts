// Each validator's quotas on messages that lack a quorum: how many it may open, and how many bytes it may store.

import type { Hex } from "@msig/ts-api";
import { RequestError } from "../errors.ts";
import type { State } from "../state.ts";
import { MESSAGE_OVERHEAD } from "../store/validators.ts";

/** How many validators the problem in the status names. It only counts the rest. */
const MAX_NAMED = 5;
const QUOTA_HINT =
  "Post again when one of its messages has a quorum or has expired, or another validator has posted this.";

/** What a post would add to a validator's usage. */
interface QuotaRequest {
  bytes: number;
  /** Whether the post opens a message that counts against `openMessages`. */
  opens: boolean;
}

export class Quotas {
  readonly #state: State;
  /**
   * The last refused request of each validator. The validator is reported as a problem until that request would fit.
   */
  readonly #refused = new Map<Hex, QuotaRequest>();

  constructor(state: State) {
    this.#state = state;
  }

  /** The first of these validators whose quotas have room for the request. Throws if none has. */
  validatorToCharge(publicKeys: Hex[], request: QuotaRequest): Hex {
    const charged = publicKeys.find((publicKey) => !this.#exceededLimit(publicKey, request));
    if (charged) return charged;
    const { limits, log } = this.#state;
    const first = publicKeys[0] as Hex;
    const code = this.#exceededLimit(first, request);
    if (!this.#refused.has(first)) log.warn({ code, validator: this.#label(first) }, "a validator is at its quota");
    this.#refused.set(first, { ...request, bytes: Math.min(request.bytes, limits.quotaBytes) });
    if (code === "TOO_MANY_OPEN") {
      const summary = `This validator was the first to sign ${limits.openMessages} messages that still lack a quorum.`;
      throw new RequestError(code, summary, "Post again when one of them is done, or another validator has signed.");
    }
    const { storedBytes } = this.#state.validators.usage(first);
    const summary = `This validator has ${storedBytes} bytes stored without a quorum, and ${request.bytes} more would pass its quota of ${limits.quotaBytes}.`;
    throw new RequestError("QUOTA_EXCEEDED", summary, QUOTA_HINT);
  }

  /** The problem for the status, which names the set's validators that are at a quota. Undefined if none is. */
  problem(): string | undefined {
    const { validators, limits, committee } = this.#state;
    for (const [publicKey, request] of this.#refused) {
      if (!this.#exceededLimit(publicKey, request)) this.#refused.delete(publicKey);
    }
    const full = new Set([...this.#refused.keys(), ...validators.above(limits.quotaBytes - MESSAGE_OVERHEAD)]);
    const keys = [...full].filter((publicKey) => committee.weights.has(publicKey));
    if (keys.length === 0) return undefined;
    const names = keys.slice(0, MAX_NAMED).map((publicKey) => this.#label(publicKey));
    if (keys.length > MAX_NAMED) names.push(`${keys.length - MAX_NAMED} more`);
    const quota = `${limits.quotaBytes} bytes or ${limits.openMessages} messages without a quorum`;
    return `At the quota of ${quota}, and refused new messages: ${names.join("; ")}.`;
  }

  #exceededLimit(publicKey: Hex, { bytes, opens }: QuotaRequest): "TOO_MANY_OPEN" | "QUOTA_EXCEEDED" | undefined {
    const { messages, validators, limits } = this.#state;
    if (opens && messages.countOpenedBy(publicKey) >= limits.openMessages) return "TOO_MANY_OPEN";
    const isOver = bytes > 0 && validators.usage(publicKey).storedBytes + bytes > limits.quotaBytes;
    return isOver ? "QUOTA_EXCEEDED" : undefined;
  }

  #label(publicKey: Hex): string {
    const { validators } = this.#state.committee.set;
    const slot = validators.findIndex((validator) => validator.publicKey === publicKey);
    const name = validators[slot]?.name;
    return `validator ${slot}${name ? ` ${JSON.stringify(name)}` : ""} (${publicKey})`;
  }
}
