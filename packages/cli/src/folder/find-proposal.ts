import { ChainError } from "@msig/chain/errors";
import type { Proposal, QuorumProof } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { readProposalToSend } from "@msig/ts-api/formats/proposal";
import { messageBytes } from "@msig/ts-api/message";
import { isEnvelope, isProofOf } from "@msig/ts-api/proposal/proposal";

/**
 * Finds the proposal that `proof` is for. A file named by `path` must be that proposal. Without `path`, the folder's
 * `proposal.json` is used if it matches, and otherwise the result is undefined.
 */
export async function findProposal(dir: string, proof: QuorumProof, path?: string): Promise<Proposal | undefined> {
  const file = path ?? folderFile(dir, "proposal");
  if (path === undefined && !(isEnvelope(messageBytes(proof.messageHex)) && (await exists(file)))) return undefined;
  const proposal = await readProposalToSend(file);
  if (isProofOf(proof, proposal)) return proposal;
  if (path === undefined) return undefined;
  throw new ChainError("INVALID_PROOF", `The proof is for another message than ${file}.`, {
    hint: `Prove it with \`msig prove --proposal ${file}\`.`,
  });
}
