// The flags with which `prove` and `export witness` name a message and its signatures.

import { type Command, Option } from "commander";
import { addMessageOptions, addProposalOption, type MessageFlags } from "./message.ts";

export interface QuorumFlags extends MessageFlags {
  signatures?: string[];
  signers?: string[];
}

export function addQuorumOptions(command: Command): void {
  addMessageOptions(command);
  addProposalOption(command);
  command
    .option("--signatures <paths...>", "files of signatures, one JSON object a line, or folders of them")
    .addOption(
      new Option("--signers <slots...>", 'sign with keys.json for these slots: "0 1 2", 0,1,2 or 0-42').conflicts(
        "signatures",
      ),
    );
}
