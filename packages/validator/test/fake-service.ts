import { hashMessage, proposalJson, proposalMessage } from "@msig/ts-api/signer";

export const hashOf = (proposal) => hashMessage(proposalMessage(proposal));

/**
 * A service that keeps whatever is posted, and lists as pending whatever `offer` is given, whichever filter is asked for.
 * `before(request)` may answer in its place.
 */
export function fakeService() {
  const pending = new Map();
  const service = {
    posts: [],
    /** How often each proposal was fetched. */
    fetched: new Map(),
    lists: 0,
    before: undefined,
    offer: (proposal, m = hashOf(proposal)) => void pending.set(m, proposalJson(proposal)),
    /** Each distinct one, sorted. */
    payloads: () => [...new Set(service.posts.map(({ proposal }) => proposal.message.payload))].sort(),
    hasSigned: (proposal) =>
      service.posts.some(({ messageHex }) => hashMessage(bytes(messageHex)) === hashOf(proposal)),
  };
  const bytes = (hex) => Buffer.from(hex.slice(2), "hex");
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      const own = await service.before?.(request);
      if (own) return own;
      if (request.method === "POST") {
        const authorization = request.headers.get("Authorization");
        service.posts.push({ ...(await request.json()), authorization, at: performance.now() });
        return Response.json({});
      }
      const m = /0x[0-9a-f]{64}$/.exec(new URL(request.url).pathname)?.[0];
      if (m) {
        service.fetched.set(m, (service.fetched.get(m) ?? 0) + 1);
        return Response.json({ m, proposal: pending.get(m), signedBy: [] });
      }
      service.lists++;
      return Response.json({ messages: [...pending.keys()].reverse().map((m) => ({ m })) });
    },
  });
  return Object.assign(service, { url: server.url.href, [Symbol.asyncDispose]: () => server.stop(true) });
}
