// Follows the source chain. A block goes into the journal once every node calls it final and gives the same account of it.

import { Client } from "@msig/chain/client/client";
import type { Connection } from "@msig/chain/client/connection";
import { finalBlock } from "@msig/chain/client/finality";
import { LogSearch } from "@msig/chain/client/logs";
import { openConnection } from "@msig/chain/client/open";
import { MsigError } from "@msig/ts-api/internal";
import type { Checkpoint } from "../journal/events.ts";
import type { SourceOptions } from "../options.ts";
import type { State } from "../state.ts";
import { type ScannedBlock, type SourceNode, scan } from "./scan.ts";

/** Blocks in one step, which bounds the memory of a validator that catches up. */
const STEP_BLOCKS = 512;
const PATIENCE_POLLS = 4;

const waiting = (block: number, why: string): Error =>
  new Error(`Waiting at block ${block} of the source chain. ${why}`);

function isSameAccount(a: ScannedBlock, b: ScannedBlock): boolean {
  const sameEvents =
    a.events.length === b.events.length && a.events.every(({ payload }, at) => payload === b.events[at]?.payload);
  return a.hash === b.hash && a.parentHash === b.parentHash && sameEvents;
}

export class Follower {
  readonly #state: State;
  readonly #source: SourceOptions;
  readonly #links: { name: string; connection: Connection; search: LogSearch }[];

  constructor(state: State, source: SourceOptions, signal: AbortSignal) {
    this.#state = state;
    this.#source = source;
    // Each is a connection of its own: none may stand in for another.
    this.#links = source.rpcUrls.map((rpcUrl, at) => ({
      connection: openConnection({ rpcUrl, signal, patienceMs: PATIENCE_POLLS * state.pollMs }),
      name: `Node ${at + 1} (${new URL(rpcUrl).host})`,
      search: new LogSearch(STEP_BLOCKS),
    }));
    const { settings } = state;
    if (settings.get("first block") === undefined && source.fromBlock === undefined) {
      throw new MsigError("INVALID_ARGUMENT", "A new journal needs the block to start from.", {
        hint: "Give the block in which the emitter was deployed.",
        data: { reason: "noFirstBlock" },
      });
    }
    settings.pin("emitter", source.emitter);
    settings.pin("event", source.topic);
  }

  /** Throws unless every node answers, and for the journal's chain. */
  async connect(): Promise<SourceNode[]> {
    const nodes = await Promise.all(
      this.#links.map(async (link) => ({ ...link, client: await Client.open(link.connection) })),
    );
    const chains = nodes.map(({ client }) => client.chainId);
    if (new Set(chains).size > 1) {
      const summary = `The source nodes disagree: they serve the chains ${chains.join(" and ")}.`;
      throw new MsigError("INVALID_ARGUMENT", summary, { hint: "Give nodes of one chain." });
    }
    this.#state.settings.pin("source chain", String(chains[0]));
    return nodes;
  }

  /** The first block stays open to correction until one has been read. */
  #firstBlock(): number {
    const { settings, events } = this.#state;
    const { fromBlock } = this.#source;
    const isOpen =
      fromBlock !== undefined && events.checkpoints(1).length === 0 && settings.get("rewound") === undefined;
    if (isOpen && settings.get("first block") !== String(fromBlock)) settings.set("first block", String(fromBlock));
    return Number(settings.get("first block"));
  }

  /** The hash that each node has for a block. Undefined for a node that lacks it. */
  #hashesAt(nodes: SourceNode[], number: number): Promise<(string | undefined)[]> {
    return Promise.all(nodes.map(async ({ client }) => (await client.block(number))?.hash));
  }

  /** Each block holds its parent's hash, so while the newest final block stands, all before it do. */
  async #confirm(nodes: SourceNode[], { number, hash }: Checkpoint): Promise<void> {
    const state = this.#state;
    const hashes = await this.#hashesAt(nodes, number);
    const changed = nodes.filter((_, at) => hashes[at] !== undefined && hashes[at] !== hash);
    const lacking = nodes.find((_, at) => hashes[at] === undefined);
    if (changed.length === nodes.length) {
      return state.haltFor(
        `Block ${number} of the source chain was taken as final with the hash ${hash}, and now has ${hashes[0]}. That is a reorganisation past finality.`,
      );
    }
    if (changed[0] || lacking) state.isSourceConfirmed = false;
    if (changed[0])
      throw waiting(number, `The nodes disagree: ${changed[0].name} has another hash for this final block.`);
    if (lacking) throw waiting(number, `${lacking.name} lacks this final block.`);
  }

  /** Goes back to the newest checkpoint that every node still has, and lifts the halt. */
  async clearHalt(): Promise<void> {
    const state = this.#state;
    const nodes = await this.connect();
    let kept = -1;
    for (const { number, hash } of state.events.checkpoints()) {
      if (!(await this.#hashesAt(nodes, number)).every((each) => each === hash)) continue;
      kept = number;
      break;
    }
    state.settings.set("rewound", "yes");
    state.events.rewind(kept);
    state.settings.set("halt", undefined);
    state.halt = undefined;
    state.log.warn({ part: "source", block: kept }, "the halt is cleared, and later blocks are read again");
  }

  /** Reads the next final blocks. Returns whether more are waiting. */
  async step(): Promise<boolean> {
    const state = this.#state;
    if (state.halt !== undefined) return false;
    const nodes = await this.connect();
    const [last] = state.events.checkpoints(1);
    if (last) await this.#confirm(nodes, last);
    if (state.halt !== undefined) return false;
    if (!state.isSourceConfirmed) state.emit("due");
    state.isSourceConfirmed = true;

    const from = last ? last.number + 1 : this.#firstBlock();
    const final = Math.min(
      ...(await Promise.all(nodes.map(({ client }) => finalBlock(client, this.#source.finality)))),
    );
    state.metrics.finalBlock.set(final);
    state.metrics.readBlock.set(from - 1);
    const to = Math.min(final, from + STEP_BLOCKS - 1);
    if (from > to) return false;
    const { blocks, obstacle } = await this.#agreedBlocks(nodes, last, [from, to]);
    await this.#record(nodes, blocks);
    if (obstacle) throw waiting(from + blocks.length, obstacle);
    return to < final;
  }

  /** The longest run of blocks that continues the journal's chain, and on which all nodes agree. */
  async #agreedBlocks(
    nodes: SourceNode[],
    last: Checkpoint | undefined,
    range: [number, number],
  ): ReturnType<typeof scan> {
    const scans = await Promise.all(nodes.map((node) => scan(node, this.#source, range)));
    const blocks: ScannedBlock[] = [];
    for (let at = 0; at <= range[1] - range[0]; at++) {
      const short = scans.find((each) => at >= each.blocks.length);
      if (short) return { blocks, obstacle: short.obstacle };
      const [block, ...others] = scans.map((each) => each.blocks[at]) as [ScannedBlock, ...ScannedBlock[]];
      const dissenter = others.findIndex((other) => !isSameAccount(block, other));
      if (dissenter >= 0)
        return { blocks, obstacle: `${nodes[0]?.name} and ${nodes[dissenter + 1]?.name} disagree on it.` };
      const parent = blocks.at(-1) ?? last;
      if (parent && block.parentHash !== parent.hash)
        return { blocks, obstacle: "It is not the child of the block before it." };
      blocks.push(block);
    }
    return { blocks };
  }

  async #record(nodes: SourceNode[], blocks: ScannedBlock[]): Promise<void> {
    const state = this.#state;
    const newest = blocks.at(-1);
    if (!newest) return;
    // The blocks were read after their finality was, and a node may have changed forks in between. So both are read again.
    const finals = await Promise.all(nodes.map(({ client }) => finalBlock(client, this.#source.finality)));
    const hashes = await this.#hashesAt(nodes, newest.number);
    if (Math.min(...finals) < newest.number || hashes.some((hash) => hash !== newest.hash)) {
      throw waiting(newest.number, "It changed, or ceased to be final, while it was being read.");
    }
    const found = blocks.flatMap(({ events }) => events);
    const conflicts = state.events.record(found, newest);
    for (const { id, block } of conflicts) {
      state.log.error(
        { part: "source", id, block },
        "this event is not signed: the journal has another payload for its id",
      );
    }
    state.metrics.events.inc(found.length);
    state.metrics.conflicts.inc(conflicts.length);
    state.metrics.readBlock.set(newest.number);
    if (found.length === 0) return;
    state.log.info({ part: "source", events: found.length, block: newest.number }, "recorded");
    state.emit("recorded");
  }
}
