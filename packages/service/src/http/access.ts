import { MsigError } from "@msig/ts-api/errors";
import { identifyClients, type ProxyOptions } from "./clients.ts";
import { isLoopback } from "./guards.ts";

const SHORTEST_TOKEN = 16;

export interface AccessOptions extends ProxyOptions {
  /** Required unless the host is loopback. */
  token?: string;
  /** A second token, which cannot post. It needs `token`. */
  readToken?: string;
}

export function checkAccess(host: string, options: AccessOptions): void {
  const { token, readToken } = options;
  identifyClients(options);
  const details = {
    hint: "Set `token` to a long random string, as from `openssl rand -hex 32`.",
    data: { reason: "tokenNeeded" },
  };
  if (token === undefined && !isLoopback(host)) {
    throw new MsigError("INVALID_ARGUMENT", `Listening on ${host} needs a token.`, details);
  }
  if (token !== undefined && !isWellFormed(token)) {
    throw new MsigError("INVALID_ARGUMENT", `A token is ${SHORTEST_TOKEN} or more visible ASCII characters.`, details);
  }
  if (readToken === undefined) return;
  if (token === undefined) {
    throw new MsigError("INVALID_ARGUMENT", "A read token needs a token for posting beside it.", details);
  }
  if (!isWellFormed(readToken) || readToken === token) {
    const summary = `A read token is ${SHORTEST_TOKEN} or more visible ASCII characters, and not the token for posting.`;
    throw new MsigError("INVALID_ARGUMENT", summary, { hint: "Make one with `openssl rand -hex 32`." });
  }
}

function isWellFormed(token: string): boolean {
  return token.length >= SHORTEST_TOKEN && /^[!-~]+$/.test(token);
}
