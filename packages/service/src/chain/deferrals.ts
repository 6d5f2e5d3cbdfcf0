// Tracks the messages whose transaction could not be planned: when to try each again, and when to refuse it for good.

import type { Block } from "@msig/chain/client/client";
import type { ChainError, ChainErrorCode } from "@msig/chain/errors";
import type { Hex } from "@msig/ts-api";
import { Backoff } from "@msig/ts-api/daemon/backoff";
import type { State } from "../state.ts";
import type { Waiting } from "../store/transactions.ts";
import type { SubmissionSettings } from "./options.ts";
import { finalAt, type Round } from "./round.ts";
import type { Target } from "./target.ts";

/** Errors that may go away once the folder and the contract hold the same set, threshold and keys. */
const MISMATCHES: ChainErrorCode[] = ["WRONG_SET", "INSUFFICIENT_WEIGHT", "KEY_MISMATCH", "INVALID_PROOF"];
/**
 * Errors that the operator must mend. The next message would most likely meet them too, so they end a round's planning.
 */
export const OPERATOR_FAULTS: ChainErrorCode[] = [
  "RPC_FAILED",
  "SIGNER_FAILED",
  "INSUFFICIENT_FUNDS",
  "WRONG_CONTRACT",
];

interface Deferral {
  /** The values that the failure depends on, joined. When it changes, the back-off is skipped. */
  fingerprint: string;
  backoff: Backoff;
  /** The last error, if it is one of the `OPERATOR_FAULTS`. */
  problem?: ChainError;
  /** A failure that looks permanent, the id of the proof that met it, and the block at which it was first seen. */
  suspected?: { code: ChainErrorCode; proof: number; block: Block };
}

export class Deferrals {
  readonly #state: State;
  readonly #settings: SubmissionSettings;
  #deferrals = new Map<Hex, Deferral>();

  constructor(state: State, settings: SubmissionSettings) {
    this.#state = state;
    this.#settings = settings;
  }

  /** Forgets the deferrals of all messages but these. */
  retain(kept: Set<Hex>): void {
    this.#deferrals = new Map([...this.#deferrals].filter(([m]) => kept.has(m)));
  }

  clear(m: Hex): void {
    this.#deferrals.delete(m);
  }

  /** The first error among the deferred messages that the operator must mend. */
  problem(): ChainError | undefined {
    return [...this.#deferrals.values()].find(({ problem }) => problem)?.problem;
  }

  isDue(m: Hex, fingerprint: string): boolean {
    const deferral = this.#deferrals.get(m);
    return deferral?.fingerprint !== fingerprint || deferral.backoff.isDue();
  }

  /**
   * Backs the message off after a failure. It is refused only if the failure looks permanent, has been seen in an
   * earlier round too, and the block of that first sighting is final.
   */
  async defer(
    round: Round,
    target: Target,
    row: Waiting,
    failure: { error: ChainError; fingerprint: string },
  ): Promise<void> {
    const { error, fingerprint } = failure;
    const { code, summary } = error;
    const { transactions } = this.#state;
    const earlier = this.#deferrals.get(row.m);
    const backoff = earlier?.fingerprint === fingerprint ? earlier.backoff : new Backoff(this.#settings.pollMs);
    const deferral: Deferral = { fingerprint, backoff, problem: OPERATOR_FAULTS.includes(code) ? error : undefined };
    if (this.#looksPermanent(row, target, error)) {
      const seen =
        earlier?.suspected?.code === code && earlier.suspected.proof === row.proof ? earlier.suspected : undefined;
      const finality = seen && (await this.#finalityOf(round, seen.block));
      if (finality === "final") return void (await transactions.refuse(row, summary));
      deferral.suspected = finality === "pending" ? seen : { code, proof: row.proof, block: round.head };
    } else if (deferral.problem) deferral.suspected = earlier?.suspected;
    backoff.scheduleRetry();
    this.#deferrals.set(row.m, deferral);
    const reason = code === "NO_PROPOSAL" ? "The message stands for a proposal, which nobody has posted yet." : summary;
    await transactions.setReason(row.m, "waiting", reason);
  }

  #looksPermanent(row: Waiting, target: Target, { code, retryable, data }: ChainError): boolean {
    if (retryable || OPERATOR_FAULTS.includes(code) || code === "NO_PROPOSAL" || data?.reason === "verifierMissing")
      return false;
    if (target.mismatch) return !MISMATCHES.includes(code);
    // The service has verified the proof itself. If the proof is for the contract's own set and key and the simulation
    // still refuses it, the node simulated at another block, and the failure will pass.
    const { messages } = this.#state;
    const isForPresentSet = messages.proof(row.message)?.input[0] === target.contract.root;
    if (code === "WRONG_SET") return !isForPresentSet;
    return !(code === "INVALID_PROOF" && isForPresentSet && messages.keyHash(row.message) === target.keyHash);
  }

  /** Whether a block seen earlier is now final, still lacks confirmations, or has left the chain. */
  async #finalityOf({ client, head }: Round, { number, hash }: Block): Promise<"final" | "pending" | "reorganised"> {
    if (head.number < finalAt(number, this.#settings.confirmations)) return "pending";
    const block = await client.block(number);
    return !block ? "pending" : block.hash === hash ? "final" : "reorganised";
  }
}
