// The options of the commands that talk to a chain. Nothing here loads ethers until a keystore is needed.

import type { NodeOptions } from "@msig/chain/open";
import type { Command } from "commander";
import { UsageError } from "../failure.ts";
import { repeated } from "./values.ts";

export interface RpcFlags {
  rpcUrl?: string;
  fallbackRpcUrl?: string[];
}

/** The URLs in a variable, which spaces or commas part. */
export function urlsIn(variable: string | undefined): string[] {
  return variable?.split(/\s+|,(?=\s|https?:)/i).filter(Boolean) ?? [];
}

export function addRpcOption(command: Command, help = "the chain's JSON-RPC URL (default: $MSIG_RPC_URL)"): void {
  const fallback = "a node to ask when that one fails; repeat it for more (default: $MSIG_FALLBACK_RPC_URL)";
  command.option("--rpc-url <url>", help).option("--fallback-rpc-url <url>", fallback, repeated);
}

export function optionalNode({ rpcUrl: given, fallbackRpcUrl }: RpcFlags): NodeOptions | undefined {
  const rpcUrl = given ?? (process.env.MSIG_RPC_URL || undefined);
  if (rpcUrl !== undefined)
    return { rpcUrl, fallbackRpcUrls: fallbackRpcUrl ?? urlsIn(process.env.MSIG_FALLBACK_RPC_URL) };
  if (fallbackRpcUrl) throw new UsageError("A fallback is given, but no chain.", "Give --rpc-url too.");
  return undefined;
}

export function requiredNode(flags: RpcFlags): NodeOptions {
  const node = optionalNode(flags);
  if (!node) throw new UsageError("No chain is given.", "Give --rpc-url, or set MSIG_RPC_URL.");
  return node;
}
