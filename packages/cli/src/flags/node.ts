// The options of the commands that talk to a chain. Nothing here loads ethers until a keystore is needed.

import type { NodeOptions, WalletOptions } from "@msig/chain/open";
import { type Command, Option } from "commander";
import type { Context } from "../action.ts";
import { UsageError } from "../failure.ts";
import { repeated } from "./values.ts";

const KEYSTORE_PASSWORD = { flag: "--keystore-password-file", variable: "MSIG_KEYSTORE_PASSWORD" };

export interface RpcFlags {
  rpcUrl?: string;
  fallbackRpcUrl?: string[];
}

export interface ChainFlags extends RpcFlags {
  privateKey?: string;
  keystore?: string;
  signerUrl?: string;
  from?: string;
}

/** The URLs in a variable, which spaces or commas part. */
export function urlsIn(variable: string | undefined): string[] {
  return variable?.split(/\s+|,(?=\s|https?:)/i).filter(Boolean) ?? [];
}

export function addRpcOption(command: Command, help = "the chain's JSON-RPC URL (default: $MSIG_RPC_URL)"): void {
  const fallback = "a node to ask when that one fails; repeat it for more (default: $MSIG_FALLBACK_RPC_URL)";
  command.option("--rpc-url <url>", help).option("--fallback-rpc-url <url>", fallback, repeated);
}

export function addChainOptions(command: Command, rpcHelp?: string): void {
  const { flag, variable } = KEYSTORE_PASSWORD;
  const remote = "a remote signer that speaks eth_signTransaction (default: $MSIG_SIGNER_URL)";
  addRpcOption(command, rpcHelp);
  command
    .option("--private-key <hex>", "the wallet that pays; prefer $MSIG_PRIVATE_KEY, which other users cannot see")
    .addOption(new Option("--keystore <file>", "the wallet, as an encrypted JSON keystore").conflicts("privateKey"))
    .option(`${flag} <file>`, `a file that holds its password (default: ${variable}, or else a prompt)`)
    .addOption(new Option("--signer-url <url>", remote).conflicts(["privateKey", "keystore"]))
    .addOption(new Option("--from <address>", "the wallet in that signer").conflicts(["privateKey", "keystore"]));
}

export function addContractOption(command: Command): void {
  command.option("--contract <address>", "the contract, by default deployment.json's");
}

export function addUnsafeKeyOption(command: Command): void {
  command.option("--allow-unsafe-key", "accept a development or unverified key on a chain that is not local");
}

export function addNextOption(command: Command): void {
  command.option("--next <folder>", "check a rotation's root, keys and verifier against this folder");
  addUnsafeKeyOption(command);
}

/** Whether the command line itself names a wallet or a fallback, which only a chain gives a use. */
export function namesWallet({ privateKey, keystore, signerUrl, from, fallbackRpcUrl }: ChainFlags): boolean {
  return (privateKey ?? keystore ?? signerUrl ?? from ?? fallbackRpcUrl) !== undefined;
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

async function chooseWallet(context: Context<ChainFlags>): Promise<WalletOptions> {
  const { keystore, from, signerUrl: given, privateKey = process.env.MSIG_PRIVATE_KEY } = context.options;
  if (from !== undefined || given !== undefined) {
    const signerUrl = given ?? (process.env.MSIG_SIGNER_URL || undefined);
    if (from !== undefined && signerUrl !== undefined) return { signerUrl, from };
    throw new UsageError(
      "A remote signer needs both its URL and the wallet's address.",
      "Give --from, with --signer-url or MSIG_SIGNER_URL.",
    );
  }
  if (keystore !== undefined) {
    const [{ unlockKeystore }, { getWalletPassword }] = await Promise.all([
      import("@msig/chain/keystore/unlock"),
      import("../password/read.ts"),
    ]);
    const password = (): Promise<Uint8Array[]> => getWalletPassword(context, KEYSTORE_PASSWORD, keystore);
    return { privateKey: await unlockKeystore(keystore, password, context.work.signal) };
  }
  if (privateKey) return { privateKey };
  throw new UsageError(
    "No wallet is given.",
    "Set MSIG_PRIVATE_KEY, or give --keystore, --private-key or --signer-url.",
  );
}

export async function chainOptions(context: Context<ChainFlags>): Promise<NodeOptions & WalletOptions> {
  return { ...requiredNode(context.options), ...(await chooseWallet(context)) };
}
