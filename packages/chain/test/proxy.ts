/**
 * A node on loopback in front of the one at `rpcUrl`. `answer(call, ask)` gives a `Response`, or a reply's `result` or
 * `error` as an object, or nothing to pass the call on. `ask(params)` gives the real node's reply.
 */
export function proxyNode(rpcUrl, answer) {
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      const call = await request.json();
      const ask = async (params = call.params) => {
        const [headers, body] = [{ "Content-Type": "application/json" }, JSON.stringify({ ...call, params })];
        return (await fetch(rpcUrl, { method: "POST", headers, body })).json();
      };
      const reply = (await answer(call, ask)) || (await ask());
      return reply instanceof Response ? reply : Response.json({ jsonrpc: "2.0", id: call.id, ...reply });
    },
  });
  return { rpcUrl: server.url.href, [Symbol.asyncDispose]: () => server.stop(true) };
}
