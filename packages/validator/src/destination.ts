// Follows the destination's contract: its epoch, and which open events it has been given.

import { type Block, Client } from "@msig/chain/client/client";
import { type Connection, ifFailed } from "@msig/chain/client/connection";
import { finalBlock } from "@msig/chain/client/finality";
import { openConnection } from "@msig/chain/client/open";
import { isDelivered } from "@msig/chain/contract/inbox";
import { readState, requireControlled } from "@msig/chain/contract/state";
import { doubled } from "@msig/ts-api/daemon/backoff";
import { inBatches } from "@msig/ts-api/daemon/wait";
import { CHECK, type Task } from "./journal/schedule.ts";
import type { DestinationOptions } from "./options.ts";
import type { State } from "./state.ts";

const STEP_EVENTS = 256;
const AT_ONCE = 16;
const PATIENCE_POLLS = 4;
/** The longest pause between two looks at one event, in polls. */
const LONGEST_PAUSE = 64;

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

  constructor(state: State, options: DestinationOptions, signal: AbortSignal) {
    this.#state = state;
    this.#options = options;
    const onWarning = (words: string): void => state.log.warn({ part: "destination" }, words);
    this.#connection = openConnection({ ...options, signal, onWarning, patienceMs: PATIENCE_POLLS * state.pollMs });
  }

  /** Reads the contract. After a rotation, every open event is signed again. */
  async follow(): Promise<Look> {
    const state = this.#state;
    const client = await Client.open(this.#connection);
    const contract = requireControlled(await readState(client, this.#options.contract));
    state.settings.pin("contract", `${contract.address} on chain ${client.chainId}`);
    const [known, { epoch }] = [state.contract, contract.turn];
    // A node that is behind must not take the validator back to a former epoch. A reorganisation may.
    if (!known || contract.block.number >= known.block.number || epoch > known.turn.epoch) {
      state.contract = { ...contract, chainId: client.chainId };
      if (epoch !== known?.turn.epoch) {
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

  /** Returns whether more events wait to be looked up. */
  async step(): Promise<boolean> {
    const { schedule, events, pollMs } = this.#state;
    const look = await this.follow();
    const tasks = schedule.due(CHECK, STEP_EVENTS);
    const done: number[] = [];
    // One event's failure must not hold up those behind it.
    const failures: unknown[] = [];
    await inBatches(tasks, AT_ONCE, async (task) => {
      if (await this.#isDone(look, task).catch((error) => void failures.push(error))) done.push(task.seq);
      else schedule.postpone(CHECK, task.seq, doubled(pollMs, task.tries, LONGEST_PAUSE));
    });
    events.close(done);
    if (tasks.length > 0) this.#state.emit("due");
    if (failures.length > 0) throw failures[0];
    return tasks.length === STEP_EVENTS;
  }

  async #isDone({ client, head, final }: Look, { seq, id, seen }: Task): Promise<boolean> {
    const { schedule } = this.#state;
    const { contract } = this.#options;
    const delivered = await isDelivered(client, contract, id, head.number);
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
    return newestFinal >= 0 && (await isDelivered(client, contract, id, newestFinal, once).catch(ifFailed)) === true;
  }
}
