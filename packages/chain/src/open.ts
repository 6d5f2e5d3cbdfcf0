// A client and a wallet from URLs and a key, as the command line and the service are given them.

import { Client } from "./client/client.ts";
import { Connection, type ConnectionOptions } from "./rpc/connection.ts";
import { urlEndpoint } from "./rpc/endpoint.ts";
import { localSigner, remoteSigner } from "./wallet/signers.ts";
import { type TransactionSigner, WalletClient } from "./wallet/wallet-client.ts";

export interface NodeOptions extends ConnectionOptions {
  rpcUrl: string;
  /** Asked in this order when `rpcUrl` fails. */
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
