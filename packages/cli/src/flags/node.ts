// The flags that name a chain's JSON-RPC node and its fallbacks.

import type { NodeOptions } from "@msig/chain/open";
import type { Command } from "commander";
import { UsageError } from "../failure.ts";
import { repeated } from "./values.ts";

export interface RpcFlags {
  rpcUrl?: string;
  fallbackRpcUrl?: string[];
}

/** Splits an environment variable into URLs. Spaces separate them, as does a comma before a space or the next URL. */
export function splitUrls(variable: string | undefined): string[] {
  return variable?.split(/\s+|,(?=\s|https?:)/i).filter(Boolean) ?? [];
}

export function addRpcOption(command: Command, help = "the chain's JSON-RPC URL (default: $MSIG_RPC_URL)"): void {
  const fallback = "a node to ask when that one fails; repeat it for more (default: $MSIG_FALLBACK_RPC_URL)";
  command.option("--rpc-url <url>", help).option("--fallback-rpc-url <url>", fallback, repeated);
}

/** The node that `--rpc-url` or else MSIG_RPC_URL names, or undefined if neither does. */
export function optionalNode({ rpcUrl: given, fallbackRpcUrl }: RpcFlags): NodeOptions | undefined {
  const rpcUrl = given ?? (process.env.MSIG_RPC_URL || undefined);
  if (rpcUrl !== undefined)
    return { rpcUrl, fallbackRpcUrls: fallbackRpcUrl ?? splitUrls(process.env.MSIG_FALLBACK_RPC_URL) };
  if (fallbackRpcUrl) throw new UsageError("A fallback is given, but no chain.", "Give --rpc-url too.");
  return undefined;
}

export function requiredNode(flags: RpcFlags): NodeOptions {
  const node = optionalNode(flags);
  if (!node) throw new UsageError("No chain is given.", "Give --rpc-url, or set MSIG_RPC_URL.");
  return node;
}
