// The step that `submit` and `prove --rpc-url` share: sending a proof. Nothing here loads ethers until a chain is
// needed.

import type { Proposal, QuorumProof } from "@msig/ts-api";
import { encodeQuorum, isTransaction } from "@msig/ts-api/proposal/proposal";
import type { Context, Report } from "../action.ts";
import { UsageError } from "../failure.ts";
import { optionalNode } from "../flags/node.ts";
import type { SubmitFlags } from "../flags/submit.ts";
import { chainOptions, hasWalletOrFallback } from "../flags/wallet.ts";
import { table } from "../terminal/format.ts";

/** Sends a proof to its contract, or only prints it in encoded form if its proposal is not a transaction. */
type SendProof = (proof: QuorumProof) => Promise<Report>;

/**
 * The report for an `Attest` or an `Approve`. Neither is a transaction: the user passes the encoded quorum to a
 * contract.
 */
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

/**
 * Resolves the node and the wallet, and returns the function that sends the proof. `prove` calls this before proving,
 * so that no proof is made for a command line that could not send it.
 */
export async function planSubmission(context: Context<SubmitFlags>, proposal?: Proposal): Promise<SendProof> {
  const { options, dir, work } = context;
  const { next, allowUnsafeKey } = options;
  const target = { address: options.contract ?? options.multiSchnorrVerifier, proposal, next, allowUnsafeKey, ...work };
  if (proposal && !isTransaction(proposal)) {
    const node = optionalNode(options);
    return async (proof) => {
      if (node) await (await import("../chain/submit.ts")).checkOnChain(dir, proof, { ...node, ...target });
      return quorumReport(proof, proposal);
    };
  }
  const chain = await chainOptions(context);
  const gasLimit = options.gasLimit === undefined ? undefined : BigInt(options.gasLimit);
  return async (proof) => {
    const { submit } = await import("../chain/submit.ts");
    const submission = await submit(dir, proof, { ...chain, ...target, gasLimit });
    const { chainId, multiSchnorrVerifier, transactionHash, blockNumber, gasUsed } = submission;
    const rows = { contract: multiSchnorrVerifier, transaction: transactionHash, block: blockNumber, gas: gasUsed };
    return {
      json: { ...submission, primaryType: proposal?.primaryType },
      lines: [headline(chainId, proposal), ...table(rows)],
    };
  };
}

/**
 * The same as `planSubmission`, for `prove`, which sends only when `--rpc-url` is given and never because of
 * MSIG_RPC_URL alone. Undefined when there is nothing to do with the proof.
 */
export async function optionalSubmission(
  context: Context<SubmitFlags>,
  proposal?: Proposal,
): Promise<SendProof | undefined> {
  const { rpcUrl, contract, multiSchnorrVerifier, gasLimit, next } = context.options;
  if (rpcUrl !== undefined) return planSubmission(context, proposal);
  if (hasWalletOrFallback(context.options) || (contract ?? multiSchnorrVerifier ?? gasLimit ?? next) !== undefined) {
    throw new UsageError("A wallet or a contract is given, but no chain.", "Add --rpc-url to submit the proof.");
  }
  return proposal && !isTransaction(proposal) ? async (proof) => quorumReport(proof, proposal) : undefined;
}
