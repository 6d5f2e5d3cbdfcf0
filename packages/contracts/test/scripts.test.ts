// The project's scripts, with `forge script --broadcast` against anvil.

import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { createSet, proposalJson, proposalMessage, SecretKey, writeProof, writeSet } from "@msig/ts-api";
import { Contract, toBeHex, Wallet } from "ethers";
import { BIN, run as runCommand } from "../../cli/test/run.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { forge } from "../src/foundry/forge.ts";
import { startAnvil, writeProject } from "../src/index.ts";
import { compileContracts } from "../src/solidity/compile.ts";
import { recogniseVerifier } from "../src/verifier/code.ts";
import { fitPairingGas, PAIRING_PROBE } from "../src/verifier/pairing-gas.ts";
import { smallCommittee } from "./committee.ts";
import { walletOn } from "./safe.ts";

setDefaultTimeout(120_000);

const committee = await smallCommittee();
const { dir, prove } = committee;
const scratch = scratchFolders();
const project = scratch();
await writeProject(dir, project);
rmSync(join(project, "test"), { recursive: true });

await forge(project, ["build"]);

const anvil = await startAnvil();
const { provider, address: sender } = walletOn(anvil);

afterAll(async () => {
  provider.destroy();
  await anvil[Symbol.asyncDispose]();
});

const GETTERS = [
  ...["threshold", "merkleRoot", "epoch", "sourceChainId"].map((name) => `function ${name}() view returns (uint256)`),
  ...["owner", "verifier", "emitter"].map((name) => `function ${name}() view returns (address)`),
  "function topic() view returns (bytes32)",
];

function script(name, env, rpcUrl = anvil.rpcUrl) {
  const args = ["--broadcast", "--rpc-url", rpcUrl, "--private-key", anvil.privateKey];
  return forge(project, ["script", `script/${name}.s.sol`, ...args], { env });
}

/** The last contract that the script returns. */
async function run(name, env, rpcUrl) {
  const { ok, stdout, stderr } = await script(name, env, rpcUrl);
  if (!ok) throw new Error(stdout + stderr);
  return new Contract([...stdout.matchAll(/: contract \w+ (0x\w{40})/g)].at(-1)[1], GETTERS, provider);
}

/** What the script says when it fails, having sent nothing. */
async function refusal(name, env) {
  const before = await provider.getTransactionCount(sender);
  const { ok, stderr } = await script(name, env);
  expect([ok, await provider.getTransactionCount(sender)]).toEqual([false, before]);
  return stderr;
}

async function onChain(id) {
  await provider.send("anvil_setChainId", [id]);
  return { [Symbol.asyncDispose]: () => provider.send("anvil_setChainId", [31337]) };
}

async function withCommittee(fields) {
  const file = Bun.file(join(project, "committee.json"));
  const before = await file.text();
  await Bun.write(file, JSON.stringify({ ...JSON.parse(before), ...fields }));
  return { [Symbol.asyncDispose]: () => Bun.write(file, before) };
}

/** Runs DeployVerifier through a node that is anvil, but for its reply to the probe. */
async function verifierWhereProbeGets(reply) {
  await using node = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const call = await request.json();
      if (call.params?.[0]?.data === PAIRING_PROBE) return Response.json({ jsonrpc: "2.0", id: call.id, ...reply });
      const headers = { "content-type": "application/json" };
      return fetch(anvil.rpcUrl, { method: "POST", headers, body: JSON.stringify(call), proxy: false });
    },
  });
  return (await run("DeployVerifier", {}, node.url.href)).target;
}

const DEAR_PRICE = toBeHex(271_616, 32);

describe("deploying", () => {
  test("Deploy makes a contract that accepts the proof", async () => {
    const contract = await run("Deploy", { THRESHOLD: "3" });
    const env = { MSIG_RPC_URL: anvil.rpcUrl, MSIG_PRIVATE_KEY: anvil.privateKey };
    const sent = await runCommand([process.execPath, BIN, "submit", "--contract", contract.target], { cwd: dir, env });
    expect(sent).toMatchObject({ code: 0 });
    expect([(await provider.getLogs({ address: contract.target })).length, await contract.owner()]).toEqual([
      1,
      sender,
    ]);
    const { verifier } = await compileContracts(committee.verifyingKey, ["verifier"]);
    expect(await provider.getCode(await contract.verifier())).toBe(verifier.deployedBytecode);
  });

  test.each([
    ["a price over the bound", { result: toBeHex(5_000_000, 32) }, 2_000_000n],
    ["an error", { error: { code: -32602, message: "to is required" } }, 185_000n],
  ])("fits the pairing gas when the probe gets %s", async (_, reply, pairingGas) => {
    const code = await provider.getCode(await verifierWhereProbeGets(reply));
    expect(recogniseVerifier(code).pairingGas).toBe(pairingGas);
  });

  test("refuses an account when only the record says that the key fits", async () => {
    await using _ = await withCommittee({ fitIsShown: false });
    expect(await refusal("DeployAccount", { THRESHOLD: "2" })).toContain("Nothing shows that the key fits");
  });

  test("DeployAccount makes an account of the committee", async () => {
    const account = await run("DeployAccount", { THRESHOLD: "2" });
    expect([await account.threshold(), await account.merkleRoot()]).toEqual([2n, BigInt(committee.set.root)]);
  });

  test("the bridge's scripts deploy both ends, and send a message from one to the other", async () => {
    const emitter = (await run("DeployMessageSender", {})).target;
    const inbox = await run("DeployMessageReceiver", { THRESHOLD: "2", SOURCE_CHAIN_ID: "5", EMITTER: emitter });
    const terms = await Promise.all(["threshold", "merkleRoot", "sourceChainId", "emitter"].map((get) => inbox[get]()));
    expect(terms).toEqual([2n, BigInt(committee.set.root), 5n, emitter]);

    await script("SendMessage", { EMITTER: emitter, DESTINATION_CHAIN_ID: "7", INBOX: inbox.target, MESSAGE: "hi" });
    const [{ topics, data }] = await provider.getLogs({ address: emitter, fromBlock: 0 });
    expect(topics).toEqual([await inbox.topic(), ...[7, inbox.target, sender].map((word) => toBeHex(word, 32))]);
    expect(data).toEndWith("6869".padEnd(64, "0"));
  });

  test("refuses an inbox without a source, for an unknown root, or with a key that is unsafe or may not fit", async () => {
    const env = { THRESHOLD: "2", SOURCE_CHAIN_ID: "5", EMITTER: sender };
    expect(await refusal("DeployMessageReceiver", { ...env, SOURCE_CHAIN_ID: "0" })).toContain("not zero");
    expect(await refusal("DeployMessageReceiver", { ...env, MERKLE_ROOT: "1" })).toContain("unset MERKLE_ROOT");
    await using _unfit = await withCommittee({ fitIsShown: false });
    expect(await refusal("DeployMessageReceiver", env)).toContain("Nothing shows that the key fits");
    await using _chain = await onChain(424242);
    expect(await refusal("DeployMessageReceiver", env)).toContain("ALLOW_UNSAFE_KEY=true");
  });

  test("refuses a threshold out of reach, and an account for an unknown root", async () => {
    for (const name of ["Deploy", "DeployAccount"]) {
      expect(await refusal(name, { THRESHOLD: "5" })).toContain("above the committee's total weight");
    }
    expect(await refusal("DeployAccount", { THRESHOLD: "3", MERKLE_ROOT: "1" })).toContain("unset MERKLE_ROOT");
  });

  test("refuses a development key outside a local chain, unless told", async () => {
    await using _chain = await onChain(424242);
    for (const name of ["Deploy", "DeployAccount", "DeployVerifier"]) {
      expect(await refusal(name, { THRESHOLD: "3" })).toMatch(/development key.*ALLOW_UNSAFE_KEY=true/);
    }
    const verifier = await run("DeployVerifier", { ALLOW_UNSAFE_KEY: "true" });
    expect(await provider.getCode(verifier.target)).not.toBe("0x");
  });

  test("refuses an unverified key there too, and takes a ceremony's", async () => {
    await using _chain = await onChain(424242);
    await using _unverified = await withCommittee({ keyOrigin: "unverified" });
    expect(await refusal("DeployVerifier", { ALLOW_UNSAFE_KEY: "false" })).toContain("unverified key");
    await using _ceremony = await withCommittee({ keyOrigin: "ceremony" });
    expect((await script("DeployVerifier")).ok).toBe(true);
  });
});

describe("Rotate", () => {
  let account: Contract;
  let nextSet: object;

  beforeAll(async () => {
    account = await run("DeployAccount", { THRESHOLD: "3" });
    const validators = [5n, 2n ** 95n].map((weight) => ({ publicKey: SecretKey.generate().publicKey, weight }));
    nextSet = createSet(validators, { capacity: 4 });
    // The next committee keeps the key, so its project differs only in committee.json.
    const [next, out] = [scratch({ copyOf: dir }), scratch()];
    await writeSet(next, nextSet);
    await writeProject(next, out);
    await Bun.write(join(project, "committee.json"), Bun.file(join(out, "committee.json")));
  });

  /** Writes a proposal of the highest threshold that the next set can reach, and its proof. */
  async function propose({ message: fields, domain: where, set, signers, ...rest } = {}) {
    const domain = { chainId: 31337n, verifyingContract: account.target, ...where };
    const message = {
      root: nextSet.root,
      threshold: 2n ** 95n + 5n,
      verifier: await account.verifier(),
      epoch: 0n,
      nonce: 0n,
      deadline: 2n ** 64n,
      ...fields,
    };
    const proposal = { domain, primaryType: "Rotate", message, nextSet: { ...nextSet, ...set } };
    await Bun.write(join(project, "proposal.json"), JSON.stringify({ ...proposalJson(proposal), ...rest }));
    const envelope = proposalMessage(proposal);
    await writeProof(join(project, "proof.json"), await prove(envelope, signers));
  }

  test.each([
    ["version is not 1", { version: 2 }],
    ["not a rotation", { primaryType: "Execute" }],
    ["for another chain", { domain: { chainId: 1n } }],
    ["not on this chain", { domain: { verifyingContract: sender } }],
    ["nonce is not the contract's next", { message: { nonce: 1n } }],
    ["deadline has passed", { message: { deadline: 1n } }],
    ["root is not this project's", { message: { root: toBeHex(1, 32) } }],
    ["above the next set's total weight", { message: { threshold: 2n ** 95n + 6n } }],
    ["code is not this project's", { message: { verifier: sender } }],
    ["below the threshold", { signers: 2 }],
  ])("refuses with: %s", async (words, change) => {
    await propose(change);
    expect(await refusal("Rotate")).toContain(words);
  });

  test("believes nothing that the proposal says of its next set", async () => {
    const larger = createSet(nextSet.validators, { capacity: 8 });
    await propose({ message: { root: larger.root }, set: { ...larger, capacity: 4 } });
    expect(await refusal("Rotate")).toContain("root is not this project's");
    const validators = nextSet.validators.map((validator) => ({ ...validator, weight: 2n ** 95n }));
    await propose({ message: { threshold: 2n ** 95n + 6n }, set: { validators } });
    expect(await refusal("Rotate")).toContain("above the next set's total weight");
  });

  test("refuses when only the record says that the key fits", async () => {
    await using _ = await withCommittee({ fitIsShown: false });
    await propose();
    expect(await refusal("Rotate")).toContain("Nothing shows that the key fits");
  });

  test.each([
    ["a byte more", (code) => `${code}00`],
    ["a pairing gas over the bound", (code) => code.replaceAll("6202d2a8", "621e8481")],
    ["two values of the pairing gas", (code) => code.replace("6202d2a8", "62040000")],
  ])("refuses a verifier that tells the right key, but has %s", async (_, change) => {
    const verifier = Wallet.createRandom().address;
    await provider.send("anvil_setCode", [verifier, change(await provider.getCode(await account.verifier()))]);
    await propose({ message: { verifier } });
    expect(await refusal("Rotate")).toContain("code is not this project's");
  });

  test("refuses a missing file, and the proof of another message", async () => {
    await propose();
    expect(await refusal("Rotate", { PROPOSAL: "other.json" })).toContain("There is no other.json");
    await writeProof(join(project, "hello.json"), await prove("Hello world"));
    expect(await refusal("Rotate", { PROOF: "hello.json" })).toContain("not of this proposal");
  });

  test("refuses a development key outside a local chain", async () => {
    await using _chain = await onChain(424242);
    await propose({ domain: { chainId: 424242n } });
    expect(await refusal("Rotate")).toContain("development key");
  });

  test("installs the next set with a verifier fitted to a dearer pairing, and then says that the committee has rotated", async () => {
    const verifier = await verifierWhereProbeGets({ result: DEAR_PRICE });
    expect(recogniseVerifier(await provider.getCode(verifier)).pairingGas).toBe(fitPairingGas(DEAR_PRICE));
    await propose({ message: { verifier } });
    await run("Rotate");
    const installed = await Promise.all([
      account.merkleRoot(),
      account.threshold(),
      account.verifier(),
      account.epoch(),
    ]);
    expect(installed).toEqual([BigInt(nextSet.root), 2n ** 95n + 5n, verifier, 1n]);
    expect(await refusal("Rotate")).toContain("has rotated since this proposal");

    await propose({ message: { epoch: 1n, nonce: 1n } });
    expect(await refusal("Rotate")).toContain("not by the contract's current committee");
  });
});
