// Proposing, planning and status against an account, on a chain whose id is not a local one.

import { afterAll, afterEach, beforeEach, describe, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ABI } from "@msig/chain/contract/abi";
import { knownCommitteeOf, requireSafeKey } from "@msig/chain/contract/committee";
import { readState } from "@msig/chain/contract/state";
import { checkSubmission, planSubmission } from "@msig/chain/contract/submission";
import { openWallet } from "@msig/chain/open";
import { confirm, send } from "@msig/chain/wallet/send";
import { startAnvil } from "@msig/contracts";
import { TEMPLATE_DIR } from "@msig/contracts/solidity/sources";
import { createSet, proposalMessage, SecretKey, setup, writeProof, writeProposal, writeSet } from "@msig/ts-api";
import { ErrorFragment, Wallet } from "ethers";
import { proxyNode } from "../../chain/test/proxy.ts";
import { smallCommittee } from "../../contracts/test/committee.ts";
import { deployToken, mined, walletOn } from "../../contracts/test/safe.ts";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { advise } from "../src/advice/index.ts";
import { deploy, deployVerifier } from "../src/chain/deploy.ts";
import { propose } from "../src/chain/propose.ts";
import { readStatus } from "../src/chain/status.ts";
import { submit } from "../src/chain/submit.ts";
import { parseCall } from "../src/commands/tx/calls.ts";

setDefaultTimeout(120_000);

const scratch = scratchFolders();
const committee = await smallCommittee();
const { dir } = committee;
const knownCommittee = knownCommitteeOf(committee);
const anvil = await startAnvil({ chainId: 11_155_111n });
const { rpcUrl } = anvil;
const deployed = await deploy(dir, { ...anvil, threshold: 3n, account: true, allowUnsafeKey: true });
const wallet = walletOn(anvil);
const { provider } = wallet;
const token = await deployToken(wallet, deployed.account, 100);
const payee = Wallet.createRandom().address;

let snapshot: string;
let sender: Awaited<ReturnType<typeof openWallet>>;
const state = () => readState(sender.client, deployed.account);
beforeEach(async () => {
  // A client never goes back before a block in which it saw its own transaction.
  sender = await openWallet(anvil);
  snapshot = await provider.send("evm_snapshot", []);
});
afterEach(() => provider.send("evm_revert", [snapshot]));
afterAll(async () => {
  provider.destroy();
  await anvil[Symbol.asyncDispose]();
});

const transfer = (amount) =>
  parseCall({ to: token.target, function: "transfer(address,uint256)", args: [payee, `${amount}`] });
const execute = (...calls) => ({ primaryType: "Execute", calls });
const make = async (request, options = {}) =>
  (await propose(dir, request, { rpcUrl, out: join(scratch(), "proposal.json"), ...options })).proposal;
const plan = async (proposal, signers) =>
  planSubmission(sender, await state(), await committee.prove(proposalMessage(proposal), signers), {
    proposal,
    knownCommittee,
  });

const copyOfCommittee = () => scratch({ copyOf: dir });

function editJson(path, edit) {
  const json = JSON.parse(readFileSync(path, "utf8"));
  edit(json);
  writeFileSync(path, JSON.stringify(json));
}

/** The chain, through a node that answers some requests in its own way. */
const nodeThat = (answer) => proxyNode(rpcUrl, answer);

test("the client knows every error that the contracts declare", () => {
  const sources = ["IVerifier", "MultiSchnorrVerifier", "QuorumControlled", "QuorumAccount"];
  const declared = sources.flatMap((name) =>
    readFileSync(`${TEMPLATE_DIR}src/${name}.sol`, "utf8").match(/(?<=^ +)error \w+\(.*\)/gm),
  );
  expect(declared).not.toBeEmpty();
  expect(declared.filter((error) => !ABI.getError(ErrorFragment.from(error).selector))).toEqual([]);
});

describe("a development key", () => {
  test("is refused on a chain that is not local, though its node is on loopback", async () => {
    const attempts = [
      deploy(dir, { ...anvil, threshold: 3n }),
      deploy(dir, { ...anvil, threshold: 3n, account: true }),
      deployVerifier(dir, anvil),
      make({ primaryType: "Rotate", next: dir, threshold: 2n }),
    ];
    for (const error of await Promise.all(attempts.map(failure))) {
      expect([error.code, advise(error)]).toEqual(["UNTRUSTED_KEY", expect.stringContaining("--allow-unsafe-key")]);
    }
  });

  test("is treated like an unverified one, and unlike a ceremony's", () => {
    expect(() => requireSafeKey(1n, "unverified", {})).toThrow("unverified");
    expect(() => requireSafeKey(1337n, "unverified", {})).not.toThrow();
    expect(() => requireSafeKey(1n, "ceremony", {})).not.toThrow();
  });
});

test("an account is not deployed on a chain without Cancun", async () => {
  await using old = await startAnvil({ hardfork: "shanghai" });
  expect((await failure(deploy(dir, { ...old, threshold: 3n, account: true }))).hint).toContain("Cancun");
});

test("nor on one without the pairing", async () => {
  await using node = nodeThat(({ params }) => /^0x0{39}8$/.test(params[0]?.to) && { result: "0x" });
  const options = { ...anvil, ...node, threshold: 3n, account: true, allowUnsafeKey: true };
  expect((await failure(deploy(dir, options))).message).toContain("has no BN254 pairing");
});

test("its constructor itself needs transient storage", async () => {
  const { data } = await provider.getTransaction(deployed.transactions[1].hash);
  const brief = { disableStack: true, disableStorage: true };
  const { structLogs } = await provider.send("debug_traceCall", [{ data }, "latest", brief]);
  expect([...new Set(structLogs.map(({ op }) => op))]).toContainValues(["TLOAD", "TSTORE"]);
});

test("an account takes no root but that of the folder's set", async () => {
  const options = { ...anvil, threshold: 3n, account: true, allowUnsafeKey: true };
  const bare = copyOfCommittee();
  rmSync(join(bare, "validators.json"));
  expect((await failure(deploy(dir, { ...options, root: "1" }))).code).toBe("WRONG_SET");
  expect((await failure(deploy(bare, { ...options, root: committee.set.root }))).code).toBe("WRONG_SET");
});

describe("calls are simulated before anyone signs", () => {
  test("as one batch, with the callee's reason", async () => {
    await make(execute(transfer(60), transfer(40)));
    const { message } = await failure(make(execute(transfer(60), transfer(41))));
    expect(message).toContain(`call 1, to ${token.target}, fails: it said "ERC20: transfer amount exceeds balance"`);
    expect((await failure(make(execute(parseCall({ to: payee, value: "1ether" }))))).message).toContain(
      "has 0.0 ether, and needs 1.0",
    );
  });

  test("or only the first, on a node that takes no state override", async () => {
    await using node = nodeThat(
      ({ params }) => params[2] && { error: { code: -32602, message: "too many arguments" } },
    );
    const warnings = [];
    await make(execute(transfer(60), transfer(41)), { ...node, onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining("only its first call")]);
    expect((await failure(make(execute(transfer(101)), node))).message).toContain("exceeds balance");
  });

  test("with a warning for a target without code, and for a queued batch that fails now", async () => {
    const warnings = [];
    await make(execute({ ...transfer(1), to: payee }, transfer(101)), {
      nonce: 1n,
      onWarning: (text) => warnings.push(text),
    });
    expect(warnings).toEqual([expect.stringContaining("has no code"), expect.stringContaining("exceeds balance")]);
  });
});

describe("a rotation is refused for", () => {
  const rotate = (next, change, options) =>
    make({ primaryType: "Rotate", next, threshold: 1n, allowUnsafeKey: true, ...change }, options);
  const record = (next) => join(next, "circuit.zkey.json");
  const shrink = (next) => writeSet(next, createSet([SecretKey.generate()], { capacity: 2 }));

  test.each([
    ["a threshold of 0", () => {}, { threshold: 0n }, "from 1 to 4"],
    ["a threshold above the total", () => {}, { threshold: 5n }, "from 1 to 4"],
    ["another capacity under the same verifier", shrink, {}, "are for 4 poseidon2 slots, but the set has 2"],
    [
      "another suite",
      (next) => writeSet(next, createSet([SecretKey.generate()], { suite: "mimc", capacity: 4 })),
      {},
      "4 mimc slots",
    ],
    ["keys without a record", (next) => rmSync(record(next)), {}, "nothing shows"],
    [
      "a record of another key",
      (next) => editJson(record(next), (json) => (json.verifyingKeyHash = `0x${"1".repeat(64)}`)),
      {},
      "not the record of",
    ],
    ["a damaged proving key", (next) => writeFileSync(join(next, "circuit.zkey"), ""), {}, "circuit.zkey"],
    ["new keys under the same verifier", (next) => setup(next, { force: true }), {}, "is not the verifier of"],
  ])("%s", async (_, prepare, change, why) => {
    const next = copyOfCommittee();
    await prepare(next);
    expect((await failure(rotate(next, change))).message).toContain(why);
  });

  test("a verifier that tells the right key, but has other code", async () => {
    await provider.send("anvil_setCode", [payee, `${await provider.getCode(deployed.verifier)}00`]);
    expect((await failure(rotate(dir, { verifier: payee }))).message).toContain(`The code at ${payee} is not`);
  });

  test("a verifier that no node is there to check, unless it is taken on trust", async () => {
    const offline = { rpcUrl: undefined, epoch: 0n, nonce: 0n };
    const next = copyOfCommittee();
    expect(advise(await failure(rotate(next, { verifier: payee }, offline)))).toContain("--trust-verifier");
    const out = join(scratch(), "rotation.json");
    await rotate(next, { verifier: payee, trustVerifier: true }, { ...offline, out });
    const { ok, checks } = await readStatus(dir, { rpcUrl, proposal: out, next, allowUnsafeKey: true });
    expect([ok, checks.next.code]).toEqual([false, "KEY_MISMATCH"]);
  });

  /** The status of a rotation that its proposer wrote without msig's checks. */
  async function statusOf(nextSet, verifier, next) {
    const proposal = join(scratch(), "rotation.json");
    const message = { root: nextSet.root, threshold: 1n, verifier, epoch: 0n, nonce: 0n, deadline: 2n ** 40n };
    const domain = { chainId: deployed.chainId, verifyingContract: deployed.account };
    await writeProposal(proposal, { domain, primaryType: "Rotate", message, nextSet });
    const { ok, checks } = await readStatus(dir, { rpcUrl, proposal, next, allowUnsafeKey: true });
    return [ok, checks.next?.detail];
  }

  test("a record that was edited to fit the set, with its proving key or without", async () => {
    const next = copyOfCommittee();
    const set = createSet([SecretKey.generate()], { capacity: 2 });
    await writeSet(next, set);
    editJson(record(next), (json) => (json.circuit.capacity = 2));
    expect((await failure(rotate(next))).message).toContain("wires");
    rmSync(join(next, "circuit.zkey"));
    const why = "nothing shows that the next verifier is for 2 poseidon2 slots";
    expect((await failure(rotate(next))).message).toContain(why);
    expect(await statusOf(set, deployed.verifier, next)).toEqual([false, expect.stringContaining(why)]);
  });

  test("a missing proving key, only if the verifier changes", async () => {
    const next = copyOfCommittee();
    for (const name of ["circuit.zkey", "proof.json"]) rmSync(join(next, name));
    await rotate(next);
    await provider.send("anvil_setCode", [payee, await provider.getCode(deployed.verifier)]);
    expect((await failure(rotate(next, { verifier: payee }))).message).toContain("nothing shows");
    expect(await statusOf(committee.set, payee, next)).toEqual([false, expect.stringContaining("nothing shows")]);
  });

  test("another verifier, suite or capacity, by a status without the next folder", async () => {
    const setOf = (shape) => createSet([SecretKey.generate()], { capacity: 4, ...shape });
    expect(await statusOf(setOf(), deployed.verifier)).toEqual([true, expect.stringContaining("stays")]);
    expect(await statusOf(setOf(), payee)).toEqual([false, expect.stringContaining("has no code")]);
    await provider.send("anvil_setCode", [payee, await provider.getCode(deployed.verifier)]);
    expect(await statusOf(setOf(), payee)).toEqual([false, expect.stringContaining("--next")]);
    for (const shape of [{ capacity: 2 }, { suite: "mimc" }])
      expect(await statusOf(setOf(shape), deployed.verifier)).toEqual([false, expect.stringContaining("could lock")]);
  });
});

describe("planning", () => {
  const verdict = async (planning) => {
    const { code, retryable } = await failure(planning);
    return [code, retryable];
  };

  test("sends nothing, nor does signing, and a stored transaction can be broadcast twice", async () => {
    const before = await provider.getBlockNumber();
    const stored = JSON.stringify(await sender.sign(await plan(await make(execute(transfer(7))))));
    expect(await provider.getBlockNumber()).toBe(before);
    const signed = JSON.parse(stored);
    await sender.broadcast(signed);
    const { hash } = await confirm(sender.client, { hashes: [signed.hash] });
    await sender.broadcast(signed);
    expect([hash, await token.balanceOf(payee)]).toEqual([signed.hash, 7n]);
  });

  test("tells a refusal that may pass later from a final one", async () => {
    const [first, rival] = [await make(execute()), await make(execute(transfer(1)))];
    const second = await make({ ...execute(transfer(150)), simulate: false }, { nonce: 1n });
    expect(await verdict(plan(first, 2))).toEqual(["INSUFFICIENT_WEIGHT", false]);
    expect(await verdict(plan(second))).toEqual(["NOT_YET", true]);
    await send(sender, await plan(first));
    expect(await verdict(plan(first))).toEqual(["ALREADY_DONE", false]);
    expect(await verdict(plan(rival))).toEqual(["NONCE_USED", false]);
    expect(await verdict(plan(second))).toEqual(["CALL_FAILED", true]);
    expect((await failure(plan(second))).message).toMatch(/CallFailed.*quorum is good.*exceeds balance/);
    await mined(token.transfer(deployed.account, 50));
    await plan(second);
    await provider.send("evm_mine", [Number(second.message.deadline) + 1]);
    expect(await verdict(plan(second))).toEqual(["EXPIRED", false]);
    expect((await failure(make(execute(), { nonce: 0n }))).message).toContain("can never pass");
  });

  test("takes no attestation, which can still be checked", async () => {
    const proposal = await make({ primaryType: "Attest", payload: "0xc0ffee" });
    const proof = await committee.prove(proposalMessage(proposal));
    expect((await failure(plan(proposal))).hint).toContain("encodeQuorum");
    await checkSubmission(sender.client, await state(), proof, { proposal });
    const altered = { ...proof, proof: committee.proof.proof };
    expect(await verdict(checkSubmission(sender.client, await state(), altered, { proposal, knownCommittee }))).toEqual(
      ["INVALID_PROOF", false],
    );
  });

  test("sends a plain message to the account's verify", async () => {
    expect((await submit(dir, committee.proof, anvil)).multiSchnorrVerifier).toBe(deployed.account);
  });
});

describe("with a MultiSchnorrVerifier whose verifier tells no key, on a node that omits empty revert data", () => {
  const missing = ["verifyingKeyHash", "epoch", "nonce"].map((name) => ABI.getFunction(name).selector);
  const prototype = () =>
    nodeThat(
      ({ params }) => missing.includes(params[0]?.data) && { error: { code: -32000, message: "execution reverted" } },
    );

  test("status, submit and their refusals still work", async () => {
    await using node = prototype();
    const copy = copyOfCommittee();
    await deploy(copy, { ...anvil, threshold: 3n, allowUnsafeKey: true });
    const status = await readStatus(copy, node);
    expect(status).toMatchObject({ ok: true, checks: { verifyingKey: { ok: null }, proof: { ok: true } } });
    expect(status.epoch).toBeUndefined();
    expect((await readStatus(copy, { ...node, threshold: "100%" })).checks.threshold.ok).toBe(false);
    expect((await submit(copy, committee.proof, { ...anvil, ...node })).signedWeight).toBe(3n);

    const foreign = { ...committee.proof, proof: (await committee.prove("Another")).proof };
    expect((await failure(submit(copy, foreign, { ...anvil, ...node }))).message).toContain("another setup");
    await writeProof(join(copy, "proof.json"), foreign);
    expect((await readStatus(copy, node)).ok).toBe(false);
    expect(advise(await failure(propose(copy, execute(), node)))).toContain("--account");
    expect(existsSync(join(copy, "proposal.json"))).toBe(false);
  });
});
