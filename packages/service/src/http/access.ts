// Who may use the API: the tokens, and the loopback rule for a service that has none.

import { createHash, timingSafeEqual } from "node:crypto";
import { MsigError } from "@msig/ts-api/errors";
import type { MiddlewareHandler } from "hono";
import { RequestError } from "../errors.ts";
import { identifyClients, type ProxyOptions } from "./clients.ts";

const MIN_TOKEN_LENGTH = 16;

export interface AccessOptions extends ProxyOptions {
  /** Required unless the host is loopback. */
  token?: string;
  /** A second token, which can read but not post. It can be set only together with `token`. */
  readToken?: string;
}

/** Throws for options that are not valid, or that would expose the service without a token. */
export function checkAccess(host: string, options: AccessOptions): void {
  const { token, readToken } = options;
  // Called only to validate the proxy options.
  identifyClients(options);
  const details = {
    hint: "Set `token` to a long random string, as from `openssl rand -hex 32`.",
    data: { reason: "tokenNeeded" },
  };
  if (token === undefined && !isLoopback(host)) {
    throw new MsigError("INVALID_ARGUMENT", `Listening on ${host} needs a token.`, details);
  }
  if (token !== undefined && !isWellFormed(token)) {
    throw new MsigError(
      "INVALID_ARGUMENT",
      `A token is ${MIN_TOKEN_LENGTH} or more visible ASCII characters.`,
      details,
    );
  }
  if (readToken === undefined) return;
  if (token === undefined) {
    throw new MsigError("INVALID_ARGUMENT", "A read token needs a token for posting beside it.", details);
  }
  if (!isWellFormed(readToken) || readToken === token) {
    const summary = `A read token is ${MIN_TOKEN_LENGTH} or more visible ASCII characters, and not the token for posting.`;
    throw new MsigError("INVALID_ARGUMENT", summary, { hint: "Make one with `openssl rand -hex 32`." });
  }
}

function isWellFormed(token: string): boolean {
  return token.length >= MIN_TOKEN_LENGTH && /^[!-~]+$/.test(token);
}

function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function requireToken(token: string, readToken?: string): MiddlewareHandler {
  // Comparing digests gives `timingSafeEqual` equal lengths, and hides the token's length.
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  const [posting, reading] = [digest(token), readToken && digest(readToken)];
  return (c, next) => {
    const [, given = ""] = /^Bearer +(.*)$/i.exec(c.req.header("Authorization") ?? "") ?? [];
    if (timingSafeEqual(digest(given), posting)) return next();
    if (reading && timingSafeEqual(digest(given), reading)) {
      if (c.req.method === "GET" || c.req.method === "HEAD") return next();
      throw new RequestError("FORBIDDEN", "This token can only read.", "Post with the service's other token.");
    }
    c.header("WWW-Authenticate", "Bearer");
    const hint = "Send it as `Authorization: Bearer TOKEN`; msig's commands read it from MSIG_TOKEN.";
    throw new RequestError("UNAUTHORIZED", "The service's token is missing or wrong.", hint);
  };
}

/**
 * Guards a service without a token against DNS rebinding, in which a web page reaches it through a name of the page's
 * own that resolves to loopback.
 */
export const requireLoopbackName: MiddlewareHandler = (c, next) => {
  if (isLoopback((c.req.header("Host") ?? "").replace(/:\d+$/, ""))) return next();
  const hint = "Use 127.0.0.1 or localhost. Behind a proxy, start the service with MSIG_TOKEN.";
  throw new RequestError("UNAUTHORIZED", "A service without a token answers only under a loopback name.", hint);
};
