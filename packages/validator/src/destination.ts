// Follows the destination's contract: its epoch, and which open events it has been given.

import { type Block, Client } from "@msig/chain/client/client";
import { finalBlock } from "@msig/chain/client/finality";
import { isDelivered, readSource } from "@msig/chain/contract/inbox";
import { type ControlledState, readState, requireControlled } from "@msig/chain/contract/state";
import { ChainError } from "@msig/chain/errors";
import { openConnection } from "@msig/chain/open";
import { type Connection, ignoreFailure } from "@msig/chain/rpc/connection";
import { backoffMs } from "@msig/ts-api/daemon/backoff";
import { mapConcurrently } from "@msig/ts-api/daemon/wait";
import { toWord } from "@msig/ts-api/encoding";
import { CHECK, type Task } from "./journal/schedule.ts";
import type { DestinationOptions, SourceOptions } from "./options.ts";
import { checkInboxTakes } from "./source/inbox.ts";
import type { State } from "./state.ts";

const STEP_EVENTS = 256;
const AT_ONCE = 16;
const PATIENCE_POLLS = 4;
/** The longest pause between two looks at one event, in polls. */
const LONGEST_PAUSE = 64;
/** For how many polls a reading from a lower block must last before it is believed. */
const LOWER_POLLS = 10;
/** One URL often leads to nodes that are a block apart, so this many lower readings of one epoch are no problem. */
const HARMLESS_LOWER = 2;
/** The setting that says that the contract has answered `delivered`. */
const HAS_DELIVERED = "has delivered";

/** One look at the destination. */
interface Look {
  client: Client;
  head: Block;
  /** The newest final block. It is asked for only once something is delivered. */
  final(): Promise<number>;
}

export class Destination {
  readonly #state: State;
  readonly #options: DestinationOptions;
  readonly #connection: Connection;
  readonly #source: SourceOptions | undefined;
  /** The run of readings that were behind the one in use. */
  #lower: { since: number; count: number } | undefined;

  constructor(state: State, options: DestinationOptions, source: SourceOptions | undefined, signal: AbortSignal) {
    this.#state = state;
    this.#options = options;
    this.#source = source;
    const onWarning = (words: string): void => state.log.warn({ part: "destination" }, words);
    this.#connection = openConnection({ ...options, signal, onWarning, retryForMs: PATIENCE_POLLS * state.pollMs });
  }

  /** Reads the contract. After a rotation, every open event is signed again. */
  async follow(): Promise<Look> {
    const state = this.#state;
    const client = await Client.open(this.#connection);
    const contract = requireControlled(await readState(client, this.#options.contract));
    const name = `${contract.address} on chain ${client.chainId}`;
    state.settings.checkPin("contract", name);
    const [known, { epoch }] = [state.contract, contract.counters];
    const isInbox = !known && (await this.#checkSource(client, contract));
    state.settings.pin("contract", name);
    if (isInbox) state.settings.pin(HAS_DELIVERED, "yes");
    if (this.#believes(contract)) {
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

  /** Returns whether the contract is an inbox. Throws if it is one for another source. */
  async #checkSource(client: Client, contract: ControlledState): Promise<boolean> {
    if (!this.#source) return false;
    const taken = await readSource(client, contract).catch((error) => {
      if (!(error instanceof ChainError && error.data?.reason === "notAnInbox")) throw error;
    });
    if (!taken) return false;
    checkInboxTakes("emitter", `0x${taken.emitter.toString(16).padStart(40, "0")}`, this.#source.emitter);
    checkInboxTakes("event", toWord(taken.topic), this.#source.topic);
    checkInboxTakes("source chain", String(taken.chainId), this.#state.settings.get("source chain"));
    this.#state.inboxChainId = taken.chainId;
    return true;
  }

  /**
   * A node that is behind for a moment must not take the validator back to a former epoch. But the higher reading may be the
   * wrong one, so a lower one that lasts is believed.
   */
  #believes({ block, counters }: ControlledState): boolean {
    const { contract: known, problems, pollMs } = this.#state;
    if (known && block.number < known.block.number && counters.epoch <= known.counters.epoch) {
      this.#lower ??= { since: performance.now(), count: 0 };
      const count = ++this.#lower.count;
      if (count < LOWER_POLLS || performance.now() - this.#lower.since < LOWER_POLLS * pollMs) {
        const words = `The destination's node is behind its earlier answer of block ${known.block.number} and epoch ${known.counters.epoch}. If that lasts, it is believed.`;
        if (counters.epoch !== known.counters.epoch || count > HARMLESS_LOWER)
          problems.report("destination's head", words);
        return false;
      }
    }
    this.#lower = undefined;
    problems.report("destination's head");
    return true;
  }

  /** Undefined for a contract without `delivered`. Once it has answered, silence is the node's fault. */
  async #isDelivered(client: Client, id: string, block: number): Promise<boolean | undefined> {
    const { settings } = this.#state;
    const delivered = await isDelivered(client, this.#options.contract, id, block);
    if (delivered !== undefined) settings.pin(HAS_DELIVERED, "yes");
    else if (settings.get(HAS_DELIVERED) !== undefined) {
      throw new Error("The destination's node gives no answer to `delivered`, which the contract has. Check the node.");
    }
    return delivered;
  }

  /** Returns whether more events wait to be looked up. */
  async step(): Promise<boolean> {
    const { schedule, events, pollMs } = this.#state;
    const look = await this.follow();
    const tasks = schedule.due(CHECK, STEP_EVENTS);
    const done: number[] = [];
    // One event's failure must not hold up those behind it.
    const failures: unknown[] = [];
    await mapConcurrently(tasks, AT_ONCE, async (task) => {
      try {
        if (await this.#isDone(look, task)) done.push(task.seq);
        else schedule.postpone(CHECK, task.seq, backoffMs(pollMs, task.tries, LONGEST_PAUSE));
      } catch (error) {
        failures.push(error);
        // It stays due, at the back of the queue, so the problem stands until it has had an answer.
        schedule.postpone(CHECK, task.seq, 0, { counts: false });
      }
    });
    events.close(done);
    if (tasks.length > 0) this.#state.emit("due");
    if (failures.length > 0) throw failures[0];
    return tasks.length === STEP_EVENTS;
  }

  async #isDone({ client, head, final }: Look, { seq, id, seen }: Task): Promise<boolean> {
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
    // Most nodes forget the state of a final block. Then the block at which it was first seen has to become final.
    const once = { retryIf: (): boolean => false };
    return (
      newestFinal >= 0 && (await isDelivered(client, contract, id, newestFinal, once).catch(ignoreFailure)) === true
    );
  }
}
