import { type Proposal, type QuorumProof, readProof } from "@msig/ts-api";
import {
  exists,
  folderFile,
  isEnvelope,
  isProofOf,
  MsigError,
  messageBytes,
  readTypedData,
} from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addSubmitOptions, prepareSubmission, type SubmitFlags } from "../chain.ts";

const EXAMPLES = [
  "msig submit --rpc-url http://127.0.0.1:8545 --dir committee",
  "msig submit received.json --proposal payroll.json --keystore wallet.json",
];

/** The proposal at `path`, or else the folder's if the proof is for it. */
async function findProposal(dir: string, proof: QuorumProof, path?: string): Promise<Proposal | undefined> {
  const file = path ?? folderFile(dir, "proposal");
  if (path === undefined && !(isEnvelope(messageBytes(proof.messageHex)) && (await exists(file)))) return undefined;
  const proposal = await readTypedData(file);
  if (isProofOf(proof, proposal)) return proposal;
  if (path === undefined) return undefined;
  throw new MsigError<"INVALID_PROOF">("INVALID_PROOF", `The proof is for another message than ${file}.`, {
    hint: `Prove it with \`msig prove --proposal ${file}\`.`,
  });
}

export function define(command: Command): void {
  command
    .description(
      "Send a proof to the contract: a proposal's calls or rotation run, and any other message goes to verify. Nothing " +
        "is sent unless a simulation passes. For an attestation or an approval, print the encoded quorum instead.",
    )
    .argument("[proof]", "the proof file (default: proof.json in the folder)")
    .option("--proposal <file>", "what the proof is for (default: proposal.json in the folder, if it is for that)");
  addSubmitOptions(command);
  action<SubmitFlags & { proposal?: string }>(command, EXAMPLES, async (context) => {
    const { options, args, dir } = context;
    const proof = await readProof(args[0] ?? folderFile(dir, "proof"));
    const send = await prepareSubmission(context, await findProposal(dir, proof, options.proposal));
    return send(proof);
  });
}
