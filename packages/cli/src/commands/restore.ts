import { restore } from "@msig/service";
import { folderFile } from "@msig/ts-api/files/folder";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addDatabaseOption, type DatabaseFlags } from "../flags/database.ts";
import { table } from "../terminal/format.ts";

export function define(command: Command): void {
  command
    .description("Check a backup, and put it in the place of a stopped service's database, which is kept.")
    .argument("<backup>", "a file from `msig backup`");
  addDatabaseOption(command);
  action<DatabaseFlags>(command, ["msig restore monday.sqlite --dir committee"], async (context) => {
    const backup = context.args[0] as string;
    const database = context.options.database ?? folderFile(context.dir, "database");
    const { messages, bytes, replaced } = await restore(backup, database);
    const rows = { messages, ...(replaced && { "old database": replaced }) };
    return { json: { backup, database, messages, bytes, replaced }, lines: [`Restored ${database}`, ...table(rows)] };
  });
}
