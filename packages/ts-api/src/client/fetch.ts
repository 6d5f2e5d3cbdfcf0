// HTTP requests that obey the environment's proxy, except on their way to this machine.

/** As `URL` writes host names. An unspecified address, on which a server may say that it listens, is this machine too. */
const LOOPBACK = /^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[0-9a-f]{2}:[0-9a-f]+\])$/;

interface DenoRuntime {
  createHttpClient(options: { proxy: { transport: "tcp"; hostname: string; port: number } }): object;
}

const denoClients = new Map<string, object>();

/** Deno has no switch for a direct request, but a client of its can be given the socket to use. */
function denoClient(deno: DenoRuntime, { origin, hostname, port, protocol }: URL): object {
  const socket = {
    hostname: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port || (protocol === "https:" ? 443 : 80)),
  };
  const client = denoClients.get(origin) ?? deno.createHttpClient({ proxy: { transport: "tcp", ...socket } });
  denoClients.set(origin, client);
  return client;
}

/** `fetch`, but never through a proxy to loopback. A proxy would see the request's secrets, and reach another machine. */
export function fetchUrl(url: URL, init: RequestInit): Promise<Response> {
  if (!LOOPBACK.test(url.hostname)) return fetch(url, init);
  const deno = (globalThis as { Deno?: DenoRuntime }).Deno;
  // `proxy` is Bun's option. Browsers go direct by themselves, and Node uses no proxy unless it is told to.
  const direct = deno && url.protocol === "http:" ? { client: denoClient(deno, url) } : { proxy: false };
  return fetch(url, { ...init, ...direct } as RequestInit);
}
