// Sends the service's proofs to the contract. Only a service with a wallet loads this file, and with it ethers.
//
// It polls the chain in rounds. In each, `Sender` looks after the unmined transactions, `Confirmer` settles those whose
// nonce is used, and `Planner` makes transactions for the messages that wait.

import { Client } from "@msig/chain/client/client";
import { ChainError } from "@msig/chain/errors";
import { openConnection, openSigner } from "@msig/chain/open";
import type { Connection } from "@msig/chain/rpc/connection";
import { type TransactionSigner, WalletClient } from "@msig/chain/wallet/wallet-client";
import { Backoff, LONGEST_PAUSE } from "@msig/ts-api/daemon/backoff";
import { pause } from "@msig/ts-api/daemon/wait";
import { MsigError } from "@msig/ts-api/errors";
import { withDefaults } from "../defaults.ts";
import { errorMessage } from "../errors.ts";
import type { State } from "../state.ts";
import { isDiskFault } from "../store/database.ts";
import { Confirmer } from "./confirmer.ts";
import { Deliveries } from "./deliveries.ts";
import { DEFAULT_SUBMISSION, type SubmissionOptions, type SubmissionSettings } from "./options.ts";
import { Planner } from "./planner.ts";
import type { Round } from "./round.ts";
import { Sender } from "./sender.ts";
import { readTarget } from "./target.ts";

/** How long the node has to answer before the service starts without it. */
const START_MS = 10_000;
/** For how many polls a failed request to the node is retried. It is short, since the next round tries again anyway. */
const RETRY_POLLS = 2;

export class Submitter {
  readonly #state: State;
  readonly #options: SubmissionOptions;
  readonly #settings: SubmissionSettings;
  readonly #sender: Sender;
  readonly #confirmer: Confirmer;
  readonly #planner: Planner;
  readonly #deliveries: Deliveries | undefined;

  private constructor(state: State, options: SubmissionOptions) {
    const { access, destination, advise, deliver, ...given } = options;
    this.#state = state;
    this.#options = options;
    this.#settings = withDefaults(DEFAULT_SUBMISSION, given);
    this.#sender = new Sender(state.transactions, this.#settings);
    this.#confirmer = new Confirmer(state.transactions, this.#settings);
    this.#deliveries = deliver ? new Deliveries(state, this.#settings) : undefined;
    this.#planner = new Planner(state, this.#sender, this.#settings, this.#deliveries);
  }

  /**
   * Throws if the node answers and the deployment does not fit the folder. Every proof that is stored after this call
   * is queued for a transaction.
   */
  static async open(state: State, options: SubmissionOptions): Promise<Submitter> {
    const submitter = new Submitter(state, options);
    state.submits = true;
    await submitter.#checkDeployment();
    await state.transactions.enqueueNewProofs(options.deliver ? options.destination.address : undefined);
    return submitter;
  }

  #connect(signal: AbortSignal): [Connection, TransactionSigner] {
    const { access } = this.#options;
    const onWarning = (warning: string): void => this.#state.log.warn({ part: "chain" }, warning);
    const retryForMs = RETRY_POLLS * this.#settings.pollMs;
    return [openConnection({ ...access, signal, onWarning, retryForMs }), openSigner(access, signal)];
  }

  #describe(error: unknown): string {
    if (!(error instanceof MsigError)) return `Cannot submit: ${errorMessage(error)}`;
    const advice = this.#options.advise?.(error);
    return advice ? `${error.summary} ${advice}` : error.message;
  }

  async #checkDeployment(): Promise<void> {
    const state = this.#state;
    const [connection, signer] = this.#connect(AbortSignal.timeout(START_MS));
    try {
      const client = await Client.open(connection);
      const head = await client.head();
      const target = await readTarget(client, head, this.#options.destination, state.committee);
      const { mismatch, contract } = target;
      await this.#deliveries?.followEpoch({ client, head }, target);
      // Another set is no reason not to start: the folder and the contract differ for a while in every rotation.
      if (mismatch && mismatch.code !== "WRONG_SET") throw mismatch;
      const wallet = await signer.getAddress();
      state.log.info({ chainId: String(client.chainId), contract: contract.address, wallet }, "submitting");
      state.problems.report("chain", mismatch && this.#describe(mismatch));
    } catch (error) {
      if (!(error instanceof ChainError && error.retryable)) throw error;
      state.problems.report(
        "chain",
        error.code === "ABORTED" ? "The chain's node does not answer." : this.#describe(error),
      );
    }
  }

  /** Runs until `signal` aborts, which also ends any request to the node. */
  async run(signal: AbortSignal): Promise<void> {
    const state = this.#state;
    const { pollMs } = this.#settings;
    const [connection, signer] = this.#connect(signal);
    let woken = new AbortController();
    const wake = (): void => woken.abort();
    state.on("proved", wake);
    signal.addEventListener("abort", wake);

    let failures = new Backoff(pollMs);
    while (!signal.aborted) {
      woken = new AbortController();
      // Nothing can be sent while the disk is full, since a transaction is stored before it is broadcast.
      if (state.disk.isFull()) {
        await pause(pollMs, signal);
        continue;
      }
      try {
        // The client is opened in each round, which reads the chain id anew: the URL may now lead to another chain.
        const client = await Client.open(connection);
        await this.#round({
          client,
          wallet: await WalletClient.open(client, signer),
          head: await client.head(),
          signal,
          problems: [],
        });
        failures = new Backoff(pollMs);
        // A service that delivers never slows its polling. The inbox may rotate at any time, and closing the former
        // epoch's attestations frees validators' quotas.
        const isIdle =
          !this.#deliveries &&
          !state.transactions.hasWork() &&
          !["chain", "wallet"].some((part) => state.problems.has(part));
        await pause(isIdle ? LONGEST_PAUSE * pollMs : pollMs, woken.signal);
      } catch (error) {
        if (signal.aborted) return;
        if (isDiskFault(error)) continue;
        state.problems.report("chain", this.#describe(error));
        await pause(failures.scheduleRetry(), signal);
      }
    }
  }

  async #round(round: Round): Promise<void> {
    const emptyWallet = await this.#readWallet(round);
    await this.#trackSent(round);
    const target = await readTarget(round.client, round.head, this.#options.destination, this.#state.committee);
    const inbox = await this.#deliveries?.followEpoch(round, target);
    if (inbox) await this.#deliveries?.reviewReposts(round, inbox);
    await this.#planner.plan(round, target);
    if (inbox) await this.#deliveries?.sweep(round, inbox);
    this.#state.problems.report("chain", round.problems[0] ?? (target.mismatch && this.#describe(target.mismatch)));
    this.#state.problems.report("wallet", round.shortfall ?? emptyWallet);
  }

  /** Updates `state.wallet`. Returns a problem if the wallet is empty, unless gas is free on this chain. */
  async #readWallet({ client, wallet: { address }, head }: Round): Promise<string | undefined> {
    const balance = await client.balance(address, head.number);
    this.#state.wallet = { address, chainId: String(client.chainId), balance: String(balance) };
    if (balance > 0n || head.baseFee === 0n) return undefined;
    return `The wallet ${address} is empty on chain ${client.chainId}, so nothing can be sent. Fund it.`;
  }

  /** Advances every sent transaction, including those for an earlier contract or from an earlier wallet. */
  async #trackSent(round: Round): Promise<void> {
    const { client, head } = round;
    const { transactions } = this.#state;
    const nonces = new Map<string, number>();
    for (const sent of transactions.sent()) {
      const { m, sender, chainId } = sent;
      if (chainId !== String(client.chainId)) {
        await transactions.setReason(m, "sent", `It is out on chain ${chainId}, which the service has left.`);
        continue;
      }
      const next = nonces.get(sender) ?? (await client.nonce(sender, head.number));
      nonces.set(sender, next);
      if (sent.nonce >= next) await this.#sender.pursue(round, sent, next);
      else {
        // Dropping the back-off means that a reorganisation has the transaction rebroadcast at once.
        this.#sender.forget(m);
        await this.#confirmer.settle(round, sent);
      }
    }
  }
}
