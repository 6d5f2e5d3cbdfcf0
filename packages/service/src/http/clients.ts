// Finds the address that a request counts against: that of its peer, or the one that a trusted proxy names.

import { BlockList, isIP } from "node:net";
import { MsigError, quote } from "@msig/ts-api/errors";
import type { Context } from "hono";
import { getConnInfo } from "hono/bun";

const HEADERS = ["x-forwarded-for", "forwarded", "x-real-ip"];

export interface ProxyOptions {
  /** The proxies' addresses or CIDR ranges. `proxyHeader` is read only on connections from these. */
  trustedProxies?: string[];
  /** `X-Forwarded-For`, which is the default, `Forwarded` or `X-Real-IP`. */
  proxyHeader?: string;
}

export type ClientOf = (c: Context) => string;

const familyOf = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");
/** Turns `::ffff:1.2.3.4` into `1.2.3.4`. A socket that listens on `::` shows IPv4 peers in the first form. */
const unmapped = (address: string): string => address.replace(/^::ffff:(?=\d+\.)/i, "");

function parseRanges(ranges: string[]): BlockList {
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = "", prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(unmapped(range)) ?? [];
    const bits = isIP(address) === 6 ? 128 : 32;
    if (!isIP(address) || Number(prefix) > bits) {
      throw new MsigError("INVALID_ARGUMENT", `The proxy ${quote(range)} is not an IP address or a CIDR range.`, {
        hint: "Write it as 127.0.0.1, ::1 or 10.0.0.0/24.",
      });
    }
    list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return list;
}

/**
 * The address in one entry of the header, without its port. Undefined for `unknown`, or anything else that is no
 * address.
 */
function addressIn(entry: string, header: string): string | undefined {
  const node = header === "forwarded" ? (/(?:^|;)\s*for="?([^";]*)/i.exec(entry)?.[1] ?? "") : entry;
  const address = node.trim().replace(/^\[(.*)\](?::\w+)?$|^([\d.]+):\w+$/, "$1$2");
  return isIP(address) ? unmapped(address).toLowerCase() : undefined;
}

/** Returns the function that gives a request's client address. Throws for options that are not valid. */
export function identifyClients({ trustedProxies = [], proxyHeader = "X-Forwarded-For" }: ProxyOptions = {}): ClientOf {
  const [proxies, header] = [parseRanges(trustedProxies), proxyHeader.toLowerCase()];
  if (!HEADERS.includes(header)) {
    throw new MsigError("INVALID_ARGUMENT", `${quote(proxyHeader)} is not a forwarding header.`, {
      hint: "Choose X-Forwarded-For, Forwarded or X-Real-IP.",
    });
  }
  const isTrusted = (address: string): boolean =>
    trustedProxies.length > 0 && isIP(address) !== 0 && proxies.check(address, familyOf(address));
  const identify: ClientOf = (c) => {
    let client = unmapped(getConnInfo(c).remote.address ?? "");
    // Each proxy appends its own peer, so the header is read from the right. Entries to the left of the first untrusted
    // address could have been forged by that client.
    const entries = c.req.header(header)?.split(",") ?? [];
    while (isTrusted(client)) {
      const named = addressIn(entries.pop() ?? "", header);
      if (named === undefined) break;
      client = named;
    }
    return client;
  };
  // The result is cached, since Bun no longer knows the peer once `limitPosts` has replaced the request with a copy.
  const known = new WeakMap<Context, string>();
  return (c) => {
    const client = known.get(c) ?? identify(c);
    known.set(c, client);
    return client;
  };
}
