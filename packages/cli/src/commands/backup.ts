import { backUp } from "@msig/service";
import { folderFile } from "@msig/ts-api/files/folder";
import type { Command } from "commander";
import { action } from "../action.ts";
import { addDatabaseOption, type DatabaseFlags } from "../flags/database.ts";
import { table } from "../terminal/format.ts";

export function define(command: Command): void {
  command
    .description("Copy the service's database to a new file, whether or not the service runs.")
    .argument("<out>", "the file to write, which must not exist");
  addDatabaseOption(command);
  action<DatabaseFlags>(command, ["msig backup monday.sqlite --dir committee"], async (context) => {
    const backup = context.args[0] as string;
    const database = context.options.database ?? folderFile(context.dir, "database");
    const { messages, bytes } = await backUp(database, backup);
    const rows = { messages, bytes };
    return { json: { backup, database, messages, bytes }, lines: [`Wrote ${backup}`, ...table(rows)] };
  });
}
