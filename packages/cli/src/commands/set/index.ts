import type { Command } from "commander";
import { addCommonOptions } from "../../action.ts";
import { CREATE_EXAMPLES, defineCreate } from "./create.ts";
import { ADD_EXAMPLES, defineAdd, defineRemove, REMOVE_EXAMPLES } from "./edit.ts";
import { defineProof, PROOF_EXAMPLES } from "./proof.ts";
import { defineShow, SHOW_EXAMPLES } from "./show.ts";

export function define(command: Command): void {
  const examples = [CREATE_EXAMPLES, SHOW_EXAMPLES, ADD_EXAMPLES, REMOVE_EXAMPLES, PROOF_EXAMPLES].flatMap((all) =>
    all.slice(0, 1),
  );
  addCommonOptions(command, examples).description("Work with the validator set.");
  defineCreate(command.command("create"));
  defineShow(command.command("show"));
  defineAdd(command.command("add"));
  defineRemove(command.command("remove"));
  defineProof(command.command("proof"));
}
