// The options that say who may use a service.

import type { AccessOptions } from "@msig/service";
import type { Command } from "commander";
import { addTokenOption, readToken } from "./service.ts";

export interface AccessFlags {
  tokenFile?: string;
}

export function addAccessOptions(command: Command): void {
  addTokenOption(command);
}

export async function accessOptions(flags: AccessFlags): Promise<AccessOptions> {
  return { token: await readToken(flags) };
}
