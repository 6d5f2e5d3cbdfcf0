// Sends one transaction and waits for it, for callers that keep no record of their own.

import { ChainError } from "../errors.ts";
import type { Client } from "./client.ts";
import { ifFailed } from "./connection.ts";
import { outbid, quoteFees } from "./fees.ts";
import { type Broadcast, explainSigner, type Payer } from "./payer.ts";
import { findByNonce, findReceipt, REORG_BLOCKS, type Receipt } from "./receipts.ts";
import { LACKS_FUNDS, NONCE_HELD } from "./rejections.ts";
import { type Signed, toEthers, type Unsigned } from "./transaction.ts";

const FIRST_POLL_MS = 100;
const SLOWEST_POLL_MS = 2000;
const RECEIPT_TIMEOUT_MS = 600_000;
/** How long a transaction that no node has said that it holds is waited for. */
const UNKNOWN_TIMEOUT_MS = 5000;
/** How often an offer that is too cheap is raised. */
const MOST_RAISES = 3;

export interface SendOptions {
  /** Hears each hash before the transaction leaves, where the signer allows that. */
  onSending?: (hash: string) => void | Promise<void>;
}

function unconfirmed(hash: string, summary: string, code: "UNCONFIRMED" | "ABORTED" = "UNCONFIRMED"): ChainError {
  const hint = `Transaction ${hash} may still be mined: look it up before you try again.`;
  return new ChainError(code, summary, { hint, data: { transactionHash: hash } });
}

function rejected({ verdict, words }: Broadcast): ChainError {
  const hints = {
    tooCheap: NONCE_HELD.test(words) ? "Wait for the wallet's other transaction, and try again." : "Try again.",
    tooDear: LACKS_FUNDS.test(words) ? "Fund the wallet." : "Wait for lower fees, or use a node that allows more.",
    // Arbitrum counts the price of data as gas, and that price moves.
    never: /intrinsic gas too low/i.test(words)
      ? "It needs more gas than the node estimated. Try again."
      : "Higher fees will not help. Make the transaction smaller, or use a node that takes it.",
  };
  const code = LACKS_FUNDS.test(words) ? "INSUFFICIENT_FUNDS" : "REJECTED";
  const hint = hints[verdict as keyof typeof hints];
  return new ChainError(code, `The node rejected the transaction: ${words}. Nothing was sent.`, {
    hint,
    data: { verdict },
  });
}

interface Waiting {
  /** Every transaction that was signed for the nonce. The last is the newest. */
  hashes: string[];
  timeoutMs?: number;
  /** Runs now and then while there is no receipt. */
  meanwhile?: () => Promise<void>;
}

/** Waits until one of the transactions has succeeded in a block that the node's `latest` has reached. */
export async function confirm(
  client: Client,
  { hashes, timeoutMs = RECEIPT_TIMEOUT_MS, meanwhile }: Waiting,
): Promise<Receipt> {
  const newest = hashes.at(-1) as string;
  const end = performance.now() + timeoutMs;
  for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(2 * pauseMs, SLOWEST_POLL_MS)) {
    // The transaction is out, so a node that stumbles is asked again.
    const receipt = await findReceipt(client, hashes).catch(ifFailed);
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
    if (pauseMs === SLOWEST_POLL_MS) await meanwhile?.();
    if (performance.now() > end) throw unconfirmed(newest, `No receipt came in ${timeoutMs / 1000} s.`);
    await client.connection.pause(pauseMs);
  }
}

/** Sends a dropped transaction again, and gives up once another has used its nonce. */
async function lookAfter(payer: Payer, signed: Signed, hashes: string[], since: number): Promise<void> {
  const { client, address: sender } = payer;
  const look = async (): Promise<string | undefined> => {
    const { number } = await client.head();
    if ((await client.nonce(sender, number)) <= signed.nonce) return void (await payer.broadcast(signed));
    const range: [number, number] = [Math.max(0, Math.min(since, number) - REORG_BLOCKS), number];
    return (await findByNonce(client, { sender, nonce: signed.nonce }, range)).mined?.hash;
  };
  const user = await look().catch(ifFailed);
  if (user === undefined || hashes.includes(user)) return;
  throw new ChainError(
    "REJECTED",
    `Transaction ${user} took the wallet's nonce ${signed.nonce}, so ${signed.hash} cannot be mined.`,
    {
      hint: "If that one does not do the same, try again.",
      data: { transactionHash: user },
    },
  );
}

/** `hashes` gains each transaction that may have left. */
async function signAndSend(
  payer: Payer,
  planned: Unsigned,
  hashes: string[],
  { onSending }: SendOptions,
): Promise<Receipt> {
  const { client } = payer;
  const head = await client.head();
  for (let [transaction, raises] = [planned, 0]; ; raises++) {
    const signed = await payer.sign(transaction);
    await onSending?.(signed.hash);
    hashes.push(signed.hash);
    const answer = await payer.broadcast(signed);
    const meanwhile = (): Promise<void> => lookAfter(payer, signed, hashes, head.number);
    if (answer.verdict === "accepted") return confirm(client, { hashes, meanwhile });
    if (answer.verdict === "unknown" || answer.mayHaveLeft) {
      return confirm(client, { hashes, meanwhile, timeoutMs: UNKNOWN_TIMEOUT_MS }).catch((error: ChainError) => {
        if (error.code !== "UNCONFIRMED") throw error;
        throw unconfirmed(signed.hash, `The node has not said that it took the transaction: ${answer.words}.`);
      });
    }
    // To outbid whatever holds the nonce would cancel another transaction of this wallet.
    if (answer.verdict !== "tooCheap" || NONCE_HELD.test(answer.words) || raises === MOST_RAISES)
      throw rejected(answer);
    const now = await client.head();
    transaction = { ...transaction, ...outbid(transaction, await quoteFees(client, now)) };
    await payer.requireFunds([transaction], now);
  }
}

/** A wallet that sends by itself may fail after it has sent, unless it is its owner who said no. */
function explainSending(cause: unknown): ChainError {
  const { code, info, shortMessage, name } = Object(cause);
  const error = explainSigner(cause);
  if (code === "ACTION_REJECTED" || code === "INSUFFICIENT_FUNDS" || error.data?.cannotSign) return error;
  const summary = `The wallet has not said that it sent the transaction: ${shortMessage ?? code ?? name}.`;
  if (info?.sendTransactionHash) return unconfirmed(info.sendTransactionHash, summary);
  const hint = "It may still be mined: look at the wallet's transactions before you try again.";
  return new ChainError("UNCONFIRMED", summary, { hint });
}

/** Signs, broadcasts and confirms. */
export async function send(payer: Payer, planned: Unsigned, options: SendOptions = {}): Promise<Receipt> {
  const hashes: string[] = [];
  const sendThroughSigner = async (error: ChainError): Promise<Receipt> => {
    if (!error.data?.cannotSign || !payer.signer.sendTransaction) throw error;
    const { hash } = await payer.signer.sendTransaction(toEthers(planned)).catch((cause) => {
      throw explainSending(cause);
    });
    hashes.push(hash);
    await options.onSending?.(hash);
    return confirm(payer.client, { hashes });
  };
  try {
    return await signAndSend(payer, planned, hashes, options).catch(sendThroughSigner);
  } catch (error) {
    const hash = hashes.at(-1);
    if ((error as ChainError).code !== "ABORTED" || !hash) throw error;
    throw unconfirmed(hash, "The wait for a receipt was stopped.", "ABORTED");
  } finally {
    if (hashes.length > 0 && payer.signer.increment) payer.signer.reset?.();
  }
}
