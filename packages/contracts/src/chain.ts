// A wallet on a chain. Each transaction is simulated, then signed, then sent, so its hash is known before it leaves.

import { setTimeout as sleep } from "node:timers/promises";
import {
  formatEther,
  isError,
  type JsonRpcProvider,
  keccak256,
  type TransactionReceipt,
  type TransactionRequest,
  Wallet,
} from "ethers";
import { ContractsError, throwIfAborted } from "./errors.ts";
import { Rpc } from "./rpc.ts";

const POLL_MS = 250;
const SLOWEST_POLL_MS = 4000;
const RECEIPT_TIMEOUT_MS = 600_000;

export interface ChainOptions {
  rpcUrl: string;
  /** 64 hex digits, with or without `0x`. */
  privateKey: string;
  signal?: AbortSignal;
}

/** A transaction that passed its simulation, with every field filled in. */
export interface Simulated {
  transaction: TransactionRequest;
  /** The most that it can cost, in wei. */
  maxCost: bigint;
}

/** A simulation reverted. `data` is the contract's error, for the caller to explain. */
export class RevertError extends ContractsError {
  override name = "RevertError";
  readonly data: string;

  constructor(data: string) {
    super("REVERTED", `The transaction would revert (${data.slice(0, 138)}), so it was not sent.`, {
      hint: "Check that the chain has the Cancun upgrade and the BN254 precompiles, and the contract is msig's.",
    });
    this.data = data;
  }
}

export class Chain implements Disposable {
  readonly id: bigint;
  /** The wallet's address. */
  readonly sender: string;
  readonly #rpc: Rpc;
  readonly #provider: JsonRpcProvider;
  readonly #wallet: Wallet;
  readonly #signal: AbortSignal | undefined;

  private constructor(rpc: Rpc, provider: JsonRpcProvider, id: bigint, wallet: Wallet, signal?: AbortSignal) {
    this.id = id;
    this.sender = wallet.address;
    this.#rpc = rpc;
    this.#provider = provider;
    this.#wallet = wallet.connect(provider);
    this.#signal = signal;
  }

  static async connect({ rpcUrl, privateKey, signal }: ChainOptions): Promise<Chain> {
    const wallet = openWallet(privateKey);
    const rpc = new Rpc(rpcUrl, signal);
    const provider = await rpc.connect();
    return new Chain(rpc, provider, (await provider.getNetwork()).chainId, wallet, signal);
  }

  /** Runs requests that change nothing. A revert becomes a `RevertError`. */
  read<Result>(request: (provider: JsonRpcProvider) => Promise<Result>): Promise<Result> {
    return this.#rpc.ask(() =>
      request(this.#provider).catch((error) => {
        // ethers calls every failed eth_call a revert, also one that the node refused to run.
        if (isError(error, "CALL_EXCEPTION") && error.data) throw new RevertError(error.data);
        throw error;
      }),
    );
  }

  /** Runs the transaction without sending it, and fills in its nonce, gas limit and fees. */
  simulate(request: TransactionRequest): Promise<Simulated> {
    return this.read(async () => {
      // Some nodes leave the revert's data out of a failed estimate, and none out of a call.
      await this.#wallet.call(request);
      const estimate = await this.#wallet.estimateGas(request);
      const gasLimit = estimate + estimate / 10n;
      const transaction = await this.#wallet.populateTransaction({ ...request, gasLimit });
      return { transaction, maxCost: gasLimit * BigInt(transaction.maxFeePerGas ?? transaction.gasPrice ?? 0) };
    });
  }

  /** Refuses unless the wallet can pay for all of these, so that a sequence does not stop half-way. */
  async requireFunds(...planned: Simulated[]): Promise<void> {
    const needed = planned.reduce((sum, { maxCost }) => sum + maxCost, 0n);
    const balance = await this.read((provider) => provider.getBalance(this.sender));
    if (balance >= needed) return;
    const summary = `${this.sender} has ${formatEther(balance)} ether on chain ${this.id}, and needs ${formatEther(needed)}.`;
    throw new ContractsError("INSUFFICIENT_FUNDS", summary, { hint: "Fund it, or use another wallet." });
  }

  /** Sends the transaction, and waits until it has succeeded in a block. */
  async send({ transaction }: Simulated): Promise<TransactionReceipt> {
    const signed = await this.#wallet.signTransaction(transaction);
    const hash = keccak256(signed);
    throwIfAborted(this.#signal);
    await this.#provider.send("eth_sendRawTransaction", [signed]).catch((error) => {
      // A node that fails to answer may still have passed the transaction on.
      throw unconfirmed(hash, this.#rpc.explain(error).summary, this.#signal);
    });
    const receipt = await this.#receipt(hash);
    if (receipt.status === 1) return receipt;
    throw new ContractsError("REVERTED", `Transaction ${hash} passed its simulation, but reverted in its block.`, {
      hint: "The contract changed in between. Run the command again to see how.",
    });
  }

  async #receipt(hash: string): Promise<TransactionReceipt> {
    const deadline = Date.now() + RECEIPT_TIMEOUT_MS;
    for (let pause = POLL_MS; Date.now() < deadline; pause = Math.min(2 * pause, SLOWEST_POLL_MS)) {
      // The transaction is out, so a node that stumbles is asked again.
      const receipt = await this.#provider.getTransactionReceipt(hash).catch(() => null);
      if (receipt) return receipt;
      await sleep(pause, undefined, { signal: this.#signal }).catch(() => {
        throw unconfirmed(hash, "The wait for a receipt was stopped.", this.#signal);
      });
    }
    throw unconfirmed(hash, `No receipt came in ${RECEIPT_TIMEOUT_MS / 60_000} minutes.`, this.#signal);
  }

  [Symbol.dispose](): void {
    this.#provider.destroy();
  }
}

function unconfirmed(hash: string, summary: string, signal: AbortSignal | undefined): ContractsError {
  return new ContractsError(signal?.aborted ? "ABORTED" : "UNCONFIRMED", summary, {
    hint: `Transaction ${hash} may still be mined: look it up before you try again.`,
  });
}

function openWallet(privateKey: string): Wallet {
  try {
    return new Wallet(privateKey.trim().replace(/^(0x)?/i, "0x"));
  } catch {
    throw new ContractsError("INVALID_KEY", "The wallet's private key is not valid.", {
      hint: "Give a secp256k1 key as 64 hex digits.",
    });
  }
}
