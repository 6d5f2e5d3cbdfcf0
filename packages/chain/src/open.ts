// Opens a client or a wallet from URLs and a key, which is how the command line and the daemons are configured.

import { Client } from "./client/client.ts";
import { Connection, type ConnectionOptions } from "./rpc/connection.ts";
import { urlEndpoint } from "./rpc/endpoint.ts";
import { localSigner, remoteSigner } from "./wallet/signers.ts";
import { type TransactionSigner, WalletClient } from "./wallet/wallet-client.ts";

export interface NodeOptions extends ConnectionOptions {
  rpcUrl: string;
  /** Tried in this order when `rpcUrl` fails. */
  fallbackRpcUrls?: string[];
}

export type WalletOptions = { privateKey: string } | { signerUrl: string; from: string };

export function openConnection({ rpcUrl, fallbackRpcUrls = [], ...options }: NodeOptions): Connection {
  const fallbacks = fallbackRpcUrls.map((url) => urlEndpoint(url, "A fallback RPC URL"));
  return new Connection([urlEndpoint(rpcUrl), ...fallbacks], options);
}

export function openSigner(wallet: WalletOptions, signal?: AbortSignal): TransactionSigner {
  return "signerUrl" in wallet ? remoteSigner(wallet.signerUrl, wallet.from, signal) : localSigner(wallet.privateKey);
}

export async function openClient(options: NodeOptions): Promise<Client> {
  return Client.open(openConnection(options));
}

export async function openWallet(options: NodeOptions & WalletOptions): Promise<WalletClient> {
  const signer = openSigner(options, options.signal);
  return WalletClient.open(await openClient(options), signer);
}
