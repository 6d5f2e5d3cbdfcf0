// The flags that name the wallet that pays for transactions. Nothing here loads ethers until a keystore is needed.

import type { NodeOptions, WalletOptions } from "@msig/chain/open";
import { type Command, Option } from "commander";
import type { Context } from "../action.ts";
import { UsageError } from "../failure.ts";
import { KEYSTORE_PASSWORD } from "../password/flags.ts";
import { addRpcOption, type RpcFlags, requiredNode } from "./node.ts";

export interface ChainFlags extends RpcFlags {
  privateKey?: string;
  keystore?: string;
  signerUrl?: string;
  from?: string;
}

/** Adds the node's flags and the wallet's. */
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

/**
 * Whether a flag names a wallet or a fallback node, neither of which is of use without a chain. Variables do not count.
 */
export function hasWalletOrFallback({ privateKey, keystore, signerUrl, from, fallbackRpcUrl }: ChainFlags): boolean {
  return (privateKey ?? keystore ?? signerUrl ?? from ?? fallbackRpcUrl) !== undefined;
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
    const [{ unlockKeystore }, { keystorePasswords }] = await Promise.all([
      import("@msig/chain/keystore/unlock"),
      import("../password/keystore.ts"),
    ]);
    const password = (): Promise<Uint8Array[]> => keystorePasswords(context, keystore);
    return { privateKey: await unlockKeystore(keystore, password, context.work.signal) };
  }
  if (privateKey) return { privateKey };
  throw new UsageError(
    "No wallet is given.",
    "Set MSIG_PRIVATE_KEY, or give --keystore, --private-key or --signer-url.",
  );
}

/** Resolves the node and the wallet. For a keystore, this gets its password and decrypts it. */
export async function chainOptions(context: Context<ChainFlags>): Promise<NodeOptions & WalletOptions> {
  return { ...requiredNode(context.options), ...(await chooseWallet(context)) };
}
