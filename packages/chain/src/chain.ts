// A wallet on a chain. Each transaction is simulated, then signed, then sent, so its hash is known before it leaves.

import { setTimeout as sleep } from "node:timers/promises";
import { ContractsError, throwIfAborted } from "@msig/contracts/errors";
import {
  formatEther,
  isError,
  type JsonRpcProvider,
  keccak256,
  type TransactionReceipt,
  type TransactionRequest,
  Wallet,
} from "ethers";
import { Rpc } from "./rpc.ts";

const POLL_MS = 250;
const SLOWEST_POLL_MS = 4000;
const RECEIPT_TIMEOUT_MS = 600_000;

export interface ReaderOptions {
  rpcUrl: string;
  signal?: AbortSignal;
}

export interface ChainOptions extends ReaderOptions {
  /** 64 hex digits, with or without `0x`. */
  privateKey: string;
}

/** A transaction that passed its simulation, with every field filled in. */
export interface Simulated {
  transaction: TransactionRequest;
  /** The most that it can cost, in wei. */
  maxCost: bigint;
}

/** Plain data, to be stored before it is sent. */
export interface SignedTransaction {
  hash: string;
  raw: string;
  /** The wallet's. */
  nonce: number;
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

interface Connection {
  rpc: Rpc;
  provider: JsonRpcProvider;
  id: bigint;
  signal?: AbortSignal;
}

async function open({ rpcUrl, signal }: ReaderOptions): Promise<Connection> {
  const rpc = new Rpc(rpcUrl, signal);
  const provider = await rpc.connect();
  return { rpc, provider, id: (await provider.getNetwork()).chainId, signal };
}

/** A chain without a wallet. */
export class ChainReader implements Disposable {
  readonly id: bigint;
  readonly #connection: Connection;

  protected constructor(connection: Connection) {
    this.id = connection.id;
    this.#connection = connection;
  }

  static async connect(options: ReaderOptions): Promise<ChainReader> {
    return new ChainReader(await open(options));
  }

  /** Runs requests that change nothing. A revert becomes a `RevertError`. */
  read<Result>(request: (provider: JsonRpcProvider) => Promise<Result>): Promise<Result> {
    const { rpc, provider } = this.#connection;
    return rpc.ask(() =>
      request(provider).catch((error) => {
        // ethers calls every failed eth_call a revert, also one that the node refused to run. geth omits empty data.
        if (isError(error, "CALL_EXCEPTION") && (error.data || /revert/i.test(error.info?.error?.message))) {
          throw new RevertError(error.data ?? "0x");
        }
        throw error;
      }),
    );
  }

  [Symbol.dispose](): void {
    this.#connection.provider.destroy();
  }
}

export class Chain extends ChainReader {
  /** The wallet's address. */
  readonly sender: string;
  readonly #rpc: Rpc;
  readonly #provider: JsonRpcProvider;
  readonly #wallet: Wallet;
  readonly #signal: AbortSignal | undefined;

  private constructor(connection: Connection, wallet: Wallet) {
    super(connection);
    this.sender = wallet.address;
    this.#rpc = connection.rpc;
    this.#provider = connection.provider;
    this.#wallet = wallet.connect(connection.provider);
    this.#signal = connection.signal;
  }

  static override async connect(options: ChainOptions): Promise<Chain> {
    const wallet = openWallet(options.privateKey);
    return new Chain(await open(options), wallet);
  }

  /** Runs the transaction without sending it, and fills in its nonce, its fees and, unless it is given, its gas limit. */
  simulate(request: TransactionRequest, limit?: bigint): Promise<Simulated> {
    return this.read(async () => {
      // Some nodes leave the revert's data out of a failed estimate, and none out of a call.
      await this.#wallet.call(request);
      const estimate = await this.#wallet.estimateGas(request);
      const gasLimit = limit ?? estimate + estimate / 10n;
      if (gasLimit < estimate) {
        const summary = `The transaction would succeed with ${estimate} gas, but its limit is ${gasLimit}. Nothing was sent.`;
        throw new ContractsError("OUT_OF_GAS", summary, { hint: "Raise --gas-limit, or leave it out." });
      }
      const transaction = await this.#wallet.populateTransaction({ ...request, gasLimit });
      return { transaction, maxCost: maxCost(transaction, gasLimit) };
    });
  }

  /** Refuses unless the wallet can pay for all of these, so that a sequence does not stop half-way. */
  async requireFunds(...planned: Pick<Simulated, "maxCost">[]): Promise<void> {
    const needed = planned.reduce((sum, { maxCost }) => sum + maxCost, 0n);
    const balance = await this.read((provider) => provider.getBalance(this.sender));
    if (balance >= needed) return;
    const summary = `${this.sender} has ${formatEther(balance)} ether on chain ${this.id}, and needs ${formatEther(needed)}.`;
    throw new ContractsError("INSUFFICIENT_FUNDS", summary, { hint: "Fund it, or use another wallet." });
  }

  /** Signs, and sends nothing. */
  async sign({ transaction }: Simulated): Promise<SignedTransaction> {
    const raw = await this.#wallet.signTransaction(transaction);
    return { hash: keccak256(raw), raw, nonce: Number(transaction.nonce) };
  }

  /** Hands the transaction to the node. Doing so again, as after a crash, is harmless. */
  async broadcast({ hash, raw }: SignedTransaction): Promise<void> {
    throwIfAborted(this.#signal);
    await this.#provider.send("eth_sendRawTransaction", [raw]).catch(async (error) => {
      if (await this.#provider.send("eth_getTransactionByHash", [hash]).catch(() => null)) return;
      // A node that fails to answer may still have passed the transaction on.
      throw unconfirmed(hash, this.#rpc.explain(error).summary, this.#signal);
    });
  }

  /** Waits until the transaction has succeeded in a block. */
  async confirm(hash: string): Promise<TransactionReceipt> {
    const receipt = await this.#receipt(hash);
    if (receipt.status === 1) return receipt;
    throw new ContractsError("REVERTED", `Transaction ${hash} passed its simulation, but reverted in its block.`, {
      hint: "The contract changed in between. Run the command again to see how.",
    });
  }

  /** Signs, broadcasts and confirms. */
  async send(simulated: Simulated): Promise<TransactionReceipt> {
    const signed = await this.sign(simulated);
    await this.broadcast(signed);
    return this.confirm(signed.hash);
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
}

/** In wei, at this transaction's fees. */
export function maxCost({ maxFeePerGas, gasPrice }: TransactionRequest, gas: bigint): bigint {
  return gas * BigInt(maxFeePerGas ?? gasPrice ?? 0);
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
