import type { Command } from "commander";
import { CREATE_EXAMPLES, defineCreate } from "./create.ts";
import { ADD_EXAMPLES, defineAdd, defineRemove, REMOVE_EXAMPLES } from "./edit.ts";
import { defineProof, PROOF_EXAMPLES } from "./proof.ts";
import { defineShow, SHOW_EXAMPLES } from "./show.ts";

export function define(command: Command): void {
  const examples = [CREATE_EXAMPLES, SHOW_EXAMPLES, ADD_EXAMPLES, REMOVE_EXAMPLES, PROOF_EXAMPLES];
  command
    .description("Work with the validator set.")
    .helpCommand(false)
    .addHelpText("after", ["", "Examples:", ...examples.map(([first]) => `  ${first}`)].join("\n"));
  defineCreate(command.command("create"));
  defineShow(command.command("show"));
  defineAdd(command.command("add"));
  defineRemove(command.command("remove"));
  defineProof(command.command("proof"));
}
