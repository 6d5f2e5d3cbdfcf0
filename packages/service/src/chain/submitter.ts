// Sends the service's proofs to the contract. Only a service with a wallet loads this, and with it ethers.

import { Chain, ContractsError, type Destination, readDeployment } from "@msig/chain";
import { MsigError } from "@msig/ts-api/internal";
import { withDefaults } from "../defaults.ts";
import { sentence } from "../errors.ts";
import type { State } from "../state.ts";
import { pause } from "../wait.ts";
import { Backoff, LONGEST_PAUSE } from "./backoff.ts";
import { readHead } from "./node.ts";
import { DEFAULT_SUBMISSION, type SubmissionOptions, type SubmissionSettings } from "./options.ts";
import { Planner } from "./planner.ts";
import type { Round } from "./round.ts";
import { readTarget } from "./target.ts";
import { Tracker } from "./tracker.ts";
import { Transactions } from "./transactions.ts";

/** How long the node has to answer before the service starts without it. */
const START_MS = 10_000;

export class Submitter {
  readonly #state: State;
  readonly #destination: Destination;
  readonly #connect: (signal: AbortSignal) => Promise<Chain>;
  readonly #settings: SubmissionSettings;
  readonly #transactions: Transactions;
  readonly #tracker: Tracker;
  readonly #planner: Planner;

  private constructor(state: State, destination: Destination, { rpcUrl, privateKey, ...given }: SubmissionOptions) {
    this.#state = state;
    this.#destination = destination;
    this.#connect = (signal) => Chain.connect({ rpcUrl, privateKey, signal });
    this.#settings = withDefaults(DEFAULT_SUBMISSION, given);
    this.#transactions = new Transactions(state);
    this.#tracker = new Tracker(this.#transactions, this.#settings);
    this.#planner = new Planner(state, this.#transactions, this.#tracker, this.#settings);
  }

  /** Refuses a wrong deployment if the chain answers. Each proof that is stored after this gets a transaction. */
  static async open(state: State, dir: string, options: SubmissionOptions): Promise<Submitter> {
    const submitter = new Submitter(state, await readDeployment(dir), options);
    await submitter.#check();
    await submitter.#transactions.enlistNewProofs();
    return submitter;
  }

  async #check(): Promise<void> {
    const state = this.#state;
    try {
      using chain = await this.#connect(AbortSignal.timeout(START_MS));
      const { mismatch, contract } = await readTarget(chain, this.#destination, state.committee);
      // The sets differ for a while in every rotation.
      if (mismatch && mismatch.code !== "WRONG_SET") throw mismatch;
      state.log.info({ chainId: String(chain.id), contract: contract.address, wallet: chain.sender }, "submitting");
      state.report("chain", mismatch?.message);
    } catch (error) {
      if (!(error instanceof ContractsError && error.retryable)) throw error;
      state.report("chain", error.code === "ABORTED" ? "The chain's node does not answer." : error.message);
    }
  }

  /** Runs until `signal` aborts, which also ends any request to the node. */
  async run(signal: AbortSignal): Promise<void> {
    const state = this.#state;
    const { pollMs } = this.#settings;
    let woken = new AbortController();
    const wake = (): void => woken.abort();
    state.on("proved", wake);
    signal.addEventListener("abort", wake);

    let failures = new Backoff(pollMs);
    while (!signal.aborted) {
      woken = new AbortController();
      try {
        await this.#round(signal);
        failures = new Backoff(pollMs);
        const isIdle = !this.#transactions.hasWork() && !state.problems.has("chain");
        await pause(isIdle ? LONGEST_PAUSE * pollMs : pollMs, woken.signal);
      } catch (error) {
        if (signal.aborted) return;
        // Whatever ethers throws about a request has become an MsigError, without the URL.
        state.report("chain", error instanceof MsigError ? error.message : `Cannot submit: ${sentence(error)}`);
        await pause(failures.rest(), signal);
      }
    }
  }

  async #round(signal: AbortSignal): Promise<void> {
    // Each time, since the URL may have come to lead to another chain.
    using chain = await this.#connect(signal);
    const round: Round = { chain, head: await readHead(chain), signal, problems: [] };
    await this.#tracker.follow(round);
    const target = await readTarget(chain, this.#destination, this.#state.committee);
    await this.#planner.plan(round, target);
    this.#state.report("chain", round.problems[0] ?? target.mismatch?.message);
  }
}
