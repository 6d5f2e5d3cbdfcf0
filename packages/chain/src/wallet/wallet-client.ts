// A wallet on a chain. A transaction is simulated, then signed, then sent, so its hash is known before it leaves.

import { formatEther, Transaction, type TransactionLike } from "ethers";
import { isSameAddress } from "../address.ts";
import type { Block, CallRequest, Client } from "../client/client.ts";
import { findTransaction } from "../client/receipts.ts";
import { ChainError, throwIfAborted } from "../errors.ts";
import { ignoreFailure } from "../rpc/connection.ts";
import { isThrottled, isTransient } from "../rpc/failures.ts";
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
  /** For a wallet that signs only what it sends itself, as a browser's does. */
  sendTransaction?(transaction: TransactionLike<string>): Promise<{ hash: string }>;
  /** ethers' `NonceManager` has these two. It counts only what it sends itself. */
  increment?(): void;
  reset?(): void;
}

export interface Broadcast {
  verdict: BroadcastVerdict;
  /** The node's, unless it accepted. */
  detail: string;
  /** An earlier try got no clear answer, so a node may have the transaction whatever the verdict. */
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

/** A signer's own message may hold its URL or its credentials, so only ethers' short form, or a code, is shown. */
export function explainSigner(error: unknown): ChainError {
  if (error instanceof ChainError) return error;
  const { shortMessage, code, name, error: inner } = Object(error);
  const cannotSign = code === "UNSUPPORTED_OPERATION" || [4200, -32601, -32004].includes(inner?.code);
  return signerFailed(`The signer did not sign: ${shortMessage ?? code ?? name}.`, { cannotSign });
}

/** A signer that is remote, or anyone on the way to it, could return any transaction that the key has ever signed. */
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

  /** Runs the request at `block` without sending it, and fills in the rest. The nonce follows any in the mempool. */
  async plan(
    request: Pick<CallRequest, "to"> & { data: string },
    block: Block,
    limit?: bigint,
  ): Promise<UnsignedTransaction> {
    const { client, address } = this;
    checkCalldataSize(request.data);
    const call = { ...request, from: address };
    // Some nodes leave the revert's data out of a failed estimate, and none out of a call.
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

  /** Refuses unless the wallet can pay for all of these at their dearest, so that a sequence does not stop half-way. */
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

  /** Signs, checks what was signed, and sends nothing. */
  async sign(transaction: UnsignedTransaction): Promise<SignedTransaction> {
    const fields = toEthers(transaction);
    const raw = await this.signer.signTransaction({ ...fields, from: this.address }).catch((error) => {
      throw explainSigner(error);
    });
    throwIfAborted(this.client.connection.signal);
    // geth answers with the transaction's fields too, and ethers hands that on as it is.
    return checkSigned(String(Object(raw).raw ?? raw), Transaction.from(fields), this.address);
  }

  /** Hands the transaction to a node. Doing so again, as after a crash, is harmless. */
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
      // A gateway that reports its own timeout as a JSON-RPC error may have passed the transaction on.
      last.mayHaveBeenSent ||= !isThrottled(failure);
    }
    const known = await findTransaction(this.client, hash).catch(ignoreFailure);
    return known ? { ...last, verdict: "accepted" } : last;
  }
}
