import { readProof } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addSubmitOptions, type SubmitFlags, submitAndReport, submitOptions } from "../chain.ts";

export function define(command: Command): void {
  command
    .description("Send a proof to MultiSchnorrVerifier.verify. Nothing is sent unless a simulation passes.")
    .argument("[proof]", "the proof file (default: proof.json in the folder)");
  addSubmitOptions(command);
  action<SubmitFlags>(command, ["msig submit --rpc-url http://127.0.0.1:8545 --dir committee"], async (context) => {
    const options = submitOptions(context.options);
    return submitAndReport(context, await readProof(context.args[0] ?? folderFile(context.dir, "proof")), options);
  });
}
