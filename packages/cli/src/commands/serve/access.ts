// The flags that say who may use a service.

import type { AccessOptions } from "@msig/service";
import type { Command } from "commander";
import { UsageError } from "../../failure.ts";
import { addTokenOption, readToken } from "../../flags/token.ts";
import { repeated } from "../../flags/values.ts";

export interface AccessFlags {
  tokenFile?: string;
  readTokenFile?: string;
  trustProxy?: string[];
  proxyHeader?: string;
}

export function addAccessOptions(command: Command): void {
  addTokenOption(command);
  command
    .option("--read-token-file <file>", "a file that holds a token that cannot post (default: $MSIG_READ_TOKEN)")
    .option(
      "--trust-proxy <address>",
      "a proxy, or a CIDR range, whose forwarding header names the client; repeat it for more",
      repeated,
    )
    .option("--proxy-header <name>", "X-Forwarded-For (the default), Forwarded or X-Real-IP");
}

export async function accessOptions(flags: AccessFlags): Promise<AccessOptions> {
  const { readTokenFile, trustProxy, proxyHeader } = flags;
  if (proxyHeader !== undefined && trustProxy === undefined) {
    throw new UsageError("--proxy-header is read only from a trusted proxy.", "Give its address with --trust-proxy.");
  }
  return {
    token: await readToken(flags),
    readToken: await readToken({ tokenFile: readTokenFile }, "MSIG_READ_TOKEN"),
    trustedProxies: trustProxy,
    proxyHeader,
  };
}
