// What `sign` and `submit` find out about a proposal that msig did not make.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { createSet, SecretKey, writeKeyFile, writeProposal } from "@msig/ts-api";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { failure } from "../../ts-api/test/support.ts";
import { reviewProposal } from "../src/chain/review.ts";
import { proxiedAccount } from "./proxied-account.ts";
import { BIN, run as spawn } from "./run.ts";

setDefaultTimeout(120_000);

const { committee, dir, deployed, provider, rpc, proxy, node, payee, ...account } = await proxiedAccount();
const { scratch, make, payment, run, sent, freshFolder } = account;
const { secretKeys } = await sharedCommittee();
const online = { rpcUrl: proxy.url };
const domain = { chainId: deployed.chainId, verifyingContract: deployed.account };
const turn = { epoch: 0n, nonce: 0n, deadline: 2n ** 40n };

function rotation(nextSet, change = {}) {
  const message = { root: nextSet.root, threshold: 1n, verifier: deployed.verifier, ...turn, ...change };
  return { domain, primaryType: "Rotate", message, nextSet };
}

async function copyOfVerifier() {
  await rpc("anvil_setCode", payee, await provider.getCode(deployed.verifier));
  await rpc("evm_mine");
  return payee;
}

describe("a rotation that would lock the account is neither signed nor sent", () => {
  test.each([
    ["from 4 to 8 slots", { capacity: 8 }],
    ["to another suite", { capacity: 4, suite: "mimc" }],
  ])("%s under the same verifier", async (_, shape) => {
    const proposal = rotation(createSet([SecretKey.generate()], shape));
    for (const attempt of [
      () => reviewProposal(dir, proposal, {}),
      () => reviewProposal(dir, proposal, online),
      () => run(proposal),
    ]) {
      const { code, summary } = await failure(attempt);
      expect([code, summary]).toEqual(["KEY_MISMATCH", expect.stringContaining("is for 4 poseidon2 slots")]);
    }
    expect(sent()).toEqual([]);
  });

  test("to 8 slots under a copy of that verifier", async () => {
    const proposal = rotation(createSet(secretKeys, { capacity: 8 }), { verifier: await copyOfVerifier() });
    expect((await failure(reviewProposal(dir, proposal, online))).code).toBe("KEY_MISMATCH");
    expect([(await failure(run(proposal))).code, sent()]).toEqual(["KEY_MISMATCH", []]);
  });
});

test("a new verifier that nothing has checked draws a warning", async () => {
  const proposal = rotation(committee.set, { verifier: await copyOfVerifier() });
  for (const options of [{}, online]) {
    const { verifier, warnings } = await reviewProposal(dir, proposal, options);
    expect([verifier, warnings]).toEqual([expect.stringContaining("CHANGES"), [expect.stringContaining("lock the")]]);
  }
  const warnings = [];
  await run(proposal, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringContaining("which nothing has checked")]);
});

test("the folder of an earlier epoch cannot tell that its verifier is retired, and a node can", async () => {
  const next = freshFolder();
  await run(await make({ primaryType: "Rotate", next, threshold: 3n, verifier: await copyOfVerifier() }), { next });
  const back = rotation(committee.set, { epoch: 1n, nonce: 1n });
  expect((await reviewProposal(dir, back, {})).verifier).toContain("Cannot tell");
  expect((await reviewProposal(dir, back, online)).verifier).toContain("CHANGES");
  expect((await reviewProposal(next, back, {})).verifier).toContain("CHANGES");
  // The next epoch's folder cannot tell either, for a rotation of the epoch before its own.
  expect((await reviewProposal(next, rotation(committee.set, { verifier: payee }), {})).verifier).toContain(
    "Cannot tell",
  );
});

test("with a node, a payment that has run or would fail is refused, and a queued one draws a warning", async () => {
  const [first, queued] = [await payment(), await payment(1n, { nonce: 1n })];
  expect((await reviewProposal(dir, queued, online)).warnings).toEqual([expect.stringContaining("for nonce 1")]);
  const tooMuch = { ...first, message: { ...first.message, calls: [{ to: payee, value: 10n ** 19n, data: "0x" }] } };
  expect((await failure(reviewProposal(dir, tooMuch, online))).code).toBe("CALL_FAILED");
  await run(first);
  expect((await failure(reviewProposal(dir, first, online))).code).toBe("ALREADY_DONE");
  proxy.rules.eth_getLogs = () => [];
  expect((await failure(reviewProposal(dir, first, online))).message).toMatch(/may have run.*Do not repeat it/s);
});

describe("msig sign", () => {
  const key = join(scratch(), "a.key");
  const ready = writeKeyFile(key, secretKeys[0], "correct horse");
  const preload = join(scratch(), "no-addon.js");
  const NO_ADDON = `process.dlopen = () => { console.error("an addon was loaded"); process.exit(9); };`;

  /** Runs `msig sign`, which stops at the prompt unless it is given --yes, and fails if it loads the native core. */
  async function sign(proposal, ...flags) {
    const file = join(scratch(), "proposal.json");
    await Promise.all([ready, writeProposal(file, proposal), Bun.write(preload, NO_ADDON)]);
    const command = [process.execPath, "--preload", preload, BIN, "sign", "--key", key, "--proposal", file, ...flags];
    const result = await spawn(command, { cwd: dir, env: { MSIG_RPC_URL: proxy.url, MSIG_PASSWORD: "correct horse" } });
    return Object.assign(result, { summary: result.stderr.slice(result.stderr.lastIndexOf("Summary:")) });
  }

  test("is run here in a way that would catch it loading the core", async () => {
    await Bun.write(preload, NO_ADDON);
    expect((await spawn([process.execPath, "--preload", preload, BIN, "devices"])).code).toBe(9);
  });

  test("stays offline with only MSIG_RPC_URL, and ends with one screen", async () => {
    const calls = [
      { to: payee, value: 10n ** 18n, data: "0x" },
      { to: deployed.verifier, value: 0n, data: `0x${"ab".repeat(90_000)}` },
    ];
    const proposal = { domain: { ...domain, chainId: 1n }, primaryType: "Execute", message: { calls, ...turn } };
    const { code, summary } = await sign(proposal, "--yes");
    expect([code, proxy.log], summary).toEqual([0, []]);
    expect(summary).toMatch(new RegExp(`${payee} +1 ether.*WARNING: This is for chain 1, and .* chain 31337`, "s"));
    const rows = summary.split("\n").reduce((sum, line) => sum + Math.ceil(line.length / 80), 0);
    expect(rows).toBeLessThanOrEqual(24);
  });

  test("with --rpc-url shows both thresholds and who leaves, and warns of one that a single key meets", async () => {
    const nextSet = createSet([...secretKeys.slice(0, 3), SecretKey.generate()], { capacity: 4 });
    const { code, summary } = await sign(rotation(nextSet), "--yes", "--rpc-url", proxy.url);
    expect([code, proxy.log.length > 0], summary).toEqual([0, true]);
    expect(summary).toMatch(/now 3 of 4, next 1 of 4.*verifier stays.*Joins:.*Leaves:.*WARNING/s);
  });

  test("with --rpc-url signs nothing that the contract would refuse", async () => {
    const proposal = await payment();
    await run(proposal);
    const refused = { code: 1, stdout: "", stderr: expect.stringContaining("has already run") };
    expect(await sign(proposal, "--yes", "--rpc-url", proxy.url)).toMatchObject(refused);
  });
});
