// An account's life from the command line. The tests of each group run in order, each on what the last one left.

import { afterAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { toWord } from "@msig/ts-api/encoding";
import { bn254 } from "@noble/curves/bn254.js";
import { Contract, encryptKeystoreJson, Wallet, ZeroAddress } from "ethers";
import {
  contractSignature,
  deploySafe,
  deployToken,
  mined,
  SAFE_PACKAGES,
  walletOn,
} from "../../contracts/test/safe.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, run } from "./run.ts";

setDefaultTimeout(300_000);

const scratch = scratchFolders();
const anvil = await startAnvil();
const wallet = walletOn(anvil);
const { provider } = wallet;
const payee = Wallet.createRandom().address;
const ENV = { MSIG_RPC_URL: anvil.rpcUrl, MSIG_PRIVATE_KEY: anvil.privateKey };
const NO_WALLET = { MSIG_PRIVATE_KEY: "" };

afterAll(async () => {
  provider.destroy();
  await anvil[Symbol.asyncDispose]();
});

/** `line` is split at its spaces. */
const msig = (cwd, line, env = {}) =>
  run([process.execPath, BIN, ...line.split(" ")], { cwd, env: { ...ENV, ...env } });

async function ok(cwd, line, env) {
  const result = await msig(cwd, `${line} --json`, env);
  if (result.code !== 0) throw new Error(`msig ${line} exited with ${result.code}:\n${result.stderr}${result.stdout}`);
  return result.json;
}

/** The error of a command that must fail, and send nothing. */
async function refused(cwd, line, env) {
  const before = await provider.getBlockNumber();
  const { code, json } = await msig(cwd, `${line} --json`, env);
  expect([code, await provider.getBlockNumber()]).toEqual([1, before]);
  return json.error;
}

function copyKeys(from, to) {
  for (const name of ["circuit.zkey", "circuit.zkey.json", "verification_key.json"])
    cpSync(join(from, name), join(to, name));
}

const readJson = (dir, name) => JSON.parse(readFileSync(join(dir, name), "utf8"));

describe("43 of 64 validators", () => {
  const [dir, next] = [scratch(), scratch()];
  let account: string;
  let token: Contract;
  const transfer = (amount) => `tx call --to ${token.target} transfer(address,uint256) ${payee} ${amount}`;

  test("move an ERC-20 out of their account, which 42 cannot", async () => {
    await ok(dir, "keygen --validators 64");
    await ok(dir, "setup");
    const deployed = await ok(dir, "deploy --account --threshold 43");
    account = deployed.account;
    expect(readJson(dir, "deployment.json")).toMatchObject({
      verifier: deployed.verifier,
      multiSchnorrVerifier: account,
      account,
    });
    token = await deployToken(wallet, account, 1000);

    await ok(dir, transfer(100), NO_WALLET);
    const short = await refused(dir, `prove --proposal proposal.json --signers 0-41 --rpc-url ${anvil.rpcUrl}`);
    expect(short.message).toContain("weight is 42, and the threshold is 43");
    await ok(dir, "prove --proposal proposal.json --signers 0-42");
    expect((await ok(dir, "verify --proposal proposal.json")).valid).toBe(true);
    await ok(dir, "submit");
    expect(await token.balanceOf(payee)).toBe(100n);
  });

  test("rotate to a weighted set, which moves it again", async () => {
    await ok(next, "keygen --validators 3 --capacity 64");
    const rows = readJson(next, "validators.json").validators.map(
      ({ publicKey }, slot) => `${publicKey},${[50, 30, 20][slot]}`,
    );
    writeFileSync(join(next, "list.csv"), ["publicKey,weight", ...rows].join("\n"));
    await ok(next, "set create list.csv --capacity 64");
    copyKeys(dir, next);

    await ok(dir, `${transfer(1)} --nonce 2 --out late.json`);
    await ok(dir, `tx rotate --next ${next} --threshold >2/3`, NO_WALLET);
    await ok(dir, `prove --proposal proposal.json --signers 21-63 --rpc-url ${anvil.rpcUrl}`);
    expect(await ok(next, "status", NO_WALLET)).toMatchObject({ ok: true, threshold: "67", epoch: "1", nonce: "2" });

    await ok(next, transfer(200));
    await ok(next, `prove --proposal proposal.json --signers 0,2 --rpc-url ${anvil.rpcUrl}`);
    expect(await token.balanceOf(payee)).toBe(300n);
  });

  test("and no longer can, with an old proposal or a new one", async () => {
    await ok(dir, "prove --proposal late.json --signers 0-42");
    expect(await refused(dir, "submit --proposal late.json")).toMatchObject({
      code: "ROTATED",
      message: expect.stringContaining("The set was rotated"),
      hint: expect.stringContaining("new proposal"),
    });
    expect((await msig(dir, transfer(5))).stderr).toContain("is not the contract's set");
    const fresh = await refused(dir, `prove --proposal proposal.json --signers 0-63 --rpc-url ${anvil.rpcUrl}`);
    expect([fresh.code, fresh.hint]).toEqual(["WRONG_SET", expect.stringContaining("The set was rotated")]);
    const status = await msig(dir, "status");
    expect([status.code, status.stdout]).toEqual([1, expect.stringMatching(/root +MISMATCH/)]);
  });
});

describe("a small committee", () => {
  const [dir, next] = [scratch(), scratch()];
  const prove = "prove --proposal proposal.json --signers 0-1";
  const pay = `tx call --to ${payee} --value 3gwei`;
  let account: string;

  test("deploys from a keystore", async () => {
    await ok(dir, "keygen --validators 2");
    await ok(dir, "setup");
    writeFileSync(join(dir, "wallet.json"), await encryptKeystoreJson(wallet, "größer", { scrypt: { N: 16 } }));
    const deploy = "deploy --account --threshold 2 --keystore wallet.json";
    expect((await refused(dir, deploy, { MSIG_KEYSTORE_PASSWORD: "guess" })).code).toBe("WRONG_PASSWORD");
    writeFileSync(join(dir, "password"), "größer\n");
    ({ account } = await ok(dir, `${deploy} --keystore-password-file password`, NO_WALLET));
    await mined(wallet.sendTransaction({ to: account, value: 10n ** 10n }));
  });

  test("hears of another setup's keys before anything is sent", async () => {
    await ok(dir, pay);
    const copy = scratch();
    cpSync(dir, copy, { recursive: true });
    const { verifyingKeyHash } = await ok(copy, "setup --force");
    const { code, message } = await refused(copy, `${prove} --rpc-url ${anvil.rpcUrl}`);
    expect([code, message]).toEqual(["KEY_MISMATCH", expect.stringContaining(verifyingKeyHash)]);
    const { code: exit, json } = await msig(copy, "status --json");
    expect([exit, json.checks.verifyingKey.ok, json.checks.proof.ok, json.checks.root.ok]).toEqual([
      1,
      false,
      false,
      true,
    ]);
  });

  test("is not told that a good proof with too little gas is bad", async () => {
    await ok(dir, prove);
    const { code, message } = await refused(dir, "submit --gas-limit 200000");
    expect(code).toBe("OUT_OF_GAS");
    await ok(dir, `submit --gas-limit ${/succeed with (\d+) gas/.exec(message)[1]}`);
    expect(await provider.getBalance(payee)).toBe(3n * 10n ** 9n);
  });

  test("sees a transaction run once: not twice, re-randomised, on a second account or on a second chain", async () => {
    expect((await refused(dir, "submit")).code).toBe("ALREADY_DONE");
    expect((await ok(dir, "status")).checks.proposal.code).toBe("ALREADY_DONE");

    // (-A, -B, C) holds whenever (A, B, C) does.
    const file = readJson(dir, "proof.json");
    const proof = file.proof.map((word, at) =>
      [1, 4, 5].includes(at) ? toWord(bn254.fields.Fp.neg(BigInt(word))) : word,
    );
    writeFileSync(join(dir, "twin.json"), JSON.stringify({ ...file, proof }));
    expect((await ok(dir, "verify twin.json")).valid).toBe(true);
    expect((await refused(dir, "submit twin.json")).code).toBe("ALREADY_DONE");

    // The first account's creation, sent again: the same verifier, root and threshold at another address.
    const [created] = await provider.getLogs({ address: account, fromBlock: 0 });
    const { contractAddress } = await mined(wallet.sendTransaction({ data: (await created.getTransaction()).data }));
    expect((await refused(dir, `submit --contract ${contractAddress}`)).code).toBe("WRONG_CONTRACT");
    const proposal = readFileSync(join(dir, "proposal.json"), "utf8");
    writeFileSync(join(dir, "moved.json"), proposal.replace(account, contractAddress));
    expect((await refused(dir, "submit --proposal moved.json")).code).toBe("INVALID_PROOF");

    await using other = await startAnvil({ chainId: 1337n });
    const error = await refused(dir, "submit", { MSIG_RPC_URL: other.rpcUrl, MSIG_PRIVATE_KEY: other.privateKey });
    expect(error.message).toContain("is for chain 31337, but the node serves chain 1337");
    expect(await provider.getBalance(payee)).toBe(3n * 10n ** 9n);
  });

  test("replaces a spent proposal with a word, and a live one only by force", async () => {
    expect((await msig(dir, pay)).stderr).toContain("This replaces the proposal");
    expect((await refused(dir, "submit")).code).toBe("NO_PROPOSAL");
    expect((await refused(dir, `tx call --to ${payee}`)).code).toBe("FILE_EXISTS");
    expect(readJson(dir, "proposal.json").message.calls[0].value).toBe("3000000000");
  });

  test("rotates to a larger capacity, once its verifier is deployed", async () => {
    await ok(next, "keygen --validators 3");
    await ok(next, "setup");
    const rotate = `tx rotate --next ${next} --threshold 2 --force`;
    expect((await refused(dir, rotate)).hint).toContain("--verifier-only");
    expect(existsSync(join(next, "deployment.json"))).toBe(false);
    const { verifier } = await ok(next, "deploy --verifier-only");
    expect((await ok(dir, rotate)).message.verifier).toBe(verifier);

    expect(await msig(dir, "status")).toMatchObject({ code: 1, stdout: expect.stringContaining("--next") });
    const record = readJson(next, "circuit.zkey.json");
    const contributions = [{ name: "first", hash: "ab".repeat(64), kind: "secret" }];
    writeFileSync(join(next, "circuit.zkey.json"), JSON.stringify({ ...record, origin: "ceremony", contributions }));
    expect(await msig(dir, `status --next ${next}`)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(`CHANGES[^]*claims[^]*${record.verifyingKeyHash}[^]*${contributions[0].hash}`),
      stderr: expect.stringContaining("only a claim. Given --zkey and --ptau"),
    });
    await ok(dir, `${prove} --rpc-url ${anvil.rpcUrl}`);
    expect(await new Contract(account, ["function verifier() view returns (address)"], provider).verifier()).toBe(
      verifier,
    );
    expect((await refused(dir, "submit")).code).toBe("ALREADY_DONE");
  });

  test.each(Object.keys(SAFE_PACKAGES))("authorises a transaction of a Safe %s that it owns", async (version) => {
    const safe = await deploySafe(wallet, version, account);
    const token = await deployToken(wallet, safe.target, 50);
    const sending = (amount) => {
      const data = token.interface.encodeFunctionData("transfer", [payee, amount]);
      return [token.target, 0, data, 0, 0, 0, 0, ZeroAddress, ZeroAddress];
    };
    await ok(next, `tx approve ${await safe.getTransactionHash(...sending(20), 0)} --force`, NO_WALLET);
    const { quorum } = await ok(next, prove, NO_WALLET);
    expect(await ok(next, "submit", NO_WALLET)).toEqual({ quorum });

    const signature = contractSignature(account, quorum);
    await expect(safe.execTransaction(...sending(21), signature)).rejects.toThrow("GS024");
    await mined(safe.execTransaction(...sending(20), signature));
    expect(await token.balanceOf(payee)).toBe(20n);
    await expect(safe.execTransaction(...sending(20), signature)).rejects.toThrow("GS024");
  });

  test.each([
    `deploy --account --threshold 1 --owner ${payee}`,
    "deploy --verifier-only --threshold 1",
    "submit --keystore wallet.json --private-key 0x01",
    "prove --proposal proposal.json --msg a --signers 0",
    "tx call",
    `tx call --to ${payee} --data 0x f()`,
    `tx call --to ${payee} --deadline 2030-02-30`,
    `tx call --to ${payee} --deadline 2030-01-01T12:00`,
    `tx call --to ${payee} --deadline 1900000000000`,
    "tx rotate --next next --threshold 0",
  ])("is told that `%s` is bad usage", async (line) => {
    expect((await msig(dir, line)).code).toBe(2);
  });
});
