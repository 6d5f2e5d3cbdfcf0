// Reads an `EventInbox`: which events it accepts, which have been delivered, and why a delivery reverts.

import type { Hex } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { decodeEvent } from "@msig/ts-api/proposal/event";
import { toBeHex, ZeroHash } from "ethers";
import type { Client } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import type { RequestOptions } from "../rpc/connection.ts";
import { ABI } from "./abi.ts";
import { type ContractState, readWord } from "./state.ts";

/** The one chain, contract and event signature whose events an inbox accepts. */
interface Source {
  chainId: bigint;
  emitter: bigint;
  topic: bigint;
}

/** Whether the event had been delivered by `block`. Undefined for a contract without a `delivered` function. */
export async function isDelivered(
  client: Client,
  inbox: string,
  id: string,
  block: number,
  options?: RequestOptions,
): Promise<boolean | undefined> {
  const word = await client.callForWord({ to: inbox, data: ABI.encodeFunctionData("delivered", [id]) }, block, options);
  return word === undefined ? undefined : word !== 0n;
}

/** Reads which events the inbox accepts. Throws if the contract is not an inbox. */
export async function readSource(client: Client, { address, block, counters }: ContractState): Promise<Source> {
  const at = { to: address, block };
  const [delivered, chainId, emitter, topic] = await Promise.all([
    readWord(client, at, "delivered", ZeroHash),
    ...["sourceChainId", "emitter", "topic"].map((name) => readWord(client, at, name)),
  ]);
  if (!counters || delivered === undefined || chainId === undefined || emitter === undefined || topic === undefined) {
    throw new ChainError("WRONG_CONTRACT", `${address} on chain ${client.chainId} is no EventInbox.`, {
      hint: "Give the address of the contract that receives the events.",
      data: { reason: "notAnInbox" },
    });
  }
  return { chainId, emitter, topic };
}

/**
 * Explains a delivery that fails although its proof is valid. The inbox's handler can revert with any data, even the
 * inbox's own errors, so the revert data cannot tell the two apart. The event's source is compared with the inbox's
 * instead.
 */
export async function explainDelivery(
  client: Client,
  state: ContractState,
  payload: Hex,
  failure: string,
): Promise<ChainError> {
  const [{ chainId, emitter, topic }, event] = [await readSource(client, state), decodeEvent(payload)];
  if (event?.sourceChainId !== chainId || BigInt(event.emitter) !== emitter || event.topics[0] !== toWord(topic)) {
    const taken = `the event ${toWord(topic)} of ${toBeHex(emitter, 20)} on chain ${chainId}`;
    return new ChainError("REVERTED", `The payload is from another source: the inbox takes only ${taken}.`, {
      hint: "Check the validators' source chain, emitter and event.",
    });
  }
  return new ChainError("CALL_FAILED", `Its quorum is good, but the inbox's handler fails: ${failure}.`, {
    hint: "The proof holds until the next rotation, so deliver it again once the handler can succeed.",
    data: { reason: "handlerReverts" },
  });
}
