// A client and a wallet from URLs and a key, as the command line and the service are given them.

import { Client } from "./client.ts";
import { Connection, type ConnectionOptions } from "./connection.ts";
import { urlEndpoint } from "./endpoint.ts";
import { Payer, type TransactionSigner } from "./payer.ts";
import { localSigner, remoteSigner } from "./signers.ts";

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

export async function openPayer(options: NodeOptions & WalletOptions): Promise<Payer> {
  const signer = openSigner(options, options.signal);
  return Payer.open(await openClient(options), signer);
}
