import { expect, setDefaultTimeout, test } from "bun:test";
import { inspect } from "node:util";
import { Wallet, ZeroAddress } from "ethers";
import { failure } from "../../ts-api/test/support.ts";
import { openWallet } from "../src/open.ts";

setDefaultTimeout(120_000);

const API_KEY = "s3cr3tApiKey0123";
const { privateKey } = Wallet.createRandom();

function node(fetch) {
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
  const host = `127.0.0.1:${server.port}`;
  const rpcUrl = `http://user:${API_KEY}@${host}/v3/${API_KEY}?key=${API_KEY}`;
  return { host, rpcUrl, [Symbol.asyncDispose]: () => server.stop(true) };
}

async function answer(request, body) {
  return Response.json({ jsonrpc: "2.0", id: (await request.json()).id, ...body });
}

test.each([
  ["refuses the key", () => new Response(`bad key ${API_KEY}`, { status: 401 }), "401"],
  ["serves a web page", () => new Response(`<html>${API_KEY}</html>`), "not JSON-RPC"],
  ["echoes the key", (request) => answer(request, { error: { code: 1, message: `no key ${API_KEY}` } }), "no key …"],
])("a node that %s is named by its host alone", async (_, respond, reason) => {
  await using server = node(respond);
  const error = await failure(openWallet({ rpcUrl: server.rpcUrl, privateKey, retryForMs: 0 }));
  expect(error.message).toContain(server.host);
  expect(error.message).toContain(reason);
  expect(inspect(error, { depth: null })).not.toContain(API_KEY);
});

test("so is a node that has stopped", async () => {
  const server = node(() => new Response());
  await server[Symbol.asyncDispose]();
  const error = await failure(openWallet({ rpcUrl: server.rpcUrl, privateKey, retryForMs: 0 }));
  expect(error.message).toContain(`${server.host} failed: no connection`);
  expect(inspect(error, { depth: null })).not.toContain(API_KEY);
});

test("a call that the node refuses to run is not reported as a revert", async () => {
  await using server = node(async (request) => {
    const { method } = await request.clone().json();
    return answer(
      request,
      method === "eth_chainId" ? { result: "0x1" } : { error: { code: 1, message: "over quota" } },
    );
  });
  const { client } = await openWallet({ rpcUrl: server.rpcUrl, privateKey });
  const error = await failure(client.call({ to: ZeroAddress }, 1));
  expect([error.code, error.message]).toEqual(["RPC_FAILED", expect.stringContaining("over quota")]);
});

test("the password in a URL reaches the node", async () => {
  let authorization = null;
  await using server = node((request) => {
    authorization = request.headers.get("authorization");
    return answer(request, { result: "0x1" });
  });
  const { client } = await openWallet({ rpcUrl: server.rpcUrl, privateKey: privateKey.slice(2) });
  expect([client.chainId, authorization]).toEqual([1n, `Basic ${btoa(`user:${API_KEY}`)}`]);
});

test("a node that never answers can be given up on", async () => {
  const controller = new AbortController();
  await using server = node(() => new Promise(() => controller.abort()));
  const error = await failure(openWallet({ rpcUrl: server.rpcUrl, privateKey, signal: controller.signal }));
  expect(error.code).toBe("ABORTED");
});

test("a bad private key or URL is not echoed", async () => {
  await using server = node(() => new Response());
  const cut = await failure(openWallet({ rpcUrl: server.rpcUrl, privateKey: privateKey.slice(0, -1) }));
  const misplaced = await failure(openWallet({ rpcUrl: privateKey, privateKey }));
  expect([cut.code, misplaced.code]).toEqual(["INVALID_KEY", "INVALID_ARGUMENT"]);
  expect(inspect([cut, misplaced], { depth: null })).not.toContain(privateKey.slice(2, 30));
});
