// Tokens, proxies, slow and large posts, and the clock, against one service in this process.

import { afterAll, afterEach, expect, onTestFinished, setDefaultTimeout, setSystemTime, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { ServiceClient } from "@msig/ts-api/client";
import { Hono } from "hono";
import { failure } from "../../ts-api/test/support.ts";
import { checkAccess } from "../src/http/access.ts";
import { identifyClients } from "../src/http/clients.ts";
import { limitPosts } from "../src/http/posts.ts";
import { DEFAULT_LIMITS, serve } from "../src/index.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(60_000);
const { folder, sign, serve: serveCommand } = await harness();
const [token, readToken] = ["a-token-that-can-post", "a-token-that-only-reads"];
const HOUR_MS = 3_600_000;
const service = await serve(folder(), {
  threshold: "3",
  port: 0,
  tableBytes: 0,
  logLevel: "error",
  token,
  trustedProxies: ["127.0.0.0/8"],
  limits: { requestsPerSecond: 3, postsAtOnce: 20 },
});
afterAll(() => service[Symbol.asyncDispose]());
afterEach(() => void setSystemTime());

const headersOf = (client) => ({ Authorization: `Bearer ${token}`, "X-Forwarded-For": client });
const post = (client, body = JSON.stringify(sign("hi")[0])) =>
  fetch(`${service.url}/v1/signatures`, { method: "POST", body, headers: headersOf(client), keepalive: false });

/** Announces a body, and sends its first byte. Resolves with the answer. */
function stall(client, bytes) {
  const socket = connect(Number(new URL(service.url).port), "127.0.0.1");
  onTestFinished(() => void socket.destroy());
  const headers = Object.entries({ ...headersOf(client), Host: "localhost", "Content-Length": bytes });
  socket.write(`POST /v1/signatures HTTP/1.1\r\n${headers.map((pair) => pair.join(": ")).join("\r\n")}\r\n\r\n{`);
  return new Promise((resolve) => socket.on("error", resolve).once("data", (data) => resolve(String(data))));
}

test("the read token reads everything and posts nothing, and the proxy flags reach the limits", async () => {
  const dir = folder();
  writeFileSync(join(dir, "read.txt"), `${readToken}\n`);
  const flags = [
    "--read-token-file",
    join(dir, "read.txt"),
    "--memory",
    "0",
    "--max-rate",
    "2",
    "--proxy-header",
    "X-Real-IP",
  ];
  const { url, client } = await serveCommand(dir, [...flags, "--trust-proxy", "127.0.0.1", "--trust-proxy", "::1"], {
    MSIG_TOKEN: token,
  });
  const reader = new ServiceClient(url, { token: readToken });
  for (const send of [
    () => reader.postSignature(sign("a")[0]),
    () => reader.postBundle({ message: "a", signatures: sign("a") }),
  ])
    expect(await failure(send)).toMatchObject({ status: 403, code: "FORBIDDEN" });
  expect(await reader.messages()).toEqual([]);
  await client.postSignature(sign("a")[0]);
  expect(await reader.messages()).toHaveLength(1);

  const scrape = async (from) =>
    (await fetch(`${url}/metrics`, { headers: { Authorization: `Bearer ${readToken}`, "X-Real-IP": from } })).status;
  const statuses = await Promise.all(Array.from({ length: 41 }, () => scrape("192.0.2.1")));
  expect(new Set(statuses)).toEqual(new Set([200, 429]));
  expect(await scrape("192.0.2.2")).toBe(200);
});

test.each([
  [{ readToken }, "needs a token for posting"],
  [{ token, readToken: token }, "not the token for posting"],
  [{ token, readToken: "" }, "16 or more"],
  [{ trustedProxies: ["proxy.example"] }, "not an IP address"],
  [{ trustedProxies: ["10.0.0.0/33"] }, "not an IP address"],
  [{ trustedProxies: ["10.0.0.0/"] }, "not an IP address"],
  [{ proxyHeader: "Via" }, "not a forwarding header"],
])("the access options %j are refused", (options, why) => {
  expect(() => checkAccess("127.0.0.1", options)).toThrow(why);
});

test.each([
  ["192.0.2.9", "X-Forwarded-For", "192.0.2.1", "192.0.2.9"],
  ["10.0.0.1", "X-Forwarded-For", "192.0.2.66, 192.0.2.1", "192.0.2.1"],
  ["::ffff:10.0.0.1", "X-Forwarded-For", "192.0.2.66, 192.0.2.1:4711, 10.0.0.2", "192.0.2.1"],
  ["10.0.0.1", "X-Forwarded-For", "192.0.2.66, unknown", "10.0.0.1"],
  ["10.0.0.1", "X-Forwarded-For", "", "10.0.0.1"],
  ["::1", "Forwarded", 'for="192.0.2.66, proto=https;For="[2001:db8::1]:4711"', "2001:db8::1"],
  ["::1", "Forwarded", "for=192.0.2.66, by=192.0.2.1", "::1"],
  ["10.0.0.1", "X-Real-IP", "2001:db8::1", "2001:db8::1"],
])("from %s, %s: %s is the client %s", async (address, proxyHeader, value, client) => {
  const clientOf = identifyClients({ trustedProxies: ["10.0.0.0/24", "::1"], proxyHeader });
  const app = new Hono().get("/", (c) => c.text(clientOf(c)));
  const headers = { "X-Forwarded-For": "192.0.2.77", "X-Real-IP": "192.0.2.77", [proxyHeader]: value };
  expect(await (await app.request("/", { headers }, { requestIP: () => ({ address }) })).text()).toBe(client);
});

test("slow posts, large or small, keep no small post of their address out, and are timed out", async () => {
  const client = "192.0.2.1";
  const large = Array.from({ length: 8 }, () => stall(client, 4 * 2 ** 20));
  const small = Array.from({ length: 10 }, () => stall(client, 100));
  await Bun.sleep(600);
  expect(await stall(client, 4 * 2 ** 20)).toContain("busy with other posts");
  expect((await post(client)).status).toBe(200);
  for (const answer of await Promise.all([...large, ...small])) expect(answer).toMatch(/^HTTP\/1.1 503.*too slowly/s);
  expect((await post(client, JSON.stringify(sign("hi")[0]).padEnd(4 * 2 ** 20))).status).toBe(200);
});

test("large bodies are handled one at a time, and a small one passes them", async () => {
  const { promise: released, resolve: release } = Promise.withResolvers();
  const begun = [];
  const app = new Hono().post("/", limitPosts(DEFAULT_LIMITS, identifyClients({})), async (c) => {
    const { length } = await c.req.text();
    begun.push(length);
    if (length > 2) await released;
    return c.text("taken");
  });
  const send = (bytes) => {
    const request = { method: "POST", body: " ".repeat(bytes), headers: { "Content-Length": String(bytes) } };
    return app.request("/", request, { requestIP: () => ({ address: "192.0.2.1" }) });
  };
  const flood = Array.from({ length: 8 }, () => send(4 * 2 ** 20));
  await Bun.sleep(50);
  expect((await send(2)).status).toBe(200);
  expect(begun).toEqual([4 * 2 ** 20, 2]);
  release();
  expect((await Promise.all(flood)).map(({ status }) => status)).toEqual(Array(8).fill(200));
});

test("malformed posts spend their client's allowance, which no change of the clock renews or prolongs", async () => {
  const client = "192.0.2.2";
  let [answer, sent] = [undefined, 0];
  do {
    setSystemTime(Date.now() + HOUR_MS);
    answer = await post(client, "{");
  } while (answer.status === 400 && ++sent <= 60);
  expect([answer.status, sent >= 30]).toEqual([429, true]);
  setSystemTime(Date.now() - 100 * HOUR_MS);
  expect(Number((await post(client, "{")).headers.get("Retry-After"))).toBeLessThanOrEqual(10);
  expect((await post(client)).status).toBe(200);
  expect((await post("192.0.2.3", "{")).status).toBe(400);
});

test("status events go on when the clock is set back", async () => {
  let count = 0;
  for await (const { type } of new ServiceClient(service.url, { token }).events({
    signal: AbortSignal.timeout(10_000),
  })) {
    setSystemTime(Date.now() - HOUR_MS);
    if (type === "status" && ++count === 2) break;
  }
  expect(count).toBe(2);
});
