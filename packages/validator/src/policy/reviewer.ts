// Puts the services' pending proposals to the policy. A service may lie, so all that it says is checked or signed over.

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
import type { State } from "../state.ts";
import { Rebuilds } from "./rebuilds.ts";
import type { PolicyRunner, Verdict } from "./runner.ts";

const PAGE = 100;
const MOST_PAGES = 20;
/** A no may become a yes, as when a daily limit frees up. So a proposal is looked at again after this many polls. */
const REVISIT_POLLS = 30;
/** How many nonces a policy sees, from the contract's on. A far one would use up a limit, and could never run. */
const NONCE_WINDOW = 16n;
const NOT_ITS_TURN = "its next set waits for its turn to be checked";

const whyUnread = (error: unknown): string =>
  error instanceof MsigError ? error.summary : "the service sent no proposal";

/** What one service's proposal came to, and when to look at it again. */
interface Visit {
  verdict: Verdict;
  again: number;
}

export class Reviewer {
  readonly #state: State;
  readonly #options: PolicyOptions;
  readonly #runner: PolicyRunner;
  readonly #posters: Poster[];
  readonly #signal: AbortSignal;
  readonly #visits = new Map<Poster, Map<Hex, Visit>>();
  readonly #rebuilds: Map<Poster, Rebuilds>;
  /** Decisions are made one at a time, whichever service they came from, so each sees all that came before. */
  #lastDecision: Promise<unknown> = Promise.resolve();

  constructor(state: State, options: PolicyOptions & { runner: PolicyRunner }, posters: Poster[], signal: AbortSignal) {
    this.#state = state;
    this.#options = options;
    this.#runner = options.runner;
    this.#posters = posters;
    this.#signal = signal;
    this.#rebuilds = new Map(posters.map((poster) => [poster, new Rebuilds(REVISIT_POLLS * state.pollMs)]));
  }

  /** Goes once through one service's pending proposals, oldest first. */
  async step(poster: Poster): Promise<false> {
    const state = this.#state;
    if (!state.contract) return false;
    // Asked during a halt too: a step that succeeds says that the service works.
    const pending = await this.#pending(poster);
    if (state.halt !== undefined) return false;
    const earlier = this.#visits.get(poster);
    const visits = new Map(pending.flatMap((m) => (earlier?.has(m) ? [[m, earlier.get(m) as Visit]] : [])));
    this.#visits.set(poster, visits);
    this.#rebuilds.get(poster)?.keepOnly((m) => visits.get(m)?.verdict === NOT_ITS_TURN);
    for (const m of pending) {
      const visit = visits.get(m);
      if (visit && performance.now() < visit.again) continue;
      const verdict = await this.#visit(poster, m);
      visits.set(m, { verdict, again: performance.now() + REVISIT_POLLS * state.pollMs });
      if (verdict === true || verdict === NOT_ITS_TURN || verdict === visit?.verdict) continue;
      state.metrics.verdicts.inc({ verdict: "no" });
      state.log.info({ part: "policy", m, reason: verdict }, "not signed");
    }
    return false;
  }

  async #pending(poster: Poster): Promise<Hex[]> {
    const found = new Set<Hex>();
    const query = { status: "collecting", kind: ["Execute", "Rotate"], limit: PAGE, signal: this.#signal } as const;
    let before: string | undefined;
    for (let pages = 0; pages < MOST_PAGES && (pages === 0 || before !== undefined); pages++) {
      const page = await poster.ask((client) => client.listMessages({ ...query, before }));
      for (const { m } of page.messages.slice(0, PAGE)) if (/^0x[0-9a-f]{64}$/.test(m)) found.add(m);
      before = page.next;
    }
    return [...found].reverse();
  }

  async #visit(poster: Poster, m: Hex): Promise<Verdict> {
    const listed = await poster.ask((client) => client.message(m, { signal: this.#signal }));
    let proposal: Proposal;
    try {
      proposal = parseTypedData(listed.proposal);
    } catch (error) {
      return whyUnread(error);
    }
    if (hashMessage(proposalMessage(proposal)) !== m) return "the service sent another proposal under this hash";
    const obstacle = this.#obstacle(proposal);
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
    // The others are not waited for. One that misses it, and has the proposal, is given it on its own round.
    for (const other of isNew ? this.#posters : [])
      if (other !== poster) void other.post(proposal).catch(() => undefined);
    if (!hasSignature) await poster.post(proposal);
    return true;
  }

  /** The rotation with its next set rebuilt, or why not. That is the one costly check, so it comes last. */
  async #withNextSet(poster: Poster, m: Hex, json: unknown): Promise<Rotation | string> {
    try {
      const [stated, present] = [readNextSet(json), await this.#options.presentSize()];
      if (!stated) return "it lacks its next set";
      if (!present) return "the folder lacks the present set, so a rotation cannot be checked";
      if (stated.suite !== present.suite || stated.capacity !== present.capacity) {
        return "its next set has another suite or capacity than the present one";
      }
      if (stated.validators.length > stated.capacity) return "its next set has more validators than its capacity";
      const rotation = this.#rebuilds.get(poster)?.inTurn(m, () => parseProposal(json) as Required<Rotation>);
      // Nobody signs the names, so a service could have put any there.
      return rotation ? { ...rotation, nextSet: withoutNames(rotation.nextSet) } : NOT_ITS_TURN;
    } catch (error) {
      return whyUnread(error);
    }
  }

  /** Why no policy may be asked about this proposal. */
  #obstacle(proposal: Proposal): string | undefined {
    const contract = this.#state.contract as NonNullable<State["contract"]>;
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

  /** A yes is in the journal when this resolves. */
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
    // A decision that was waiting for its turn must not start the policy again after a stop.
    this.#signal.throwIfAborted();
    const verdict = await this.#runner.ask(proposal, proposals.all());
    // The contract may have moved on, or the validator halted, while the policy thought.
    const obstacle = this.#state.halt ?? this.#obstacle(proposal);
    if (verdict !== true || obstacle) return obstacle ?? verdict;
    proposals.record(m, proposal);
    metrics.verdicts.inc({ verdict: "yes" });
    log.info({ part: "policy", m, proposal: oneLine(proposal) }, "signed");
    return true;
  }
}
