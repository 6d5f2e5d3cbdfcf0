// The options of the commands that send transactions. Nothing here loads ethers until a proof is submitted.

import type { ChainOptions, SubmitOptions } from "@msig/contracts";
import type { QuorumProof } from "@msig/ts-api";
import { type Command, Option } from "commander";
import type { Context, Report } from "./action.ts";
import { UsageError } from "./failure.ts";
import { table } from "./format.ts";
import { addAliasedOption } from "./options.ts";

export interface ChainFlags {
  rpcUrl?: string;
  privateKey?: string;
}

export interface SubmitFlags extends ChainFlags {
  multiSchnorrVerifier?: string;
}

export function addChainOptions(command: Command, rpcHelp = "the chain's JSON-RPC URL (default: $MSIG_RPC_URL)"): void {
  command
    .option("--rpc-url <url>", rpcHelp)
    .option("--private-key <hex>", "the wallet that pays; prefer $MSIG_PRIVATE_KEY, which other users cannot see");
}

export function addSubmitOptions(command: Command, rpcHelp?: string): void {
  addChainOptions(command, rpcHelp);
  const contract = new Option("--multiSchnorrVerifier <address>", "the contract, by default deployment.json's");
  addAliasedOption(command, contract, "--verifier");
}

export function chainOptions(flags: ChainFlags): ChainOptions {
  const { rpcUrl = process.env.MSIG_RPC_URL, privateKey = process.env.MSIG_PRIVATE_KEY } = flags;
  if (!rpcUrl) throw new UsageError("No chain is given.", "Give --rpc-url, or set MSIG_RPC_URL.");
  if (!privateKey) throw new UsageError("No wallet is given.", "Set MSIG_PRIVATE_KEY, or give --private-key.");
  return { rpcUrl, privateKey };
}

export function submitOptions(flags: SubmitFlags): SubmitOptions {
  return { ...chainOptions(flags), address: flags.multiSchnorrVerifier };
}

/** For a command that submits only when the command line itself, never the environment, names a chain. */
export function optionalSubmitOptions(flags: SubmitFlags): SubmitOptions | undefined {
  if (flags.rpcUrl !== undefined) return submitOptions(flags);
  if (flags.privateKey === undefined && flags.multiSchnorrVerifier === undefined) return undefined;
  throw new UsageError("A wallet or a contract is given, but no chain.", "Add --rpc-url to submit the proof.");
}

export async function submitAndReport(
  { dir, work }: Context<unknown>,
  proof: QuorumProof,
  options: SubmitOptions,
): Promise<Report> {
  const { submit } = await import("@msig/contracts");
  const submission = await submit(dir, proof, { ...options, ...work });
  const { chainId, multiSchnorrVerifier, transactionHash, blockNumber, gasUsed } = submission;
  const rows = { contract: multiSchnorrVerifier, transaction: transactionHash, block: blockNumber, gas: gasUsed };
  return { json: submission, lines: [`Verified on chain ${chainId}`, ...table(rows)] };
}
