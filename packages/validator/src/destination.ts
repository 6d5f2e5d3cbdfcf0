// Follows the contract on the destination chain: its epoch, and which of the journal's open events it has received.

import { type Block, Client } from "@msig/chain/client/client";
import { finalBlock } from "@msig/chain/client/finality";
import { isDelivered, readSource } from "@msig/chain/contract/inbox";
import { type ControlledState, readState, requireControlled } from "@msig/chain/contract/state";
import { ChainError } from "@msig/chain/errors";
import { openConnection } from "@msig/chain/open";
import type { Connection } from "@msig/chain/rpc/connection";
import { ignoreFailure } from "@msig/chain/rpc/failures";
import { backoffMs } from "@msig/ts-api/daemon/backoff";
import { mapConcurrently } from "@msig/ts-api/daemon/wait";
import { toWord } from "@msig/ts-api/encoding";
import { DELIVERY_CHECK, type Task } from "./journal/schedule.ts";
import type { DestinationOptions, SourceOptions } from "./options.ts";
import { checkInboxAccepts } from "./source/inbox.ts";
import type { State } from "./state.ts";

const EVENTS_PER_STEP = 256;
const CONCURRENCY = 16;
/** For how many polls one request is retried. */
const RETRY_POLLS = 4;
/** The longest back-off between two checks of one event's delivery, as a multiple of the poll interval. */
const MAX_BACKOFF_FACTOR = 64;
/**
 * A regression is a reading at a lower block than the one in use. It is accepted once it has lasted this many polls.
 */
const REGRESSION_POLLS = 10;
/**
 * Nodes behind one URL are often a block apart, so this many regressions in a row go unreported if the epoch is the
 * same.
 */
const HARMLESS_REGRESSIONS = 2;
/** The journal's setting that records that the contract has a `delivered` function. */
const HAS_DELIVERED = "has delivered";

/** What one step has read of the destination chain. */
interface Snapshot {
  client: Client;
  head: Block;
  /**
   * The number of the newest final block. It is fetched on first use, as it matters only once an event is delivered.
   */
  final(): Promise<number>;
}

export class Destination {
  readonly #state: State;
  readonly #options: DestinationOptions;
  readonly #connection: Connection;
  readonly #source: SourceOptions | undefined;
  /** When the current run of regressions began, and how many it has had. */
  #regression: { since: number; count: number } | undefined;

  constructor(state: State, options: DestinationOptions, source: SourceOptions | undefined, signal: AbortSignal) {
    this.#state = state;
    this.#options = options;
    this.#source = source;
    const onWarning = (message: string): void => state.log.warn({ part: "destination" }, message);
    this.#connection = openConnection({ ...options, signal, onWarning, retryForMs: RETRY_POLLS * state.pollMs });
  }

  /**
   * Reads the contract into the shared state. If its epoch has changed, every open event becomes due to be signed
   * again.
   */
  async follow(): Promise<Snapshot> {
    const state = this.#state;
    const client = await Client.open(this.#connection);
    const contract = requireControlled(await readState(client, this.#options.contract));
    const name = `${contract.address} on chain ${client.chainId}`;
    state.settings.checkPin("contract", name);
    const [known, { epoch }] = [state.contract, contract.counters];
    const isInbox = !known && (await this.#checkSource(client, contract));
    state.settings.pin("contract", name);
    if (isInbox) state.settings.pin(HAS_DELIVERED, "yes");
    if (this.#accepts(contract)) {
      state.contract = { ...contract, chainId: client.chainId };
      if (epoch !== known?.counters.epoch) {
        state.schedule.postAllAgain();
        state.metrics.epoch.set(Number(epoch));
        state.log.info({ part: "destination", epoch: String(epoch), root: contract.root }, "signing for this epoch");
        state.emit("due");
      }
    }
    let final: Promise<number> | undefined;
    const readFinal = (): Promise<number> => {
      final ??= finalBlock(client, this.#options.finality, contract.block);
      return final;
    };
    return { client, head: contract.block, final: readFinal };
  }

  /** Returns whether the contract is an inbox. Throws if it is an inbox for another source than the configured one. */
  async #checkSource(client: Client, contract: ControlledState): Promise<boolean> {
    if (!this.#source) return false;
    const accepted = await readSource(client, contract).catch((error) => {
      if (!(error instanceof ChainError && error.data?.reason === "notAnInbox")) throw error;
    });
    if (!accepted) return false;
    checkInboxAccepts("emitter", `0x${accepted.emitter.toString(16).padStart(40, "0")}`, this.#source.emitter);
    checkInboxAccepts("event", toWord(accepted.topic), this.#source.topic);
    checkInboxAccepts("source chain", String(accepted.chainId), this.#state.settings.get("source chain"));
    this.#state.inboxChainId = accepted.chainId;
    return true;
  }

  /**
   * Whether this reading should replace the one in use. A node that lags for a moment must not take the validator back
   * to an earlier epoch. But the higher reading may have been the wrong one, so a regression that persists is accepted.
   */
  #accepts({ block, counters }: ControlledState): boolean {
    const { contract: known, problems, pollMs } = this.#state;
    if (known && block.number < known.block.number && counters.epoch <= known.counters.epoch) {
      this.#regression ??= { since: performance.now(), count: 0 };
      const count = ++this.#regression.count;
      if (count < REGRESSION_POLLS || performance.now() - this.#regression.since < REGRESSION_POLLS * pollMs) {
        const message = `The destination's node is behind its earlier answer of block ${known.block.number} and epoch ${known.counters.epoch}. If that lasts, it is believed.`;
        if (counters.epoch !== known.counters.epoch || count > HARMLESS_REGRESSIONS)
          problems.report("destination's head", message);
        return false;
      }
    }
    this.#regression = undefined;
    problems.report("destination's head");
    return true;
  }

  /**
   * Returns undefined for a contract without `delivered`. Once the contract is known to have it, a missing answer is
   * the node's failure and throws, so that it cannot close an event.
   */
  async #isDelivered(client: Client, id: string, block: number): Promise<boolean | undefined> {
    const { settings } = this.#state;
    const delivered = await isDelivered(client, this.#options.contract, id, block);
    if (delivered !== undefined) settings.pin(HAS_DELIVERED, "yes");
    else if (settings.get(HAS_DELIVERED) !== undefined) {
      throw new Error("The destination's node gives no answer to `delivered`, which the contract has. Check the node.");
    }
    return delivered;
  }

  /**
   * Checks the delivery of the events that are due, and closes those that are done. Returns whether more may be due.
   */
  async step(): Promise<boolean> {
    const { schedule, events, pollMs } = this.#state;
    const snapshot = await this.follow();
    const tasks = schedule.due(DELIVERY_CHECK, EVENTS_PER_STEP);
    const done: number[] = [];
    // One event's failure must not hold up those behind it.
    const failures: unknown[] = [];
    await mapConcurrently(tasks, CONCURRENCY, async (task) => {
      try {
        if (await this.#isDone(snapshot, task)) done.push(task.seq);
        else schedule.postpone(DELIVERY_CHECK, task.seq, backoffMs(pollMs, task.tries, MAX_BACKOFF_FACTOR));
      } catch (error) {
        failures.push(error);
        // The event stays due, at the back of the queue, so the problem stays listed until its check succeeds.
        schedule.postpone(DELIVERY_CHECK, task.seq, 0, { counts: false });
      }
    });
    events.close(done);
    if (tasks.length > 0) this.#state.emit("due");
    if (failures.length > 0) throw failures[0];
    return tasks.length === EVENTS_PER_STEP;
  }

  /**
   * Whether the event can be closed: its delivery is final or, for a contract without `delivered`, every service has
   * its signature. It also starts or stops the posting of the event.
   */
  async #isDone({ client, head, final }: Snapshot, { seq, id, seen }: Task): Promise<boolean> {
    const { schedule } = this.#state;
    const { contract } = this.#options;
    const delivered = await this.#isDelivered(client, id, head.number);
    if (!delivered) {
      schedule.startPosting(seq);
      return delivered === undefined && schedule.isTakenByAll(seq);
    }
    const isSeenOnChain = seen !== undefined && (await client.block(seen.number))?.hash === seen.hash;
    schedule.stopPosting(seq, isSeenOnChain ? seen : head);
    const newestFinal = await final();
    if ((isSeenOnChain ? seen : head).number <= newestFinal) return true;
    // The event may have been delivered long before it was first seen, so ask at the final block too. Most nodes have
    // pruned that state. The event then stays open until the block at which it was seen becomes final.
    const once = { retryIf: (): boolean => false };
    return (
      newestFinal >= 0 && (await isDelivered(client, contract, id, newestFinal, once).catch(ignoreFailure)) === true
    );
  }
}
