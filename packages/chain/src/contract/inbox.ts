// What an `EventInbox` takes, what it has been given, and why it refuses a delivery.

import type { Hex } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { decodeEvent } from "@msig/ts-api/proposal/event";
import { toBeHex, ZeroHash } from "ethers";
import { type Client, tagOf } from "../client/client.ts";
import { ChainError } from "../errors.ts";
import type { RequestOptions } from "../rpc/connection.ts";
import { RevertError } from "../rpc/failures.ts";
import { ABI } from "./abi.ts";
import { type ContractState, readWord } from "./state.ts";

/** The events that an inbox takes. */
interface Source {
  chainId: bigint;
  emitter: bigint;
  topic: bigint;
}

/** Undefined for a contract that has no `delivered`. */
export async function isDelivered(
  client: Client,
  inbox: string,
  id: string,
  block: number,
  options?: RequestOptions,
): Promise<boolean | undefined> {
  const params = [{ to: inbox, data: ABI.encodeFunctionData("delivered", [id]) }, tagOf(block)];
  const answer = await client.connection
    .request<string>("eth_call", params, { required: true, ...options })
    .catch((error) => {
      if (!(error instanceof RevertError)) throw error;
    });
  return answer?.length === 66 ? BigInt(answer) !== 0n : undefined;
}

/** Throws unless the contract is an inbox. */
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
 * For a delivery that fails although its proof is good. A handler can revert with any bytes, the inbox's own errors too,
 * so only the source tells whose failure it is.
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
