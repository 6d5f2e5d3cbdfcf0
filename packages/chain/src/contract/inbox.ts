// What an `EventInbox` has been given.

import { type Client, tagOf } from "../client/client.ts";
import type { AskOptions } from "../client/connection.ts";
import { RevertError } from "../client/faults.ts";
import { ABI } from "./abi.ts";

/** Undefined for a contract that has no `delivered`. */
export async function isDelivered(
  client: Client,
  inbox: string,
  id: string,
  block: number,
  options?: AskOptions,
): Promise<boolean | undefined> {
  const params = [{ to: inbox, data: ABI.encodeFunctionData("delivered", [id]) }, tagOf(block)];
  const answer = await client.connection
    .ask<string>("eth_call", params, { required: true, ...options })
    .catch((error) => {
      if (!(error instanceof RevertError)) throw error;
    });
  return answer?.length === 66 ? BigInt(answer) !== 0n : undefined;
}
