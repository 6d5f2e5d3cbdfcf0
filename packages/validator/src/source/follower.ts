// Follows the source chain. A block goes into the journal once every node calls it final, and all agree on its hash and
// its events.

import { Client } from "@msig/chain/client/client";
import { finalBlock } from "@msig/chain/client/finality";
import { LogSearch } from "@msig/chain/client/logs";
import { openConnection } from "@msig/chain/open";
import type { Connection } from "@msig/chain/rpc/connection";
import { MsigError } from "@msig/ts-api/errors";
import type { Checkpoint } from "../journal/events.ts";
import type { SourceOptions } from "../options.ts";
import type { State } from "../state.ts";
import { checkInboxAccepts } from "./inbox.ts";
import { type Scan, type ScannedBlock, type SourceNode, scan } from "./scan.ts";

/** The most blocks that one step reads, which bounds the memory of a validator that is catching up. */
const BLOCKS_PER_STEP = 512;
/** For how many polls one request is retried. */
const RETRY_POLLS = 4;
/** A node is reported once its final block has stood still behind another's for this many polls. */
const STALLED_POLLS = 60;

type NodeConnection = Omit<SourceNode, "client"> & { connection: Connection };

async function openNode({ connection, ...node }: NodeConnection): Promise<SourceNode> {
  return { ...node, client: await Client.open(connection) };
}

/** The values to pin, which bind a journal to one emitter, event and filter. */
function pinsOf({ emitter, topic, filter = {} }: SourceOptions): [string, string][] {
  const conditions = Object.entries(filter).map(([at, word]) => `${at}=${word}`);
  return Object.entries({ emitter, event: topic, "topic filter": conditions.join(",") || "none" });
}

const waiting = (block: number, why: string): Error =>
  new Error(`Waiting at block ${block} of the source chain. ${why}`);

function isSameBlock(a: ScannedBlock, b: ScannedBlock): boolean {
  const sameEvents =
    a.events.length === b.events.length && a.events.every(({ payload }, at) => payload === b.events[at]?.payload);
  return a.hash === b.hash && a.parentHash === b.parentHash && sameEvents;
}

export class Follower {
  readonly #state: State;
  readonly #source: SourceOptions;
  readonly #connections: NodeConnection[];
  /** While the nodes differ on the final block: the lowest one, and since when it has not advanced. */
  #lag: { block: number; since: number } | undefined;

  constructor(state: State, source: SourceOptions, signal: AbortSignal) {
    this.#state = state;
    this.#source = source;
    // Each node has its own connection. They must all agree, so none may serve as another's fallback.
    this.#connections = source.rpcUrls.map((rpcUrl, at) => ({
      connection: openConnection({ rpcUrl, signal, retryForMs: RETRY_POLLS * state.pollMs }),
      name: `Node ${at + 1} (${new URL(rpcUrl).host})`,
      search: new LogSearch(BLOCKS_PER_STEP),
    }));
    const { settings } = state;
    if (settings.get("first block") === undefined && source.fromBlock === undefined) {
      throw new MsigError("INVALID_ARGUMENT", "A new journal needs the block to start from.", {
        hint: "Give the block in which the emitter was deployed.",
        data: { reason: "noFirstBlock" },
      });
    }
    for (const [name, value] of pinsOf(source)) settings.checkPin(name, value);
    const { fromBlock } = source;
    if (fromBlock !== undefined && fromBlock < this.#firstBlock()) {
      const message = `The journal began at block ${this.#firstBlock()}, so events from block ${fromBlock} up to there are not signed. Only a new journal reads them.`;
      state.log.warn({ part: "source" }, message);
    }
  }

  /** Connects to the nodes. Throws unless every one answers, and serves the journal's chain. */
  async connect(): Promise<SourceNode[]> {
    const nodes = await Promise.all(this.#connections.map(openNode));
    this.#pinSource(nodes);
    return nodes;
  }

  #pinSource(nodes: SourceNode[]): void {
    const { settings, inboxChainId } = this.#state;
    const chains = nodes.map(({ client }) => client.chainId);
    if (new Set(chains).size > 1) {
      const summary = `The source nodes disagree: they serve the chains ${chains.join(" and ")}.`;
      throw new MsigError("INVALID_ARGUMENT", summary, { hint: "Give nodes of one chain." });
    }
    const chain = String(chains[0]);
    settings.checkPin("source chain", chain);
    checkInboxAccepts("source chain", inboxChainId?.toString(), chain);
    settings.pin("source chain", chain);
    for (const [name, value] of pinsOf(this.#source)) settings.pin(name, value);
  }

  /**
   * The block at which the journal starts. `fromBlock` can still correct it, until the first block has been recorded.
   */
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

  /**
   * Checks that every node still has the newest checkpoint. Blocks are chained by hash, so that confirms all earlier
   * ones too. If every node has another hash, the validator halts. If only some do, or one fails, this throws.
   */
  async #confirm({ number, hash }: Checkpoint): Promise<SourceNode[]> {
    const state = this.#state;
    // Each node's answer takes effect as it arrives, so that a node that fails or hangs cannot hide another's
    // disagreement.
    const answers = await Promise.allSettled(
      this.#connections.map(async (connection) => {
        const node = await openNode(connection);
        const found = (await node.client.block(number))?.hash;
        if (found !== hash) state.isSourceConfirmed = false;
        return { node, found };
      }),
    );
    const replies = answers.flatMap((answer) => (answer.status === "fulfilled" ? [answer.value] : []));
    const [nodes, failed] = [replies.map(({ node }) => node), answers.find((answer) => answer.status === "rejected")];
    if (!failed) this.#pinSource(nodes);
    const changed = replies.filter(({ found }) => found !== undefined && found !== hash);
    const lacking = replies.find(({ found }) => found === undefined);
    if (changed.length === answers.length) {
      state.halt.begin(
        `Block ${number} of the source chain was taken as final with the hash ${hash}, and now has ${changed[0]?.found}. That is a reorganisation past finality.`,
      );
      return nodes;
    }
    if (changed[0])
      throw waiting(number, `The nodes disagree: ${changed[0].node.name} has another hash for this final block.`);
    if (lacking) throw waiting(number, `${lacking.node.name} lacks this final block.`);
    if (failed) throw failed.reason;
    return nodes;
  }

  /** The newest block that every node calls final. A node that holds it back for long is reported. */
  async #finalBlock(nodes: SourceNode[]): Promise<number> {
    const { problems, pollMs } = this.#state;
    const finals = await Promise.all(nodes.map(({ client }) => finalBlock(client, this.#source.finality)));
    const [lowest, now] = [Math.min(...finals), performance.now()];
    if (lowest === Math.max(...finals)) this.#lag = undefined;
    else if (!this.#lag || lowest > this.#lag.block) this.#lag = { block: lowest, since: now };
    const isStalled = this.#lag !== undefined && now - this.#lag.since > STALLED_POLLS * pollMs;
    const where = lowest < 0 ? "it calls no block final" : `its final block stays at ${lowest}`;
    const message = `${nodes[finals.indexOf(lowest)]?.name} holds up the source chain: ${where}, while another node is ahead.`;
    problems.report("source's finality", isStalled ? message : undefined);
    return lowest;
  }

  /** Rewinds the journal to the newest checkpoint that every node still has, and clears the halt. */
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
    state.halt.clear();
    state.log.warn({ part: "source", block: kept }, "the halt is cleared, and later blocks are read again");
  }

  /** Reads the next final blocks. Returns whether more are waiting. */
  async step(): Promise<boolean> {
    const state = this.#state;
    if (state.halt.isActive) return false;
    const [last] = state.events.checkpoints(1);
    const nodes = await (last ? this.#confirm(last) : this.connect());
    if (state.halt.isActive) return false;
    if (!state.isSourceConfirmed) state.emit("due");
    state.isSourceConfirmed = true;

    const from = last ? last.number + 1 : this.#firstBlock();
    const final = await this.#finalBlock(nodes);
    state.metrics.finalBlock.set(final);
    state.metrics.readBlock.set(from - 1);
    const to = Math.min(final, from + BLOCKS_PER_STEP - 1);
    if (from > to) return false;
    const { blocks, obstacle } = await this.#agreedBlocks(nodes, last, [from, to]);
    await this.#record(nodes, blocks);
    if (obstacle) throw waiting(from + blocks.length, obstacle);
    return to < final;
  }

  /** The longest run of blocks that continues the journal's chain, and on which all nodes agree. */
  async #agreedBlocks(nodes: SourceNode[], last: Checkpoint | undefined, range: [number, number]): Promise<Scan> {
    const scans = await Promise.all(nodes.map((node) => scan(node, this.#source, range)));
    const blocks: ScannedBlock[] = [];
    for (let at = 0; at <= range[1] - range[0]; at++) {
      const short = scans.find((each) => at >= each.blocks.length);
      if (short) return { blocks, obstacle: short.obstacle };
      const [block, ...others] = scans.map((each) => each.blocks[at]) as [ScannedBlock, ...ScannedBlock[]];
      const dissenter = others.findIndex((other) => !isSameBlock(block, other));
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
    const final = await this.#finalBlock(nodes);
    const hashes = await this.#hashesAt(nodes, newest.number);
    if (final < newest.number || hashes.some((hash) => hash !== newest.hash)) {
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
