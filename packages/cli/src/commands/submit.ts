import { readProof } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addSubmitOptions, type SubmitFlags } from "../flags/submit.ts";
import { findProposal } from "../folder/find-proposal.ts";
import { planSubmission } from "../steps/send-proof.ts";

const EXAMPLES = [
  "msig submit --rpc-url http://127.0.0.1:8545 --dir committee",
  "msig submit received.json --proposal payroll.proposal.json --rpc-url http://127.0.0.1:8545 --keystore wallet.json",
];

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
    const send = await planSubmission(context, await findProposal(dir, proof, options.proposal));
    return send(proof);
  });
}
