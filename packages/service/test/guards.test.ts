// Access, limits and bad input, none of which depend on who proves.

import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hashMessage, readVerifyingKey, setup, verifyProof } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { proposalJson, proposalMessage } from "@msig/ts-api/proposal/proposal";
import { failure } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(120_000);
const { set, secretKeys, folder, sign, serve, proofOf } = await harness();
const TOKEN = "a-token-of-enough-length";

async function ask(url, init) {
  const response = await fetch(url, init);
  return { status: response.status, ...(await response.json()).error };
}

test("bad requests are refused with their cause, and store nothing", async () => {
  const { url, client } = await serve(folder());
  const [good] = sign("hi");
  const bodies = [
    ["{", 400, "not JSON"],
    ["", 400, "not JSON"],
    ["null", 400, "The body"],
    [{ ...good, signature: undefined }, 400, "signature"],
    [{ ...good, signature: "0x12" }, 400, "128 hex digits"],
    [{ ...good, messageHex: "hi" }, 400, "messageHex"],
    [{ ...good, messageHex: "0x1" }, 400, "odd number"],
    [{ ...good, messageHex: "0xzz" }, 400, "not hex"],
    [{ ...good, proposal: { version: 1 } }, 400, "proposal"],
    [{ ...good, messageHex: `0x${"00".repeat(2 ** 20 + 1)}` }, 413, "1 MiB"],
    [" ".repeat(5 * 2 ** 20), 413, "bytes"],
    [new Blob([" ".repeat(5 * 2 ** 20)]).stream().pipeThrough(new TransformStream()), 413, "bytes"],
  ];
  for (const [given, status, why] of bodies) {
    const body = given.constructor === Object ? JSON.stringify(given) : given;
    const answer = await ask(`${url}/v1/signatures`, { method: "POST", body, keepalive: false });
    expect(answer).toMatchObject({ status, message: expect.stringContaining(why) });
  }
  expect(await ask(`${url}/v1/messages/zz`)).toMatchObject({ status: 400 });
  expect(await ask(`${url}/v1/messages/${hashMessage("hi")}`)).toMatchObject({ status: 404 });
  expect(await ask(`${url}/v2`)).toMatchObject({ status: 404, code: "NOT_FOUND" });
  expect(await ask(`${url}/v1/status`, { headers: { Host: "rebound.example" } })).toMatchObject({ status: 401 });
  expect(await client.messages()).toEqual([]);
});

test("a proposal is kept only with the message that it stands for", async () => {
  const { client } = await serve(folder());
  const domain = { chainId: 1n, verifyingContract: `0x${"11".repeat(20)}` };
  const [proposal, other] = ["0x01", "0x02"].map((payload) => ({
    domain,
    primaryType: "Attest",
    message: { payload, epoch: 0n },
  }));
  const signed = secretKeys[0].signProposal(proposal);
  expect(await failure(() => client.postSignature(signed, { proposal: other }))).toMatchObject({
    code: "INVALID_PROPOSAL",
  });
  await client.postSignature(signed, { proposal });
  expect((await client.message(hashMessage(proposalMessage(proposal)))).proposal).toEqual(proposalJson(proposal));
});

test("a token guards the API and the metrics, and is never logged", async () => {
  const server = await serve(folder(), ["--log-level", "debug"], { MSIG_TOKEN: TOKEN });
  const { paths } = await (await fetch(`${server.url}/openapi.json`)).json();
  for (const [path, methods] of Object.entries(paths)) {
    for (const headers of [{}, { Authorization: `Bearer ${TOKEN}x` }]) {
      const { status } = await fetch(server.url + path, { method: Object.keys(methods)[0], headers });
      expect([path, status]).toEqual([path, ["/healthz", "/readyz"].includes(path) ? 200 : 401]);
    }
  }
  expect(await server.client.postSignature(sign("hi")[0])).toMatchObject({ signers: 1 });
  await server.stop();
  expect(server.stderr).toContain("UNAUTHORIZED");
  expect(server.stderr).not.toContain(TOKEN);
});

test("one validator that opens too many messages, or posts too fast, does not hold up the others", async () => {
  const { client } = await serve(folder(), ["--max-open", "2", "--max-rate", "3"]);
  const post = (message, slot) => client.postSignature(sign(message, [slot])[0]).catch((error) => error);
  await post("a", 0);
  await post("b", 0);
  expect(await post("c", 0)).toMatchObject({ code: "TOO_MANY_OPEN", status: 429 });
  await post("c", 1);
  expect(await post("c", 0)).toMatchObject({ signers: 2 });

  const flood = await Promise.all(Array.from({ length: 70 }, () => post("a", 0)));
  expect(flood.filter(({ code }) => code === "RATE_LIMITED").length).toBeGreaterThan(0);
  expect(await post("c", 2)).toMatchObject({ signers: 3 });
});

test("a client that is told to wait tries again by itself", async () => {
  const { url } = await serve(folder(), ["--max-queue", "1"]);
  const client = new ServiceClient(url, { retries: 20 });
  const bundles = ["a", "b", "c"].map((message) => ({ message, signatures: sign(message) }));
  expect(await Promise.all(bundles.map((bundle) => client.postBundle(bundle)))).toMatchObject(
    Array(3).fill({ accepted: 3 }),
  );
});

test("open and finished messages each expire by their own limit", async () => {
  const dir = folder();
  const left = async ({ client }) => (await client.messages()).map(({ status }) => status).join();
  const first = await serve(dir, ["--open-for", "1s"]);
  await proofOf(first.client, "a");
  await first.client.postSignature(sign("b")[0]);
  await until("the open one expires", async () => (await left(first)) === "proved");
  await first.stop();

  const second = await serve(dir, ["--retention", "1s"]);
  await second.client.postSignature(sign("b")[0]);
  await until("the finished one expires", async () => (await left(second)) === "collecting");
});

test("after a change of keys, a signature that is posted again brings a proof for the new ones", async () => {
  const dir = folder();
  const { client } = await serve(dir);
  const prove = () => proofOf(client, "a");
  const old = await prove();
  await setup(dir, { force: true });
  const expected = { verifyingKey: await readVerifyingKey(dir), root: set.root };
  expect((await verifyProof(old, expected)).valid).toBe(false);
  await until("there is a new proof", async () => (await verifyProof(await prove(), expected)).valid);
});

test("it refuses to start in a way that would expose it, or harm a database", async () => {
  const dir = folder();
  const refusal = async (...args) => (await failure(() => serve(dir, ...args))).message;
  expect(await refusal(["--host", "0.0.0.0"], { MSIG_TOKEN: "" })).toContain("needs a token");
  expect(await refusal([], { MSIG_TOKEN: "short" })).toContain("16 or more");
  expect(await refusal(["--threshold", "5"])).toContain("from 1 to 4");

  const running = await serve(dir);
  expect(await refusal()).toContain("service.sqlite is in use");
  const port = ["--port", new URL(running.url).port, "--database", join(dir, "second.sqlite")];
  expect(await refusal(port)).toContain("Cannot listen");

  const make = (sql) => (path) => {
    using database = new Database(path);
    database.run(sql);
  };
  for (const [name, write, why] of [
    ["text", (path) => writeFileSync(path, "not a database, but long enough to have its header"), "Cannot open"],
    ["foreign", make("CREATE TABLE t (x)"), "not msig's"],
    ["later", make("PRAGMA user_version = 99"), "format version 99"],
  ]) {
    const path = join(dir, name);
    write(path);
    const before = readFileSync(path);
    expect(await refusal(["--database", path])).toContain(why);
    expect(readFileSync(path)).toEqual(before);
  }
});
