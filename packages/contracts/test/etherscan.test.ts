// Publishing, against explorers on loopback. The first compiles what it is sent, and compares it with the chain.

import { expect, setDefaultTimeout, test } from "bun:test";
import { ContractFactory, toBeHex } from "ethers";
import { cases } from "../../../vectors/verifier-code.json";
import { failure } from "../../ts-api/test/support.ts";
import { publishSource } from "../src/index.ts";
import { compileContracts } from "../src/solidity/compile.ts";
import { compileStandardJson } from "../src/solidity/solc.ts";
import { startChain } from "./gas/chain.ts";
import { knownKey } from "./known-key.ts";

setDefaultTimeout(120_000);

const apiKey = "EXPLORER/KEY+0123";
const chainId = 424_242n;
const [{ code: verifierCode, verifyingKey }] = cases;
const lone = { chainId, verifier: toBeHex(1, 20), verifyingKey, keyOrigin: "development", verifierCode };

const ok = (result) => Response.json({ status: "1", message: "OK", result });
const notOk = (result) => Response.json({ status: "0", message: "NOTOK", result });

/** Publishes to an explorer that gives `answer` each request's fields. */
async function publish(deployed, answer, options) {
  await using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      const fields = [...new URL(request.url).searchParams, ...new URLSearchParams(await request.text())];
      return answer(Object.fromEntries(fields));
    },
  });
  await publishSource(deployed, { apiKey, apiUrl: `${server.url}api`, ...options });
}

test("on a chain of any id, what is sent compiles to what was deployed", async () => {
  await using chain = await startChain();
  const names = ["verifier", "multiSchnorrVerifier", "quorumAccount"];
  const artifacts = await compileContracts(knownKey, names, { pairingGas: 277_500n });
  const creations = new Map();
  const deploy = async (artifact, ...args) => {
    const { address } = await chain.deploy(artifact, ...args);
    const { data } = await new ContractFactory(artifact.abi, artifact.bytecode).getDeployTransaction(...args);
    creations.set(address, data);
    return address;
  };
  const [threshold, root, owner] = [3n, toBeHex(5, 32), toBeHex(7, 20)];
  const verifier = await deploy(artifacts.verifier);
  const multiSchnorrVerifier = await deploy(artifacts.multiSchnorrVerifier, verifier, threshold, root, owner);
  const account = await deploy(artifacts.quorumAccount, verifier, threshold, root);

  const verified = [];
  async function explorer(fields) {
    if (fields.apikey !== apiKey || fields.chainid !== `${chainId}`) return notOk("Invalid API Key");
    if (fields.action === "checkverifystatus") {
      return verified.includes(fields.guid) ? ok("Pass - Verified") : notOk("Fail - Unable to verify");
    }
    const address = fields.contractaddress;
    if (verified.includes(address)) return notOk("Contract source code already verified");
    const { contracts } = await compileStandardJson(fields.sourceCode);
    const [path, name] = fields.contractname.split(":");
    const { evm, metadata } = contracts[path][name];
    if (fields.compilerversion !== `v${JSON.parse(metadata).compiler.version}`) return notOk("Invalid compiler");
    if (`0x${evm.bytecode.object}${fields.constructorArguements}` === creations.get(address)) verified.push(address);
    return ok(address);
  }
  const code = await chain.provider.getCode(verifier);
  const common = { ...lone, verifier, verifyingKey: knownKey, verifierCode: code, threshold, root };
  await publish({ ...common, multiSchnorrVerifier, owner }, explorer);
  await publish({ ...common, multiSchnorrVerifier: account, account }, explorer);
  expect(verified).toEqual([verifier, multiSchnorrVerifier, account]);
});

test("waits for the explorer's index, its rate limits and its verdict", async () => {
  const replies = [
    notOk("Unable to locate ContractCode at 0x01"),
    new Response("slow down", { status: 429 }),
    ok("guid"),
    notOk("Max calls per sec rate limit reached (5/sec)"),
    notOk("Pending in queue"),
    ok("Pass - Verified"),
  ];
  const asked = [];
  await publish(lone, ({ action, guid }) => replies[asked.push(guid ?? action) - 1]);
  expect(asked).toEqual([...Array(3).fill("verifysourcecode"), ...Array(3).fill("guid")]);
});

test.each([
  ["a refusal", () => notOk(`Bad key ${apiKey} in ?apikey=${encodeURIComponent(apiKey)}`), "Bad key … in ?apikey=…."],
  ["a failed verdict with the status of a success", ({ guid }) => ok(guid ? "Fail - Unable to verify" : "1"), "Fail -"],
  ["a web page", () => new Response("<html>"), "no reply of an Etherscan API"],
  ["a redirect", () => Response.redirect("/elsewhere"), "HTTP 302"],
  ["a lasting outage", () => new Response("", { status: 503 }), "HTTP 503"],
])("%s is an error that does not show the key", async (_, answer, words) => {
  const { message } = await failure(publish(lone, answer));
  expect(message).toContain(words);
  expect(message).not.toContain("EXPLORER");
});

test("can be stopped while it waits", async () => {
  const stop = new AbortController();
  const answer = () => {
    setTimeout(() => stop.abort(), 20);
    return notOk("Unable to locate ContractCode");
  };
  expect((await failure(publish(lone, answer, { signal: stop.signal }))).code).toBe("ABORTED");
});

test("sends nothing for another key's verifier, or to what is no URL", async () => {
  const answer = () => notOk("Already Verified");
  expect((await failure(publish({ ...lone, verifyingKey: knownKey }, answer))).code).toBe("KEY_MISMATCH");
  expect((await failure(publish(lone, answer, { apiUrl: "api" }))).data).toEqual({ reason: "badExplorerUrl" });
});

test("a local chain has no Etherscan", async () => {
  // With no verifier's code, nothing could be sent even if this check were gone.
  const local = { ...lone, chainId: 31_337n, verifierCode: "0x" };
  expect((await failure(publishSource(local, { apiKey }))).data).toEqual({ reason: "noExplorer" });
});
