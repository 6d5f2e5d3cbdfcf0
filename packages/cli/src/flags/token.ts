// What `serve`, `worker`, `demo --serve` and `sign --to` share.

import { readText } from "@msig/ts-api/files/io";
import type { Command } from "commander";

export function addTokenOption(command: Command): void {
  command.option("--token-file <file>", "a file that holds the service's token (default: $MSIG_TOKEN)");
}

/** From the file, or else from the environment's `variable`. */
export async function readToken(
  { tokenFile }: { tokenFile?: string },
  variable = "MSIG_TOKEN",
): Promise<string | undefined> {
  return tokenFile === undefined ? process.env[variable]?.trim() || undefined : (await readText(tokenFile)).trim();
}
