import { MsigError } from "@msig/ts-api/internal";
import { isLoopback } from "./guards.ts";

const SHORTEST_TOKEN = 16;

export interface AccessOptions {
  /** Required unless the host is loopback. */
  token?: string;
}

export function checkAccess(host: string, { token }: AccessOptions): void {
  const details = {
    hint: "Set `token` to a long random string, as from `openssl rand -hex 32`.",
    data: { reason: "tokenNeeded" },
  };
  if (token === undefined && !isLoopback(host)) {
    throw new MsigError("INVALID_ARGUMENT", `Listening on ${host} needs a token.`, details);
  }
  if (token !== undefined && !(token.length >= SHORTEST_TOKEN && /^[!-~]+$/.test(token))) {
    throw new MsigError("INVALID_ARGUMENT", `A token is ${SHORTEST_TOKEN} or more visible ASCII characters.`, details);
  }
}
