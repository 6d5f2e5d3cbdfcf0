// The flags with which `serve` sends its proofs to the contract.

import { DEFAULT_SUBMISSION, type SubmissionOptions } from "@msig/service";
import { type Command, InvalidArgumentError } from "commander";
import type { Context } from "../../action.ts";
import { advise } from "../../advice/index.ts";
import { UsageError } from "../../failure.ts";
import { duration, positiveInteger } from "../../flags/values.ts";
import { addChainOptions, type ChainFlags, chainOptions, hasWalletOrFallback } from "../../flags/wallet.ts";

const GWEI_DIGITS = 9;

export interface SubmissionFlags extends ChainFlags {
  submit?: boolean;
  deliver?: boolean;
  contract?: string;
  confirmations?: number;
  maxFee?: bigint;
  pollEvery?: number;
  replaceAfter?: number;
}

/** Parses a price such as `0.2gwei` into wei. */
function gasPrice(text: string): bigint {
  const [, whole = "0", fraction = ""] = /^(\d{1,9})(?:\.(\d{1,9}))?\s*gwei$/i.exec(text) ?? [];
  const wei = BigInt(whole + fraction.padEnd(GWEI_DIGITS, "0"));
  if (wei === 0n) throw new InvalidArgumentError("Give a price above 0 with its unit, such as 50gwei or 0.2gwei.");
  return wei;
}

export function addSubmissionOptions(command: Command): void {
  const { confirmations, maxFee, pollMs, replaceAfterMs } = DEFAULT_SUBMISSION;
  const cap = `${Number(maxFee) / 10 ** GWEI_DIGITS}gwei`;
  addChainOptions(command, "send each proof to deployment.json's contract, through this JSON-RPC URL");
  command
    .option("--submit", "the same through $MSIG_RPC_URL, which other users cannot see")
    .option("--contract <address>", "send to this contract, in place of deployment.json's")
    .option("--deliver", "the contract is an EventInbox: deliver each attested event to it")
    .option("--confirmations <blocks>", `when a transaction is final (default: ${confirmations})`, positiveInteger)
    .option("--max-fee <price>", `the most to pay for a unit of gas (default: ${cap})`, gasPrice)
    .option("--replace-after <time>", `when to raise a stuck one's fees (default: ${replaceAfterMs / 1000}s)`, duration)
    .option("--poll-every <time>", `how often to ask the node (default: ${pollMs / 1000}s)`, duration);
}

async function destinationOf({ options, dir }: Context<SubmissionFlags>): Promise<SubmissionOptions["destination"]> {
  if (options.contract !== undefined) {
    const { parseAddress } = await import("@msig/chain/address");
    return { address: parseAddress(options.contract, "--contract") };
  }
  const { readDeployment } = await import("../../folder/deployment.ts");
  const { chainId, multiSchnorrVerifier: address } = await readDeployment(dir);
  return { chainId, address };
}

/**
 * The service's settings for transactions. Undefined without `--rpc-url` or `--submit`, so that a variable left in the
 * environment never makes a service spend money.
 */
export async function submissionOptions(context: Context<SubmissionFlags>): Promise<SubmissionOptions | undefined> {
  const { rpcUrl, submit, deliver, contract, confirmations, maxFee, pollEvery, replaceAfter } = context.options;
  const settings = { deliver, confirmations, maxFee, pollMs: pollEvery, replaceAfterMs: replaceAfter };
  if (rpcUrl !== undefined || submit) {
    const destination = await destinationOf(context);
    return {
      access: await chainOptions(context),
      destination,
      advise,
      maxFeeName: "--max-fee",
      ...settings,
    };
  }
  if (
    !hasWalletOrFallback(context.options) &&
    [contract, ...Object.values(settings)].every((value) => value === undefined)
  )
    return undefined;
  throw new UsageError(
    "A wallet or an option for transactions is given, but no chain.",
    "Add --rpc-url, or --submit with MSIG_RPC_URL.",
  );
}
