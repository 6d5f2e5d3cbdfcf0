// Sends one transaction and waits for its receipt. This is for one-off callers: the service stores its transactions,
// and tracks them itself.

import type { Client } from "../client/client.ts";
import { findByNonce, findReceipt, REORG_BLOCKS, type Receipt } from "../client/receipts.ts";
import { ChainError } from "../errors.ts";
import { ignoreFailure } from "../rpc/failures.ts";
import { bumpFees, quoteFees } from "./fees.ts";
import { LACKS_FUNDS, NONCE_IN_MEMPOOL } from "./rejections.ts";
import { type SignedTransaction, toEthers, type UnsignedTransaction } from "./transaction.ts";
import { type Broadcast, explainSigner, type WalletClient } from "./wallet-client.ts";

const FIRST_POLL_MS = 100;
const SLOWEST_POLL_MS = 2000;
const RECEIPT_TIMEOUT_MS = 600_000;
/** How long to wait for a receipt when no node has acknowledged the transaction. */
const UNKNOWN_TIMEOUT_MS = 5000;
/** How many times the fees of an underpriced transaction are raised. */
const MAX_FEE_BUMPS = 3;

export interface SendOptions {
  /** Called with each transaction's hash before it is broadcast, or just after if the signer does the sending. */
  onSending?: (hash: string) => void | Promise<void>;
}

function unconfirmed(hash: string, summary: string, code: "UNCONFIRMED" | "ABORTED" = "UNCONFIRMED"): ChainError {
  const hint = `Transaction ${hash} may still be mined: look it up before you try again.`;
  return new ChainError(code, summary, { hint, data: { transactionHash: hash } });
}

function rejected({ verdict, detail }: Broadcast): ChainError {
  const hints = {
    tooCheap: NONCE_IN_MEMPOOL.test(detail) ? "Wait for the wallet's other transaction, and try again." : "Try again.",
    tooDear: LACKS_FUNDS.test(detail) ? "Fund the wallet." : "Wait for lower fees, or use a node that allows more.",
    // Arbitrum charges for L1 data in gas, and the amount changes, so a new estimate may succeed.
    never: /intrinsic gas too low/i.test(detail)
      ? "It needs more gas than the node estimated. Try again."
      : "Higher fees will not help. Make the transaction smaller, or use a node that takes it.",
  };
  const code = LACKS_FUNDS.test(detail) ? "INSUFFICIENT_FUNDS" : "REJECTED";
  const hint = hints[verdict as keyof typeof hints];
  return new ChainError(code, `The node rejected the transaction: ${detail}. Nothing was sent.`, {
    hint,
    data: { verdict },
  });
}

interface ConfirmOptions {
  /** The hash of every transaction that was signed for the nonce, oldest first. */
  hashes: string[];
  timeoutMs?: number;
  /** Runs between polls for the receipt, once they have slowed to their longest interval. */
  whileWaiting?: () => Promise<void>;
}

/**
 * Waits until one of the transactions has succeeded, and the node's `latest` has reached its block. Throws if it
 * reverted.
 */
export async function confirm(
  client: Client,
  { hashes, timeoutMs = RECEIPT_TIMEOUT_MS, whileWaiting }: ConfirmOptions,
): Promise<Receipt> {
  const newest = hashes.at(-1) as string;
  const end = performance.now() + timeoutMs;
  for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(2 * pauseMs, SLOWEST_POLL_MS)) {
    // The transaction has been sent, so a failed request is no reason to give up.
    const receipt = await findReceipt(client, hashes).catch(ignoreFailure);
    if (receipt?.succeeded) {
      client.expectBlock(receipt.blockNumber);
      await client.head().catch(() => undefined);
      return receipt;
    }
    if (receipt) {
      const summary = `Transaction ${receipt.hash} passed its simulation, but reverted in its block.`;
      const hint = "The contract changed in between. Try again to see how.";
      throw new ChainError("REVERTED", summary, { hint, data: { transactionHash: receipt.hash } });
    }
    if (pauseMs === SLOWEST_POLL_MS) await whileWaiting?.();
    if (performance.now() > end) throw unconfirmed(newest, `No receipt came in ${timeoutMs / 1000} s.`);
    await client.connection.pause(pauseMs);
  }
}

/**
 * Broadcasts the transaction again while its nonce is unused, in case the mempool dropped it. Throws once a transaction
 * that is not in `hashes` has used the nonce.
 */
async function rebroadcastIfDropped(
  wallet: WalletClient,
  signed: SignedTransaction,
  hashes: string[],
  since: number,
): Promise<void> {
  const { client, address: sender } = wallet;
  const look = async (): Promise<string | undefined> => {
    const { number } = await client.head();
    if ((await client.nonce(sender, number)) <= signed.nonce) return void (await wallet.broadcast(signed));
    const range: [number, number] = [Math.max(0, Math.min(since, number) - REORG_BLOCKS), number];
    return (await findByNonce(client, { sender, nonce: signed.nonce }, range)).mined?.hash;
  };
  const minedHash = await look().catch(ignoreFailure);
  if (minedHash === undefined || hashes.includes(minedHash)) return;
  throw new ChainError(
    "REJECTED",
    `Transaction ${minedHash} took the wallet's nonce ${signed.nonce}, so ${signed.hash} cannot be mined.`,
    {
      hint: "If that one does not do the same, try again.",
      data: { transactionHash: minedHash },
    },
  );
}

/** Appends to `hashes` each transaction that may have been broadcast, so that the caller knows them after a failure. */
async function signAndSend(
  wallet: WalletClient,
  planned: UnsignedTransaction,
  hashes: string[],
  { onSending }: SendOptions,
): Promise<Receipt> {
  const { client } = wallet;
  const head = await client.head();
  for (let [transaction, bumps] = [planned, 0]; ; bumps++) {
    const signed = await wallet.sign(transaction);
    await onSending?.(signed.hash);
    hashes.push(signed.hash);
    const answer = await wallet.broadcast(signed);
    const whileWaiting = (): Promise<void> => rebroadcastIfDropped(wallet, signed, hashes, head.number);
    if (answer.verdict === "accepted") return confirm(client, { hashes, whileWaiting });
    if (answer.verdict === "unknown" || answer.mayHaveBeenSent) {
      return confirm(client, { hashes, whileWaiting, timeoutMs: UNKNOWN_TIMEOUT_MS }).catch((error: ChainError) => {
        if (error.code !== "UNCONFIRMED") throw error;
        throw unconfirmed(signed.hash, `The node has not said that it took the transaction: ${answer.detail}.`);
      });
    }
    // If another transaction of this wallet holds the nonce, a fee bump would replace it, so none is made.
    if (answer.verdict !== "tooCheap" || NONCE_IN_MEMPOOL.test(answer.detail) || bumps === MAX_FEE_BUMPS)
      throw rejected(answer);
    const now = await client.head();
    transaction = { ...transaction, ...bumpFees(transaction, await quoteFees(client, now)) };
    await wallet.requireFunds([transaction], now);
  }
}

/**
 * Explains a failure of a signer's `sendTransaction`. The transaction may have been sent all the same, unless the user
 * declined, the funds were lacking or the signer does not support sending.
 */
function explainSending(cause: unknown): ChainError {
  const { code, info, shortMessage, name } = Object(cause);
  const error = explainSigner(cause);
  if (code === "ACTION_REJECTED" || code === "INSUFFICIENT_FUNDS" || error.data?.cannotSign) return error;
  const summary = `The wallet has not said that it sent the transaction: ${shortMessage ?? code ?? name}.`;
  if (info?.sendTransactionHash) return unconfirmed(info.sendTransactionHash, summary);
  const hint = "It may still be mined: look at the wallet's transactions before you try again.";
  return new ChainError("UNCONFIRMED", summary, { hint });
}

/**
 * Signs and broadcasts the transaction, and waits for its receipt. A signer that cannot sign alone is asked to send it.
 */
export async function send(
  wallet: WalletClient,
  planned: UnsignedTransaction,
  options: SendOptions = {},
): Promise<Receipt> {
  const hashes: string[] = [];
  const sendThroughSigner = async (error: ChainError): Promise<Receipt> => {
    if (!error.data?.cannotSign || !wallet.signer.sendTransaction) throw error;
    const { hash } = await wallet.signer.sendTransaction(toEthers(planned)).catch((cause) => {
      throw explainSending(cause);
    });
    hashes.push(hash);
    await options.onSending?.(hash);
    return confirm(wallet.client, { hashes });
  };
  try {
    return await signAndSend(wallet, planned, hashes, options).catch(sendThroughSigner);
  } catch (error) {
    const hash = hashes.at(-1);
    if ((error as ChainError).code !== "ABORTED" || !hash) throw error;
    throw unconfirmed(hash, "The wait for a receipt was stopped.", "ABORTED");
  } finally {
    if (hashes.length > 0 && wallet.signer.increment) wallet.signer.reset?.();
  }
}
