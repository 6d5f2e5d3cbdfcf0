// The options of the commands that talk to a chain. Nothing here loads ethers until a chain or a keystore is needed.

import type { ChainOptions } from "@msig/chain";
import type { Proposal, QuorumProof } from "@msig/ts-api";
import { encodeQuorum, isTransaction } from "@msig/ts-api/internal";
import { type Command, Option } from "commander";
import type { Context, Report } from "./action.ts";
import { UsageError } from "./failure.ts";
import { table } from "./format.ts";
import { addAliasedOption, positiveInteger } from "./options.ts";

const KEYSTORE_PASSWORD = { flag: "--keystore-password-file", variable: "MSIG_KEYSTORE_PASSWORD" };

export interface RpcFlags {
  rpcUrl?: string;
}

export interface ChainFlags extends RpcFlags {
  privateKey?: string;
  keystore?: string;
}

export interface SubmitFlags extends ChainFlags {
  multiSchnorrVerifier?: string;
  contract?: string;
  gasLimit?: number;
}

/** Takes a proof to where it is going. */
type Submitter = (proof: QuorumProof) => Promise<Report>;

export function addRpcOption(command: Command, help = "the chain's JSON-RPC URL (default: $MSIG_RPC_URL)"): void {
  command.option("--rpc-url <url>", help);
}

export function addChainOptions(command: Command, rpcHelp?: string): void {
  const { flag, variable } = KEYSTORE_PASSWORD;
  addRpcOption(command, rpcHelp);
  command
    .option("--private-key <hex>", "the wallet that pays; prefer $MSIG_PRIVATE_KEY, which other users cannot see")
    .addOption(new Option("--keystore <file>", "the wallet, as an encrypted JSON keystore").conflicts("privateKey"))
    .option(`${flag} <file>`, `a file that holds its password (default: ${variable}, or else a prompt)`);
}

export function addContractOption(command: Command): void {
  command.option("--contract <address>", "the contract, by default deployment.json's");
}

export function addUnsafeKeyOption(command: Command): void {
  command.option("--allow-unsafe-key", "accept a development or unverified key on a chain that is not local");
}

export function addSubmitOptions(command: Command, rpcHelp?: string): void {
  addChainOptions(command, rpcHelp);
  command.option("--contract <address>", "the contract, by default the proposal's or else deployment.json's");
  const prototypes = new Option("--multiSchnorrVerifier <address>", "the prototype's name for --contract");
  addAliasedOption(command, prototypes.conflicts("contract"), "--verifier");
  command.option("--gas-limit <gas>", "by default the estimate and a tenth", positiveInteger);
}

export function optionalRpcUrl({ rpcUrl }: RpcFlags): string | undefined {
  return rpcUrl ?? (process.env.MSIG_RPC_URL || undefined);
}

export function requiredRpcUrl(flags: RpcFlags): string {
  const rpcUrl = optionalRpcUrl(flags);
  if (!rpcUrl) throw new UsageError("No chain is given.", "Give --rpc-url, or set MSIG_RPC_URL.");
  return rpcUrl;
}

export async function chainOptions(context: Context<ChainFlags>): Promise<ChainOptions> {
  const rpcUrl = requiredRpcUrl(context.options);
  const { keystore, privateKey = process.env.MSIG_PRIVATE_KEY } = context.options;
  if (keystore !== undefined) {
    const [{ unlockKeystore }, { getWalletPassword }] = await Promise.all([
      import("@msig/chain"),
      import("./password.ts"),
    ]);
    const password = (): Promise<Uint8Array[]> => getWalletPassword(context, KEYSTORE_PASSWORD, keystore);
    return { rpcUrl, privateKey: await unlockKeystore(keystore, password, context.work.signal) };
  }
  if (privateKey) return { rpcUrl, privateKey };
  throw new UsageError("No wallet is given.", "Set MSIG_PRIVATE_KEY, or give --keystore or --private-key.");
}

/** For an `Attest` or an `Approve`, which the user passes on. */
function quorumReport(proof: QuorumProof, { primaryType }: Proposal): Report {
  const quorum = encodeQuorum(proof);
  const use = primaryType === "Approve" ? "the account's ERC-1271 signature" : "the ABI-encoded quorum for the payload";
  return { json: { quorum }, lines: [`Nothing is sent. This is ${use}:`, quorum] };
}

function headline(chainId: bigint, proposal: Proposal | undefined): string {
  if (proposal?.primaryType === "Execute")
    return `Executed the calls of nonce ${proposal.message.nonce} on chain ${chainId}`;
  if (proposal?.primaryType !== "Rotate") return `Verified on chain ${chainId}`;
  return `Rotated to epoch ${proposal.message.epoch + 1n} on chain ${chainId}. From now on, use the next set's folder`;
}

/** Settles the chain and the wallet first, so that nothing is proved for a command line that cannot submit. */
export async function prepareSubmission(context: Context<SubmitFlags>, proposal?: Proposal): Promise<Submitter> {
  const { options, dir, work } = context;
  const target = { address: options.contract ?? options.multiSchnorrVerifier, proposal, ...work };
  if (proposal && !isTransaction(proposal)) {
    const rpcUrl = optionalRpcUrl(options);
    return async (proof) => {
      if (rpcUrl) await (await import("@msig/chain")).checkOnChain(dir, proof, { rpcUrl, ...target });
      return quorumReport(proof, proposal);
    };
  }
  const chain = await chainOptions(context);
  const gasLimit = options.gasLimit === undefined ? undefined : BigInt(options.gasLimit);
  return async (proof) => {
    const { submit } = await import("@msig/chain");
    const submission = await submit(dir, proof, { ...chain, ...target, gasLimit });
    const { chainId, multiSchnorrVerifier, transactionHash, blockNumber, gasUsed } = submission;
    const rows = { contract: multiSchnorrVerifier, transaction: transactionHash, block: blockNumber, gas: gasUsed };
    return {
      json: { ...submission, primaryType: proposal?.primaryType },
      lines: [headline(chainId, proposal), ...table(rows)],
    };
  };
}

/** For a command that submits only when the command line itself, never the environment, names a chain. */
export async function optionalSubmission(
  context: Context<SubmitFlags>,
  proposal?: Proposal,
): Promise<Submitter | undefined> {
  const { rpcUrl, privateKey, keystore, contract, multiSchnorrVerifier, gasLimit } = context.options;
  if (rpcUrl !== undefined) return prepareSubmission(context, proposal);
  if ((privateKey ?? keystore ?? contract ?? multiSchnorrVerifier ?? gasLimit) !== undefined) {
    throw new UsageError("A wallet or a contract is given, but no chain.", "Add --rpc-url to submit the proof.");
  }
  return proposal && !isTransaction(proposal) ? async (proof) => quorumReport(proof, proposal) : undefined;
}
