import type { Command } from "commander";

export interface DatabaseFlags {
  database?: string;
}

export function addDatabaseOption(command: Command): void {
  command.option("--database <file>", "the SQLite file (default: service.sqlite in the folder)");
}
