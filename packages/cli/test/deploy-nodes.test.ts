// Deploying through nodes that are not anvil. Nothing is paid for twice.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { recogniseVerifier } from "@msig/contracts/verifier/code";
import { fitPairingGas, MIN_PAIRING_GAS, PAIRING_PROBE } from "@msig/contracts/verifier/pairing-gas";
import { createSet, SecretKey, writeSet } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { dataLength, toBeHex, toQuantity } from "ethers";
import { earlyReceipts, refusing } from "../../chain/test/proxy.ts";
import { failure } from "../../ts-api/test/support.ts";
import { advise } from "../src/advice/index.ts";
import { deploy, deployVerifier } from "../src/chain/deploy.ts";
import { readStatus } from "../src/chain/status.ts";
import { readDeployments } from "../src/folder/deployment.ts";
import { proxiedAccount } from "./proxied-account.ts";

setDefaultTimeout(120_000);

const { deployed, wallet, provider, rpc, proxy, node, ...account } = await proxiedAccount();
const { scratch, make, payment, run, sent, nonce, freshFolder } = account;
const start = await nonce();
const deployIn = (dir, options = {}) => deploy(dir, { ...node, threshold: 3n, account: true, ...options });

async function expectDeployedOnce(dir) {
  expect([await nonce(), (await readDeployments(dir)).length]).toEqual([start + 2, 1]);
  expect([(await readStatus(dir, node)).ok, existsSync(folderFile(dir, "pendingDeployment"))]).toEqual([true, false]);
}

test("deploy waits for a block whose receipt came early", async () => {
  const dir = freshFolder();
  proxy.before = earlyReceipts(500);
  await deployIn(dir);
  await expectDeployedOnce(dir);
});

test("so does submit, after which the next proposal takes the next nonce", async () => {
  proxy.before = earlyReceipts(500);
  await run(await payment());
  expect((await payment(1n, node)).message.nonce).toBe(1n);
});

describe("a deployment goes on from where it was", () => {
  test("refused, after the verifier", async () => {
    const dir = freshFolder();
    proxy.rules.eth_sendRawTransaction = (_, forward) => (sent().length > 1 ? refusing("oversized data")() : forward());
    const error = await failure(deployIn(dir));
    const [{ verifier }] = await readDeployments(dir);
    expect([error.summary, advise(error)]).toEqual([
      expect.stringContaining(`is deployed, at ${verifier}`),
      expect.stringContaining("goes on from that verifier"),
    ]);
    proxy.reset();
    expect((await deployIn(dir)).verifier).toBe(verifier);
    await expectDeployedOnce(dir);
  });

  /** The folder as a kill would leave it, just as the node takes the transaction with this number. */
  async function killedAt(number) {
    const [dir, controller] = [freshFolder(), new AbortController()];
    let left: string;
    proxy.rules.eth_sendRawTransaction = async (_, forward) => {
      const hash = await forward();
      if (sent().length === number) {
        left = scratch({ copyOf: dir });
        controller.abort();
      }
      return hash;
    };
    expect((await failure(deployIn(dir, { signal: controller.signal }))).hint).toContain(sent().at(-1).hash);
    proxy.reset();
    return left;
  }

  test.each([1, 2])("killed, as transaction %d left, though a back end has not heard of it", async (number) => {
    const [dir, asked] = [await killedAt(number), new Set()];
    proxy.rules.eth_getTransactionByHash = ([hash], forward) => (asked.has(hash) ? forward() : asked.add(hash) && null);
    await deployIn(dir);
    await expectDeployedOnce(dir);
  });

  test("killed, with its transaction in the mempool", async () => {
    await rpc("evm_setAutomine", false);
    const dir = await killedAt(1);
    proxy.rules.eth_getTransactionReceipt = async (_, forward) => {
      const receipt = await forward();
      if (!receipt) await rpc("evm_mine");
      return receipt;
    };
    await deployIn(dir).finally(() => rpc("evm_setAutomine", true));
    await expectDeployedOnce(dir);
  });

  test("but not from a verifier that has other code", async () => {
    const dir = freshFolder();
    const pending = { version: 1, transactions: [deployed.transactions[1].hash], verifier: deployed.account };
    await Bun.write(folderFile(dir, "pendingDeployment"), JSON.stringify(pending));
    await deployIn(dir);
    await expectDeployedOnce(dir);
  });
});

describe("nothing is sent unless the wallet can pay for both contracts", () => {
  const needed = async () => (await failure(deployIn(freshFolder()))).data.needed;
  const fund = async (wei) => {
    await rpc("anvil_setBalance", wallet.address, toQuantity(wei));
    await rpc("evm_mine");
  };

  test("at the node's own price for code", async () => {
    await fund(1n);
    const usual = await needed();
    proxy.rules.eth_estimateGas = async ([{ data }], forward) =>
      toQuantity(BigInt(await forward()) + 1000n * BigInt(dataLength(data)));
    const dear = await needed();
    expect(dear).toBeGreaterThan(3n * usual);
    await fund(dear / 2n);
    expect([(await failure(deployIn(freshFolder()))).code, sent()]).toEqual(["INSUFFICIENT_FUNDS", []]);
    await fund(dear);
    await deployIn(freshFolder());
    expect(sent().map(({ gasLimit, data }) => gasLimit > 1000 * dataLength(data))).toEqual([true, true]);
  });

  test("and a rollup's fee for the data of each", async () => {
    const fee = (await provider.getBalance(wallet.address)) / 2n;
    proxy.rules.eth_call = ([{ to, data }], forward) =>
      /^0x420*0F$/.test(to) ? toBeHex(dataLength(data) > 36 ? fee : 0n, 32) : forward();
    expect([(await needed()) > 2n * fee, sent()]).toEqual([true, []]);
  });
});

test("a dearer pairing gets a fitted verifier, which a rotation recognises and proofs pass", async () => {
  const pairingGasAt = async (address) => recogniseVerifier(await provider.getCode(address)).pairingGas;
  const [next, price] = [freshFolder(), toBeHex(271_620, 32)];
  proxy.rules.eth_call = ([{ data }], forward) => (data === PAIRING_PROBE ? price : forward());
  const { verifier } = await deployVerifier(next, node);
  expect(await pairingGasAt(deployed.verifier)).toBe(MIN_PAIRING_GAS);
  expect(await pairingGasAt(verifier)).toBe(fitPairingGas(price));
  expect(fitPairingGas(price)).toBeGreaterThan(271_620n);
  await run(await make({ primaryType: "Rotate", next, threshold: 3n, verifier }), { next });
  await run(await payment());
  expect(await readStatus(next, node)).toMatchObject({ ok: true, verifier, nonce: 2n });
});

describe("an account without its proving key", () => {
  const without = (...names) => {
    const dir = freshFolder();
    for (const name of names) rmSync(join(dir, name));
    return dir;
  };

  test("is not deployed on a record's word, nor on a proof of another set", async () => {
    const falsified = without("circuit.zkey");
    await writeSet(falsified, createSet([SecretKey.generate()], { capacity: 2 }));
    const record = await Bun.file(folderFile(falsified, "keyRecord")).json();
    record.circuit.capacity = 2;
    await Bun.write(folderFile(falsified, "keyRecord"), JSON.stringify(record));
    for (const dir of [falsified, without("circuit.zkey", "proof.json")]) {
      const error = await failure(deployIn(dir, { threshold: 1n }));
      expect([error.code, error.summary, sent()]).toEqual([
        "KEY_MISMATCH",
        expect.stringContaining("nothing shows"),
        [],
      ]);
    }
  });

  test("is deployed, with one warning, if its set has proved under the key", async () => {
    const warnings = [];
    await deployIn(without("circuit.zkey"), { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining("circuit.zkey is missing")]);
  });
});
