// The project's scripts, with `forge script --broadcast` against anvil.

import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { submit } from "@msig/chain";
import { createSet, proposalJson, proposalMessage, SecretKey, writeProof } from "@msig/ts-api";
import { Contract, toBeHex, Wallet } from "ethers";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { forge } from "../src/forge.ts";
import { startAnvil, writeProject } from "../src/index.ts";
import { runTool, SOLC } from "../src/tools.ts";
import { smallCommittee } from "./committee.ts";
import { walletOn } from "./safe.ts";

setDefaultTimeout(120_000);

const committee = await smallCommittee();
const { dir, prove } = committee;
const project = scratchFolders()();
await writeProject(dir, project);
rmSync(join(project, "test"), { recursive: true });

// Forge asks for solc's version on every run, and to answer, npm's solc loads the whole compiler.
const FOUNDRY_SOLC = join(project, "solc.sh");
const { stdout: version } = await runTool(SOLC, ["--version"]);
writeFileSync(FOUNDRY_SOLC, `#!/bin/sh\n[ "$1" = --version ] && exec echo '${version}'\nexec '${SOLC}' "$@"\n`, {
  mode: 0o755,
});
await forge(project, ["build"], { env: { FOUNDRY_SOLC } });

const anvil = await startAnvil();
const { provider, address: sender } = walletOn(anvil);

afterAll(async () => {
  provider.destroy();
  await anvil[Symbol.asyncDispose]();
});

const GETTERS = [
  ...["threshold", "merkleRoot", "epoch"].map((name) => `function ${name}() view returns (uint256)`),
  ...["owner", "verifier"].map((name) => `function ${name}() view returns (address)`),
];

function script(name, env) {
  const args = ["--broadcast", "--rpc-url", anvil.rpcUrl, "--private-key", anvil.privateKey];
  return forge(project, ["script", `script/${name}.s.sol`, ...args], { env: { ...env, FOUNDRY_SOLC } });
}

/** The last contract that the script returns. */
async function run(name, env) {
  const { ok, stdout, stderr } = await script(name, env);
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

async function withKeyOrigin(keyOrigin) {
  const file = Bun.file(join(project, "committee.json"));
  const before = await file.text();
  await Bun.write(file, JSON.stringify({ ...JSON.parse(before), keyOrigin }));
  return { [Symbol.asyncDispose]: () => Bun.write(file, before) };
}

describe("deploying", () => {
  test("Deploy makes a contract that accepts the proof", async () => {
    const contract = await run("Deploy", { THRESHOLD: "3" });
    const { signedWeight } = await submit(dir, await prove("Hello world"), {
      ...anvil,
      address: contract.target,
    });
    expect([signedWeight, await contract.owner()]).toEqual([3n, sender]);
  });

  test("DeployAccount makes an account of the committee", async () => {
    const account = await run("DeployAccount", { THRESHOLD: "2" });
    expect([await account.threshold(), await account.merkleRoot()]).toEqual([2n, BigInt(committee.set.root)]);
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
    await using _unverified = await withKeyOrigin("unverified");
    expect(await refusal("DeployVerifier", { ALLOW_UNSAFE_KEY: "false" })).toContain("unverified key");
    await using _ceremony = await withKeyOrigin("ceremony");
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
    ["not that of its next set", { message: { root: toBeHex(1, 32) } }],
    ["above the next set's total weight", { message: { threshold: 2n ** 95n + 6n } }],
    ["code is not this project's", { message: { verifier: sender } }],
    ["another suite or capacity", { set: { capacity: 8 } }],
    ["another suite or capacity", { set: { suite: "mimc" } }],
    ["below the threshold", { signers: 2 }],
  ])("refuses with: %s", async (words, change) => {
    await propose(change);
    expect(await refusal("Rotate")).toContain(words);
  });

  test("refuses a verifier that tells the right key, but has other code", async () => {
    const verifier = Wallet.createRandom().address;
    await provider.send("anvil_setCode", [verifier, `${await provider.getCode(await account.verifier())}00`]);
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

  test("seats the next set with a new verifier, and then says that the committee has rotated", async () => {
    const verifier = (await run("DeployVerifier")).target;
    await propose({ message: { verifier } });
    await run("Rotate");
    const seated = await Promise.all([account.merkleRoot(), account.threshold(), account.verifier(), account.epoch()]);
    expect(seated).toEqual([BigInt(nextSet.root), 2n ** 95n + 5n, verifier, 1n]);
    expect(await refusal("Rotate")).toContain("has rotated since this proposal");

    await propose({ message: { epoch: 1n, nonce: 1n } });
    expect(await refusal("Rotate")).toContain("not by the contract's current committee");
  });
});
