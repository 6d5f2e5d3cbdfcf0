// Fetches the services' pending proposals, and signs those that the policy allows. A service is not trusted: whatever
// it says is either checked here or covered by the signature.

import { isSameAddress } from "@msig/chain/address";
import { checkBatchSize } from "@msig/chain/contract/batch";
import { isObsolete } from "@msig/chain/contract/replay-protection";
import type { Rotation } from "@msig/chain/contract/rotation";
import type { ChainError } from "@msig/chain/errors";
import { MsigError } from "@msig/ts-api/errors";
import { readNextSet, withoutNames } from "@msig/ts-api/proposal/next-set";
import { isTransaction } from "@msig/ts-api/proposal/proposal";
import { oneLine } from "@msig/ts-api/proposal/summary";
import { parseTypedData } from "@msig/ts-api/proposal/typed-data";
import { type Hex, hashMessage, type Proposal, parseProposal, proposalMessage } from "@msig/ts-api/signer";
import type { PolicyOptions } from "../options.ts";
import type { Poster } from "../poster.ts";
import type { DestinationContract, State } from "../state.ts";
import { RebuildQueue } from "./rebuild-queue.ts";
import type { PolicyRunner, Verdict } from "./runner.ts";

const PAGE = 100;
const MAX_PAGES = 20;
/**
 * A refused proposal is reviewed again after this many polls. The answer may change, as when a daily limit frees up.
 */
const REVIEW_AGAIN_POLLS = 30;
/**
 * How many nonces, starting at the contract's, a policy is asked about. A proposal far ahead would use up the policy's
 * limits with no prospect of running.
 */
const NONCE_WINDOW = 16n;
const REBUILD_QUEUED = "its next set waits for its turn to be checked";

const whyUnreadable = (error: unknown): string =>
  error instanceof MsigError ? error.summary : "the service sent no proposal";

/** The last verdict on one service's proposal, and when to review it again, by `performance.now()`. */
interface Review {
  verdict: Verdict;
  nextAt: number;
}

export class Reviewer {
  readonly #state: State;
  readonly #options: PolicyOptions;
  readonly #runner: PolicyRunner;
  readonly #posters: Poster[];
  readonly #signal: AbortSignal;
  readonly #reviews = new Map<Poster, Map<Hex, Review>>();
  readonly #rebuildQueues: Map<Poster, RebuildQueue>;
  /** Decisions are chained onto this one at a time, across all services, so that each sees every earlier yes. */
  #lastDecision: Promise<unknown> = Promise.resolve();

  constructor(state: State, options: PolicyOptions & { runner: PolicyRunner }, posters: Poster[], signal: AbortSignal) {
    this.#state = state;
    this.#options = options;
    this.#runner = options.runner;
    this.#posters = posters;
    this.#signal = signal;
    this.#rebuildQueues = new Map(
      posters.map((poster) => [poster, new RebuildQueue(REVIEW_AGAIN_POLLS * state.pollMs)]),
    );
  }

  /** Makes one pass over a service's pending proposals, oldest first. */
  async step(poster: Poster): Promise<false> {
    const state = this.#state;
    if (!state.contract) return false;
    // The service is queried even during a halt, because a step that succeeds clears that service's problem.
    const pending = await this.#pending(poster);
    if (state.halt.isActive) return false;
    const earlier = this.#reviews.get(poster);
    const reviews = new Map(pending.flatMap((m) => (earlier?.has(m) ? [[m, earlier.get(m) as Review]] : [])));
    this.#reviews.set(poster, reviews);
    this.#rebuildQueues.get(poster)?.keepOnly((m) => reviews.get(m)?.verdict === REBUILD_QUEUED);
    for (const m of pending) {
      const review = reviews.get(m);
      if (review && performance.now() < review.nextAt) continue;
      const verdict = await this.#review(poster, m);
      reviews.set(m, { verdict, nextAt: performance.now() + REVIEW_AGAIN_POLLS * state.pollMs });
      if (verdict === true || verdict === REBUILD_QUEUED || verdict === review?.verdict) continue;
      state.metrics.verdicts.inc({ verdict: "no" });
      state.log.info({ part: "policy", m, reason: verdict }, "not signed");
    }
    return false;
  }

  async #pending(poster: Poster): Promise<Hex[]> {
    const found = new Set<Hex>();
    const query = { status: "collecting", kind: ["Execute", "Rotate"], limit: PAGE, signal: this.#signal } as const;
    let before: string | undefined;
    for (let pages = 0; pages < MAX_PAGES && (pages === 0 || before !== undefined); pages++) {
      const page = await poster.request((client) => client.listMessages({ ...query, before }));
      for (const { m } of page.messages.slice(0, PAGE)) if (/^0x[0-9a-f]{64}$/.test(m)) found.add(m);
      before = page.next;
    }
    return [...found].reverse();
  }

  async #review(poster: Poster, m: Hex): Promise<Verdict> {
    const listed = await poster.request((client) => client.message(m, { signal: this.#signal }));
    let proposal: Proposal;
    try {
      proposal = parseTypedData(listed.proposal);
    } catch (error) {
      return whyUnreadable(error);
    }
    if (hashMessage(proposalMessage(proposal)) !== m) return "the service sent another proposal under this hash";
    const obstacle = this.#whyIneligible(proposal);
    if (obstacle) return obstacle;

    const isNew = !this.#state.proposals.has(m);
    const hasSignature = listed.signedBy?.includes(this.#state.signer.key.publicKey);
    if (!isNew && hasSignature) return true;
    if (proposal.primaryType === "Rotate") {
      const rotation = await this.#withNextSet(poster, m, listed.proposal);
      if (typeof rotation === "string") return rotation;
      proposal = rotation;
    }
    const deciding = this.#lastDecision.then(() => this.#decide(m, proposal));
    this.#lastDecision = deciding.catch(() => undefined);
    const verdict = await deciding;
    if (verdict !== true) return verdict;
    // A new signature goes to the other services too, without waiting. If one misses it but lists the proposal, it gets
    // the signature in its own pass.
    for (const other of isNew ? this.#posters : [])
      if (other !== poster) void other.post(proposal).catch(() => undefined);
    if (!hasSignature) await poster.post(proposal);
    return true;
  }

  /**
   * Returns the rotation with its next set rebuilt and checked against the root, or the reason why not. Rebuilding is
   * the only costly check, so it comes last.
   */
  async #withNextSet(poster: Poster, m: Hex, json: unknown): Promise<Rotation | string> {
    try {
      const [stated, present] = [readNextSet(json), await this.#options.presentSize()];
      if (!stated) return "it lacks its next set";
      if (!present) return "the folder lacks the present set, so a rotation cannot be checked";
      if (stated.suite !== present.suite || stated.capacity !== present.capacity) {
        return "its next set has another suite or capacity than the present one";
      }
      if (stated.validators.length > stated.capacity) return "its next set has more validators than its capacity";
      const rotation = this.#rebuildQueues.get(poster)?.runIfDue(m, () => parseProposal(json) as Required<Rotation>);
      // The signature does not cover validators' names, so a service could have made them up.
      return rotation ? { ...rotation, nextSet: withoutNames(rotation.nextSet) } : REBUILD_QUEUED;
    } catch (error) {
      return whyUnreadable(error);
    }
  }

  /** Returns why the policy must not even be asked about this proposal, or undefined if it may be. */
  #whyIneligible(proposal: Proposal): string | undefined {
    const contract = this.#state.contract as DestinationContract;
    const { domain, primaryType, message } = proposal;
    // An `Attest` could be a forged event, and an `Approve` an unlimited permit.
    if (!isTransaction(proposal)) return `an ${primaryType} is never signed by a policy`;
    if (domain.chainId !== contract.chainId || !isSameAddress(domain.verifyingContract, contract.address)) {
      return "it is for another contract or chain";
    }
    if (message.epoch !== contract.counters.epoch) return `it is for epoch ${message.epoch}, and not the present one`;
    if (isObsolete(proposal, contract.chainId, contract)) return "its nonce is used, or its deadline has passed";
    if ("nonce" in message && message.nonce >= contract.counters.nonce + NONCE_WINDOW) {
      return `its nonce is ${NONCE_WINDOW} or more ahead of the contract's`;
    }
    if (primaryType === "Rotate" && !isSameAddress(message.verifier, contract.verifier)) {
      return "a rotation that changes the verifier is signed only by hand";
    }
    return undefined;
  }

  /** Runs the remaining checks, and then the policy. A yes is in the journal by the time this resolves. */
  async #decide(m: Hex, proposal: Proposal): Promise<Verdict> {
    const { proposals, metrics, log } = this.#state;
    if (proposals.has(m)) return true;
    try {
      if (proposal.primaryType === "Execute") checkBatchSize(proposal.message.calls);
      if (proposal.primaryType === "Rotate") await this.#options.checkRotation(proposal, this.#signal);
    } catch (error) {
      if (!(error instanceof MsigError) || ["RPC_FAILED", "ABORTED"].includes((error as ChainError).code)) throw error;
      return error.summary;
    }
    // A decision that was queued when the validator stopped must not start the policy's thread again.
    this.#signal.throwIfAborted();
    const verdict = await this.#runner.ask(proposal, proposals.all());
    // While the policy ran, the contract may have moved on or the validator may have halted.
    const obstacle = this.#state.halt.reason ?? this.#whyIneligible(proposal);
    if (verdict !== true || obstacle) return obstacle ?? verdict;
    proposals.record(m, proposal);
    metrics.verdicts.inc({ verdict: "yes" });
    log.info({ part: "policy", m, proposal: oneLine(proposal) }, "signed");
    return true;
  }
}
