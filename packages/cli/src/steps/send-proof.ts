// What `submit` and `prove --rpc-url` share. Nothing here loads ethers until a chain is needed.

import type { Proposal, QuorumProof } from "@msig/ts-api";
import { encodeQuorum, isTransaction } from "@msig/ts-api/proposal/proposal";
import type { Context, Report } from "../action.ts";
import { UsageError } from "../failure.ts";
import { optionalNode } from "../flags/node.ts";
import type { SubmitFlags } from "../flags/submit.ts";
import { chainOptions, namesWallet } from "../flags/wallet.ts";
import { table } from "../terminal/format.ts";

/** Takes a proof to where it is going. */
type Submitter = (proof: QuorumProof) => Promise<Report>;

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

/** For a command that submits only when the command line itself, never the environment, names a chain. */
export async function optionalSubmission(
  context: Context<SubmitFlags>,
  proposal?: Proposal,
): Promise<Submitter | undefined> {
  const { rpcUrl, contract, multiSchnorrVerifier, gasLimit, next } = context.options;
  if (rpcUrl !== undefined) return prepareSubmission(context, proposal);
  if (namesWallet(context.options) || (contract ?? multiSchnorrVerifier ?? gasLimit ?? next) !== undefined) {
    throw new UsageError("A wallet or a contract is given, but no chain.", "Add --rpc-url to submit the proof.");
  }
  return proposal && !isTransaction(proposal) ? async (proof) => quorumReport(proof, proposal) : undefined;
}
