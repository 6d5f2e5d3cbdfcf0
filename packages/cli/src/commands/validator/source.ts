// The flags that name the source chain, and the events of it that a validator signs.

import { parseAddress } from "@msig/chain/address";
import type { Finality } from "@msig/chain/client/finality";
import type { Hex } from "@msig/ts-api";
import type { ValidatorOptions } from "@msig/validator";
import { type Command, InvalidArgumentError } from "commander";
import { EventFragment, toBeHex } from "ethers";
import { UsageError } from "../../failure.ts";
import { splitUrls } from "../../flags/node.ts";
import { repeated } from "../../flags/values.ts";

type Filter = NonNullable<ValidatorOptions["source"]>["filter"];

export interface SourceFlags {
  sourceRpcUrl?: string[];
  emitter?: string;
  event?: Hex;
  topic?: Filter;
  fromBlock?: number;
  finality?: Finality;
}

function blockNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Give a block's number.");
  return Number(text);
}

export function finality(text: string): Finality {
  if (text === "finalized" || text === "safe") return text;
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give finalized, safe, or a number of blocks on top.");
  return Number(text);
}

/** Parses an event's signature, or its hash, into the first topic of its logs. */
function eventTopic(text: string): Hex {
  if (/^0x[0-9a-f]{64}$/i.test(text)) return text.toLowerCase() as Hex;
  try {
    const event = EventFragment.from(text.trim().replace(/;$/, ""));
    if (!event.anonymous) return event.topicHash as Hex;
  } catch {
    // The text is not an event's signature, and is refused below.
  }
  throw new InvalidArgumentError(
    'Give a signature such as "Sent(uint256,address,bytes)", or its hash. An anonymous event has none.',
  );
}

/**
 * Adds one `--topic N=VALUE` to the filter. Hex must be an address or 32 bytes. Any other length is ambiguous, since a
 * topic pads a number on the left and a `bytes4` on the right.
 */
function topicFilter(text: string, earlier: Filter = {}): Filter {
  const [, at, value] = /^([123])=(\d{1,78}|0x[0-9a-f]{40}|0x[0-9a-f]{64})$/i.exec(text) ?? [];
  if (at === undefined || value === undefined || BigInt(value) >= 2n ** 256n) {
    throw new InvalidArgumentError("Give 1, 2 or 3, then =, then a decimal number, an address or 32 bytes of hex.");
  }
  if (at in earlier) throw new InvalidArgumentError(`Topic ${at} is given twice. Give each one value.`);
  return { ...earlier, [at]: toBeHex(BigInt(value), 32) };
}

export function addSourceOptions(command: Command): void {
  command
    .option(
      "--source-rpc-url <url>",
      "a node of the source chain; repeat it, and all must agree (default: $MSIG_SOURCE_RPC_URL)",
      repeated,
    )
    .option("--emitter <address>", "the contract on the source chain")
    .option("--event <signature>", "its event", eventTopic)
    .option("--topic <n=value>", "sign only events whose nth indexed field has this value; repeat it", topicFilter)
    .option("--from-block <number>", "where a new journal starts", blockNumber)
    .option("--finality <when>", "finalized (the default), safe, or a number of blocks on top", finality);
}

/** The source to follow, or undefined for a validator that has only a policy. */
export function sourceOf(flags: SourceFlags & { policy?: string }): ValidatorOptions["source"] {
  const { sourceRpcUrl, emitter, event: topic, topic: filter, fromBlock, finality = "finalized", policy } = flags;
  if ((sourceRpcUrl ?? emitter ?? topic ?? filter ?? fromBlock) === undefined) {
    if (policy !== undefined) return undefined;
    throw new UsageError("The validator has nothing to sign.", "Give --emitter and --event, or --policy, or both.");
  }
  const rpcUrls = sourceRpcUrl ?? splitUrls(process.env.MSIG_SOURCE_RPC_URL);
  if (emitter === undefined || topic === undefined || rpcUrls.length === 0) {
    throw new UsageError(
      "The source is only partly given.",
      "Give --emitter, --event, and --source-rpc-url or MSIG_SOURCE_RPC_URL.",
    );
  }
  return { rpcUrls, emitter: parseAddress(emitter, "The emitter"), topic, filter, fromBlock, finality };
}
