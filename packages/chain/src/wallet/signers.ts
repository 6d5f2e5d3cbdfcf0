// The two kinds of signer that can be configured: a private key in this process, and a remote signer.

import { type BigNumberish, toQuantity, Wallet } from "ethers";
import { parseAddress } from "../address.ts";
import { ChainError, throwIfAborted } from "../errors.ts";
import { urlEndpoint } from "../rpc/endpoint.ts";
import { signerFailed, type TransactionSigner } from "./wallet-client.ts";

/** A remote signer may wait for a person to approve. */
const SIGNER_TIMEOUT_MS = 120_000;

/** `privateKey` is 64 hex digits, with or without `0x`. */
export function localSigner(privateKey: string): TransactionSigner {
  try {
    return new Wallet(privateKey.trim().replace(/^(0x)?/i, "0x"));
  } catch {
    throw new ChainError("INVALID_KEY", "The wallet's private key is not valid.", {
      hint: "Give a secp256k1 key as 64 hex digits.",
    });
  }
}

/** A signer that speaks `eth_signTransaction`, as Web3Signer and geth do. `WalletClient` checks what it returns. */
export function remoteSigner(url: string, from: string, signal?: AbortSignal): TransactionSigner {
  const [endpoint, address] = [urlEndpoint(url, "The signer's URL"), parseAddress(from, "The signer's wallet")];
  return {
    getAddress: async () => address,
    async signTransaction({ to, data, gasLimit: gas, from: _, ...rest }) {
      const numbers = Object.entries({ ...rest, gas }).map(([name, value]) => [
        name,
        toQuantity(value as BigNumberish),
      ]);
      const request = { from: address, to: to ?? undefined, data, ...Object.fromEntries(numbers) };
      const limit = AbortSignal.any([AbortSignal.timeout(SIGNER_TIMEOUT_MS), ...(signal ? [signal] : [])]);
      const { result, failure } = await endpoint.send("eth_signTransaction", [request], limit);
      throwIfAborted(signal);
      if (failure) throw signerFailed(`The signer at ${endpoint.host} did not sign: ${failure.detail}.`);
      return result as string;
    },
  };
}
