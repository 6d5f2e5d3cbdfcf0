// The bearer token of a service, which `serve` requires and its clients send.

import { readText } from "@msig/ts-api/files/io";
import type { Command } from "commander";

export function addTokenOption(command: Command): void {
  command.option("--token-file <file>", "a file that holds the service's token (default: $MSIG_TOKEN)");
}

/** Reads the token from `tokenFile`, or else from the environment variable `variable`. Undefined if neither is set. */
export async function readToken(
  { tokenFile }: { tokenFile?: string },
  variable = "MSIG_TOKEN",
): Promise<string | undefined> {
  return tokenFile === undefined ? process.env[variable]?.trim() || undefined : (await readText(tokenFile)).trim();
}
