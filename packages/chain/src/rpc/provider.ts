// Adapts an ethers `Provider` to an `Endpoint`, so that a program's own provider gets the same retries and checks as a
// URL.

import type { Provider, TransactionRequest } from "ethers";
import { type Endpoint, failureOf, type Reply, type RpcFailure, redact } from "./endpoint.ts";

/** Methods that `JsonRpcProvider`, `BrowserProvider` and the like have beyond the `Provider` interface. */
interface Extras {
  send?(method: string, params: unknown[]): Promise<unknown>;
  _getConnection?(): { url: string };
}

/** The fields of an ethers error that are read. The node's own error is in `info.error` or in `error`. */
interface EthersFailure {
  info?: { error?: unknown; responseStatus?: string };
  error?: unknown;
  code?: unknown;
  data?: unknown;
  shortMessage?: string;
}

const toRequest = ({ gas, ...rest }: { gas?: string }): TransactionRequest => ({ ...rest, gasLimit: gas });

/**
 * For a provider without `send`, such as `FallbackProvider`: each JSON-RPC method that the client uses, in terms of the
 * `Provider` interface. Numbers are not turned back into hex, since the client parses either form.
 */
// biome-ignore lint/suspicious/noExplicitAny: each method has parameters of its own.
const METHODS: Record<string, (provider: Provider, ...params: any[]) => Promise<unknown>> = {
  eth_chainId: async (provider) => (await provider.getNetwork()).chainId,
  eth_call: (provider, call, blockTag) => provider.call({ ...toRequest(call), blockTag }),
  eth_estimateGas: (provider, call) => provider.estimateGas(toRequest(call)),
  eth_getCode: (provider, address, block) => provider.getCode(address, block),
  eth_getBalance: (provider, address, block) => provider.getBalance(address, block),
  eth_getTransactionCount: (provider, address, block) => provider.getTransactionCount(address, block),
  eth_gasPrice: async (provider) => (await provider.getFeeData()).gasPrice,
  eth_getLogs: (provider, filter) => provider.getLogs(filter),
  eth_sendRawTransaction: async (provider, raw) => (await provider.broadcastTransaction(raw)).hash,
  async eth_getTransactionReceipt(provider, hash) {
    const receipt = await provider.getTransactionReceipt(hash);
    return receipt && { ...receipt, logs: receipt.logs };
  },
  async eth_getTransactionByHash(provider, hash) {
    const transaction = await provider.getTransaction(hash);
    return transaction && { ...transaction, input: transaction.data };
  },
  async eth_getBlockByNumber(provider, tag, whole) {
    const block = await provider.getBlock(tag, whole);
    const transactions = whole ? block?.prefetchedTransactions.map((each) => ({ ...each, input: each.data })) : [];
    return block && { ...block, transactions };
  },
};

function translate(provider: Provider, method: string, params: unknown[]): Promise<unknown> {
  const hasOverrides = method === "eth_call" && params.length > 2;
  const run = hasOverrides ? undefined : METHODS[method];
  return run?.(provider, ...params) ?? Promise.reject({ error: { code: -32601, message: "it is not supported" } });
}

/** Describes an ethers error. Its `message` holds the URL, so only `shortMessage` is used. */
function explain({ info, error, code, data, shortMessage }: EthersFailure, url: URL | undefined): RpcFailure {
  const reported = info?.error ?? error;
  if (reported && !(reported instanceof Error && code === "SERVER_ERROR")) return failureOf(reported, url);
  if (code === "CALL_EXCEPTION" && data) return failureOf({ message: "execution reverted", data }, url);
  const status = Number.parseInt(info?.responseStatus ?? "", 10) || undefined;
  return { detail: redact(shortMessage ?? `no connection (${code})`, url), status };
}

export function providerEndpoint(provider: Provider & Extras): Endpoint {
  const address = provider._getConnection?.().url;
  const url = address !== undefined && URL.canParse(address) ? new URL(address) : undefined;
  const request = async (method: string, params: unknown[]): Promise<Reply> => {
    try {
      return { result: (await (provider.send?.(method, params) ?? translate(provider, method, params))) ?? null };
    } catch (error) {
      return { failure: explain(Object(error), url) };
    }
  };
  return {
    host: url?.host ?? "the provider",
    // ethers takes no abort signal, so a request that hangs is abandoned rather than cancelled.
    send: (method, params, signal) =>
      new Promise((resolve) => {
        const giveUp = (): void => resolve({ failure: { detail: "no answer came in time" } });
        signal.addEventListener("abort", giveUp);
        void request(method, params)
          .then(resolve)
          .finally(() => signal.removeEventListener("abort", giveUp));
      }),
  };
}
