// HTTP requests that use the environment's proxy settings, except for requests to this machine.

/**
 * The host names of this machine, as `URL` normalizes them. They include the unspecified addresses `0.0.0.0` and
 * `[::]`, which a server may report as the address that it listens on.
 */
const LOOPBACK = /^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[0-9a-f]{2}:[0-9a-f]+\])$/;

interface DenoRuntime {
  createHttpClient(options: { proxy: { transport: "tcp"; hostname: string; port: number } }): object;
}

const denoClients = new Map<string, object>();

/** Deno has no option to bypass the proxy, but an HTTP client can be pinned to the target's own TCP address. */
function denoClient(deno: DenoRuntime, { origin, hostname, port, protocol }: URL): object {
  const socket = {
    hostname: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port || (protocol === "https:" ? 443 : 80)),
  };
  const client = denoClients.get(origin) ?? deno.createHttpClient({ proxy: { transport: "tcp", ...socket } });
  denoClients.set(origin, client);
  return client;
}

/**
 * `fetch`, except that a request to loopback bypasses any proxy. A proxy would see the request's secrets, and would
 * deliver it to the proxy's own machine.
 */
export function fetchUrl(url: URL, init: RequestInit): Promise<Response> {
  if (!LOOPBACK.test(url.hostname)) return fetch(url, init);
  const deno = (globalThis as { Deno?: DenoRuntime }).Deno;
  // `proxy` is Bun's option. Browsers go direct by themselves, and Node uses no proxy unless it is told to.
  const direct = deno && url.protocol === "http:" ? { client: denoClient(deno, url) } : { proxy: false };
  return fetch(url, { ...init, ...direct } as RequestInit);
}
