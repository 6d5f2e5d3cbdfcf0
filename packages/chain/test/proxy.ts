// A node on loopback that misbehaves on demand, in front of a real one.

import { afterAll } from "bun:test";
import { toQuantity } from "ethers";

export const API_KEY = "a-secret-api-key";

/**
 * A node on loopback in front of the one at `rpcUrl`. `answer(call, ask)` gives a `Response`, or a reply's `result` or
 * `error` as an object, or nothing to pass the call on. `ask(params, method)` gives the real node's reply.
 */
export function proxyNode(rpcUrl, answer) {
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      const call = await request.json();
      const ask = async (params = call.params, method = call.method) => {
        const [headers, body] = [{ "Content-Type": "application/json" }, JSON.stringify({ ...call, method, params })];
        return (await fetch(rpcUrl, { method: "POST", headers, body })).json();
      };
      const reply = (await answer(call, ask)) || (await ask());
      return reply instanceof Response ? reply : Response.json({ jsonrpc: "2.0", id: call.id, ...reply });
    },
  });
  return { rpcUrl: server.url.href, [Symbol.asyncDispose]: () => server.stop(true) };
}

/** For a rule to throw. */
export const rpcError = (message, code = -32000, data = undefined) => Object.assign(new Error(message), { code, data });

/**
 * Call it at the top of a test file. Its URL holds `API_KEY`.
 *
 * - `rules[method](params, forward)` gives a result or a whole `Response`, or throws an `rpcError`.
 *   `forward(params, method)` gives the real node's result, or throws its error.
 * - `before({ method, params }, forward)` sees every request first. It answers as a rule does, or gives undefined.
 * - `requests` counts the requests, `log` lists them, and `asked(method)` gives the parameters of one method's.
 */
export function startProxy(rpcUrl) {
  const fresh = () => ({ isDown: false, rules: {}, before: undefined, log: [] });
  const proxy = {
    ...fresh(),
    requests: 0,
    reset: () => void Object.assign(proxy, fresh()),
    asked: (name) => proxy.log.filter(({ method }) => method === name).map(({ params }) => params),
  };
  const node = proxyNode(rpcUrl, async ({ method, params }, ask) => {
    proxy.requests++;
    proxy.log.push({ method, params });
    if (proxy.isDown) return new Response(`nothing at ${proxy.url}`, { status: 502 });
    const forward = async (...other) => {
      const { result, error } = await ask(...other);
      if (error) throw rpcError(error.message, error.code, error.data);
      return result;
    };
    try {
      let result = await proxy.before?.({ method, params }, forward);
      if (result === undefined) result = await (proxy.rules[method] ? proxy.rules[method](params, forward) : forward());
      return result instanceof Response ? result : { result };
    } catch ({ code, message, data }) {
      return { error: { code: Number.isInteger(code) ? code : -32000, message, data } };
    }
  });
  afterAll(() => node[Symbol.asyncDispose]());
  return Object.assign(proxy, { url: `${node.rpcUrl}v3/${API_KEY}` });
}

/** Which parameter of a method names its block. */
const BLOCK_PARAMETER = {
  eth_call: 1,
  eth_estimateGas: 1,
  eth_getBalance: 1,
  eth_getCode: 1,
  eth_getTransactionCount: 1,
  eth_getBlockByNumber: 0,
};

/** Answers as a geth whose newest block is `height`. Undefined where that makes no difference. */
function answerAt(height, { method, params }, forward) {
  const head = toQuantity(height);
  if (method === "eth_blockNumber") return head;
  if (method === "eth_getLogs") {
    const [filter] = params;
    if (filter.blockHash || Number(filter.toBlock) <= height) return undefined;
    return Number(filter.fromBlock) > height ? [] : forward([{ ...filter, toBlock: head }]);
  }
  const at = BLOCK_PARAMETER[method];
  if (at === undefined) return undefined;
  const tag = params[at] ?? "latest";
  if (tag === "latest" || tag === "pending") return forward(Object.assign([...params], { [at]: head }));
  if (!(Number(tag) > height)) return undefined;
  if (method === "eth_getBlockByNumber") return null;
  throw rpcError("header not found");
}

/** A `before`: the requests that `when(call)` picks reach a back end that is `blocks` behind. */
export function behind(when = () => true, blocks = 1) {
  return async (call, forward) => {
    if (!when(call)) return undefined;
    const height = Math.max(0, Number(await forward([], "eth_blockNumber")) - blocks);
    if (call.method !== "eth_getTransactionReceipt") return answerAt(height, call, forward);
    const receipt = await forward();
    return Number(receipt?.blockNumber) > height ? null : receipt;
  };
}

/** A `before`: for `ms` after each transaction, its receipt is there and `latest` lacks its block, as on Base. */
export function earlyReceipts(ms) {
  let [height, until] = [0, 0];
  return async (call, forward) => {
    if (call.method !== "eth_sendRawTransaction") {
      return performance.now() < until ? answerAt(height, call, forward) : undefined;
    }
    [height, until] = [Number(await forward([], "eth_blockNumber")), performance.now() + ms];
    return undefined;
  };
}

/** A rule for `eth_getLogs` that searches at most `blocks` at once. */
export function limitedLogs(blocks, message = `eth_getLogs is limited to a ${blocks} block range`, code = -32600) {
  return async ([{ blockHash, fromBlock = "latest", toBlock = "latest" }], forward) => {
    const numberOf = async (tag) => Number(tag.startsWith("0x") ? tag : await forward([], "eth_blockNumber"));
    if (!blockHash && (await numberOf(toBlock)) - (await numberOf(fromBlock)) >= blocks) throw rpcError(message, code);
    return forward();
  };
}

/** A rule that turns the first `times` requests away: with HTTP's 429, or with a JSON-RPC error if `inBody`. */
export function rateLimited(times, { inBody = false } = {}) {
  let left = times;
  return (_, forward) => {
    if (left-- <= 0) return forward();
    if (inBody) throw rpcError("project ID request rate exceeded", -32005);
    return new Response("Too Many Requests", { status: 429 });
  };
}

/** A rule that always gives this error. */
export function refusing(...error) {
  return () => {
    throw rpcError(...error);
  };
}
