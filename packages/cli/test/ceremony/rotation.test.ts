// `status` and `sign` verify the key of a rotation's new verifier, from 4 slots to 2.

import { afterAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { createSet, readKeyFile, readSet, setup, writeProposal } from "@msig/ts-api";
import { sharedCommittee } from "../../../contracts/test/committee.ts";
import { PUBLIC_PTAU_HASHES } from "../../../ts-api/src/ceremony/first-phase.ts";
import { failure, VECTORS } from "../../../ts-api/test/support.ts";
import { deploy, deployVerifier } from "../../src/chain/deploy.ts";
import { resolveNextCommittee } from "../../src/chain/next-committee.ts";
import { reviewProposal } from "../../src/chain/review.ts";
import { readStatus } from "../../src/chain/status.ts";
import { BIN, msig, run } from "../run.ts";
import { smallCeremony } from "./support.ts";

setDefaultTimeout(120_000);
const { scratch, at, ptau, ptauHash, zkey, contributions, committee, tampered } = await smallCeremony();
const [secret, , beacon] = contributions.map(({ hash }) => hash);
const trusted = { zkey, ptau, ptauHash, contributions: [secret] };
const present = await sharedCommittee();

const honest = await committee();
const { verifyingKeyHash } = await setup(honest, { zkey, ptau, ptauHash });
const nextSet = await readSet(honest);

/** The same set, with its proposer's own key and a record that passes it off as the ceremony's. */
const forged = scratch({ copyOf: honest });
await setup(forged, { force: true });
const recordPath = join(forged, "circuit.zkey.json");
const claims = { origin: "ceremony", contributions, ptauHash: PUBLIC_PTAU_HASHES[13] };
writeFileSync(recordPath, JSON.stringify({ ...JSON.parse(readFileSync(recordPath, "utf8")), ...claims }));

const chainId = 11_155_111n;
const anvil = await startAnvil({ chainId });
afterAll(() => anvil[Symbol.asyncDispose]());
const [dir, { rpcUrl }, deployWarnings] = [present.writeTo(scratch()), anvil, []];
const { account } = await deploy(dir, { ...anvil, threshold: 3n, account: true, allowUnsafeKey: true });

async function verifierOf(next) {
  const onWarning = (text) => deployWarnings.push(text);
  return (await deployVerifier(scratch({ copyOf: next }), { ...anvil, onWarning })).verifier;
}

const rotationTo = (verifier, set = nextSet) => ({
  domain: { chainId, verifyingContract: account },
  primaryType: "Rotate",
  message: { root: set.root, threshold: 2n, verifier, epoch: 0n, nonce: 0n, deadline: 2n ** 40n },
  nextSet: set,
});
const rotation = rotationTo(await verifierOf(honest));
await writeProposal(join(dir, "proposal.json"), rotation);

async function status(options, proposal = rotation) {
  const path = join(scratch(), "proposal.json");
  await writeProposal(path, proposal);
  return readStatus(dir, { rpcUrl, proposal: path, ...options });
}

async function expectRefusal(options, code, words, proposal) {
  const { ok, checks } = await status(options, proposal);
  expect([ok, checks.next]).toEqual([false, { ok: false, code, detail: expect.stringContaining(words) }]);
}

test("deploying the verifier warns of its unknown .ptau", () => {
  expect(deployWarnings[0]).toContain("unknown .ptau");
});

describe("off local chains, with a vouched .ptau and a trusted contribution,", () => {
  const flags = ["--rpc-url", rpcUrl, "--zkey", zkey, "--ptau", ptau, "--ptau-hash", ptauHash];

  test("status passes, and needs no next folder", async () => {
    const { code, json, stderr } = await msig(dir, "status", ...flags, "--contribution", secret, "--json");
    expect([code, stderr]).toEqual([0, expect.not.stringContaining("warning")]);
    const facts = { verifyingKeyHash, contributions, ptauHash };
    expect(json.nextKey).toEqual({ ...facts, origin: "ceremony", firstPhase: "unknown", verified: true });
  });

  test("sign signs, and without that contribution does not", async () => {
    const key = join(VECTORS, "released/1/north.key");
    const command = [process.execPath, BIN, "sign", "--key", key, "--proposal", "proposal.json", "--yes", ...flags];
    const sign = (...more) => run([...command, ...more], { cwd: dir, env: { MSIG_PASSWORD: "released" } });
    const { json, stderr } = await sign("--contribution", secret);
    expect(json.publicKey).toBe((await readKeyFile(key)).publicKey);
    expect(stderr.replace(/\s+/g, " ")).toMatch(/VERIFIER CHANGES.*verified here: it has 3 contributions/);
    expect(await sign()).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("--contribution") });
  });
});

test("a known .ptau needs no vouching", async () => {
  PUBLIC_PTAU_HASHES[0] = ptauHash;
  const checking = status({ nextKey: { ...trusted, ptauHash: undefined } });
  expect(await checking.finally(() => delete PUBLIC_PTAU_HASHES[0])).toMatchObject({
    ok: true,
    nextKey: { firstPhase: "known" },
  });
});

describe("off local chains, the check refuses", () => {
  test.each([
    ["an unknown .ptau", { ptauHash: undefined }, "unknown .ptau"],
    ["a key whose one trusted contribution is a beacon", { contributions: [beacon] }, "A beacon does not count"],
    ["a first key", { zkey: at("0.zkey"), contributions: [] }, "has no contribution"],
    ["a key that was tampered with", { zkey: tampered(6, (points) => points.fill(0)) }, "tampered.zkey"],
  ])("%s", (_, change, words) => expectRefusal({ nextKey: { ...trusted, ...change } }, "UNTRUSTED_KEY", words));

  test("the verifier of another key, whatever the next folder's record claims", async () => {
    const proposal = rotationTo(await verifierOf(forged));
    expect(await status({ next: forged }, proposal)).toMatchObject({ ok: true, nextKey: { verified: false } });
    await expectRefusal({ next: forged, nextKey: trusted }, "KEY_MISMATCH", "is not the verifier of", proposal);
    const review = reviewProposal(dir, proposal, { rpcUrl, next: forged, nextKey: trusted });
    expect((await failure(review)).code).toBe("KEY_MISMATCH");
  });

  test("a key for another capacity than the next set's", () => {
    const proposal = rotationTo(rotation.message.verifier, createSet(nextSet.validators, { capacity: 3 }));
    return expectRefusal({ nextKey: trusted }, "KEY_MISMATCH", zkey, proposal);
  });

  test("a key for a proposal that is no rotation", () => {
    const message = { calls: [{ to: account, value: 0n, data: "0x" }], epoch: 0n, nonce: 0n, deadline: 2n ** 40n };
    const proposal = { domain: rotation.domain, primaryType: "Execute", message };
    return expectRefusal({ nextKey: trusted }, "INVALID_ARGUMENT", "no rotation", proposal);
  });
});

test("a key that is swapped during its check does not vouch for the other's verifier", async () => {
  const [path, other] = [join(scratch(), "swapped.zkey"), join(scratch(), "other.zkey")];
  copyFileSync(at("2.zkey"), path);
  copyFileSync(zkey, other);
  let swaps = 0;
  const onProgress = ({ done }) => void (done > 0 && swaps++ === 0 && renameSync(other, path));
  const { checks, nextKey } = await status({ nextKey: { ...trusted, zkey: path }, onProgress });
  expect([swaps > 0, nextKey.contributions.length, checks.next.code]).toEqual([true, 2, "KEY_MISMATCH"]);
});

test("a local chain, or --allow-unsafe-key, turns the lack of trusted parties into warnings", async () => {
  for (const [id, allowUnsafeKey] of [
    [31_337n, false],
    [chainId, true],
  ]) {
    const warnings = [];
    const onWarning = (text) => warnings.push(text);
    await resolveNextCommittee(
      { chainId: id, proposal: rotation },
      { nextKey: { zkey, ptau }, allowUnsafeKey, onWarning },
    );
    expect(warnings).toEqual([expect.stringContaining("unknown .ptau"), expect.stringContaining("ceremony alone")]);
  }
});

test.each([
  [["status", "--rpc-url", rpcUrl, "--zkey", zkey], "need each other"],
  [["sign", "--key", "a.key", "--proposal", "proposal.json", "--zkey", zkey, "--ptau", ptau], "needs a chain"],
])("bad usage %# says what is missing", async (args, words) => {
  expect(await msig(dir, ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
});
