// A signer joined to a client. Planning, signing and broadcasting are separate steps, so that a caller can record a
// transaction's hash before it is broadcast.

import { formatEther, Transaction, type TransactionLike } from "ethers";
import { isSameAddress } from "../address.ts";
import type { Block, CallRequest, Client } from "../client/client.ts";
import { findTransaction } from "../client/receipts.ts";
import { ChainError, throwIfAborted } from "../errors.ts";
import { ignoreFailure, isThrottled, isTransient } from "../rpc/failures.ts";
import { quoteFees, rollupFee } from "./fees.ts";
import { type BroadcastVerdict, classifyRejection } from "./rejections.ts";
import {
  checkCalldataSize,
  type SignedTransaction,
  toEthers,
  type UnsignedTransaction,
  withMargin,
} from "./transaction.ts";

/** The part of an ethers `Signer` that is used. */
export interface TransactionSigner {
  getAddress(): Promise<string>;
  signTransaction(transaction: TransactionLike<string>): Promise<string>;
  /** Used for a wallet that signs only what it sends itself, as a browser's does. */
  sendTransaction?(transaction: TransactionLike<string>): Promise<{ hash: string }>;
  /**
   * `increment` and `reset` mark ethers' `NonceManager`. It counts only what it sends itself, so it is reset after a
   * broadcast.
   */
  increment?(): void;
  reset?(): void;
}

/** The outcome of handing a signed transaction to a node. */
export interface Broadcast {
  verdict: BroadcastVerdict;
  /** The node's error message, or an empty string if it gave none. */
  detail: string;
  /** An earlier attempt got no clear answer, so the transaction may be in a mempool whatever the verdict says. */
  mayHaveBeenSent: boolean;
}

const SIGNED_FIELDS = [
  "chainId",
  "nonce",
  "to",
  "data",
  "value",
  "gasLimit",
  "type",
  "gasPrice",
  "maxFeePerGas",
  "maxPriorityFeePerGas",
] as const;

export function signerFailed(summary: string, data?: Record<string, unknown>): ChainError {
  const hint = "Nothing was sent. Check the signer, and that it holds the wallet's key.";
  return new ChainError("SIGNER_FAILED", summary, { hint, data });
}

/**
 * Wraps a signer's error. Its message may hold a URL or credentials, so only ethers' `shortMessage` or a code is shown.
 */
export function explainSigner(error: unknown): ChainError {
  if (error instanceof ChainError) return error;
  const { shortMessage, code, name, error: inner } = Object(error);
  const cannotSign = code === "UNSUPPORTED_OPERATION" || [4200, -32601, -32004].includes(inner?.code);
  return signerFailed(`The signer did not sign: ${shortMessage ?? code ?? name}.`, { cannotSign });
}

/**
 * Checks that `raw` is the requested transaction, signed by `sender`. A remote signer, or anyone on the path to it,
 * could otherwise return any transaction that the key has ever signed.
 */
function checkSigned(raw: string, asked: Transaction, sender: string): SignedTransaction {
  let signed: Transaction;
  try {
    signed = Transaction.from(raw);
  } catch {
    throw signerFailed("The signer's answer is not a transaction.");
  }
  if (signed.unsignedHash !== asked.unsignedHash) {
    const differing = SIGNED_FIELDS.filter((field) => signed[field] !== asked[field]).join(", ") || "access list";
    throw signerFailed(`The signer returned another transaction than it was asked for: it differs in ${differing}.`);
  }
  if (!signed.hash || !isSameAddress(signed.from, sender)) {
    throw signerFailed(`The signer returned a transaction that ${signed.from ?? "nobody"} signed, and not ${sender}.`);
  }
  return { hash: signed.hash, raw: signed.serialized, nonce: signed.nonce };
}

export class WalletClient {
  readonly client: Client;
  readonly signer: TransactionSigner;
  readonly address: string;

  private constructor(client: Client, signer: TransactionSigner, address: string) {
    this.client = client;
    this.signer = signer;
    this.address = address;
  }

  static async open(client: Client, signer: TransactionSigner): Promise<WalletClient> {
    return new WalletClient(client, signer, await signer.getAddress());
  }

  /**
   * Simulates the request at `block`, and fills in its gas limit, fees and nonce. The nonce follows the wallet's
   * transactions in the mempool.
   */
  async plan(
    request: Pick<CallRequest, "to"> & { data: string },
    block: Block,
    limit?: bigint,
  ): Promise<UnsignedTransaction> {
    const { client, address } = this;
    checkCalldataSize(request.data);
    const call = { ...request, from: address };
    // The call comes before the estimate, because some nodes omit the revert data from a failed estimate.
    await client.call(call, block.number);
    const [estimate, fees, mined, pending] = await Promise.all([
      client.estimateGas(call, block.number),
      quoteFees(client, block),
      client.nonce(address, block.number),
      client.nonce(address, "pending"),
    ]);
    if (limit !== undefined && limit < estimate) {
      const summary = `The transaction would succeed with ${estimate} gas, but its limit is ${limit}. Nothing was sent.`;
      const data = { reason: "gasLimitTooLow", estimate };
      throw new ChainError("OUT_OF_GAS", summary, { hint: "Raise the gas limit, or leave it out.", data });
    }
    const gasLimit = limit ?? withMargin(estimate, block);
    return { ...request, ...fees, chainId: client.chainId, nonce: Math.max(mined, pending), gasLimit };
  }

  /**
   * Throws unless the wallet can pay the maximum cost of all these transactions, so that a sequence does not stop
   * half-way.
   */
  async requireFunds(planned: UnsignedTransaction[], block: Block): Promise<void> {
    const { client, address } = this;
    const costOf = async (transaction: UnsignedTransaction): Promise<bigint> => {
      const { gasLimit, price } = transaction;
      const unsigned = Transaction.from(toEthers(transaction)).unsignedSerialized;
      return gasLimit * price + (await rollupFee(client, unsigned, gasLimit, block.number));
    };
    const [balance, ...costs] = await Promise.all([client.balance(address, block.number), ...planned.map(costOf)]);
    const needed = costs.reduce((sum, cost) => sum + cost, 0n);
    if (balance >= needed) return;
    const summary = `${address} has ${formatEther(balance)} ether on chain ${client.chainId}, and needs ${formatEther(needed)}.`;
    const data = { address, balance, needed };
    throw new ChainError("INSUFFICIENT_FUNDS", summary, { hint: "Fund it, or use another wallet.", data });
  }

  /** Signs the transaction and checks the result. Nothing is sent. */
  async sign(transaction: UnsignedTransaction): Promise<SignedTransaction> {
    const fields = toEthers(transaction);
    const raw = await this.signer.signTransaction({ ...fields, from: this.address }).catch((error) => {
      throw explainSigner(error);
    });
    throwIfAborted(this.client.connection.signal);
    // geth's `eth_signTransaction` returns `{ raw, tx }` rather than a string, and ethers passes that on unchanged.
    return checkSigned(String(Object(raw).raw ?? raw), Transaction.from(fields), this.address);
  }

  /** Sends the transaction to a node, and classifies the answer. Repeating this, as after a crash, is harmless. */
  async broadcast({ hash, raw }: SignedTransaction): Promise<Broadcast> {
    const { connection } = this.client;
    let last: Broadcast = { verdict: "unknown", detail: "", mayHaveBeenSent: false };
    const asked = new Set<string>();
    for await (const { failure, host } of connection.attempts("eth_sendRawTransaction", [raw])) {
      const verdict = failure ? classifyRejection(failure) : "accepted";
      last = { ...last, verdict, detail: failure?.detail ?? "" };
      if (!failure || verdict !== "unknown") return last;
      const isOver = !isTransient(failure) && (!connection.hasFallback || asked.has(host));
      if (isOver) break;
      asked.add(host);
      // Only a rate limit shows that the transaction was not forwarded. A gateway that timed out may have passed it on.
      last.mayHaveBeenSent ||= !isThrottled(failure);
    }
    const known = await findTransaction(this.client, hash).catch(ignoreFailure);
    return known ? { ...last, verdict: "accepted" } : last;
  }
}
