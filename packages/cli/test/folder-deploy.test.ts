import { afterAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { createSet, hashMessage, SecretKey, writeSet } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { bn254 } from "@noble/curves/bn254.js";
import { Contract, Wallet, ZeroAddress } from "ethers";
import { smallCommittee } from "../../contracts/test/committee.ts";
import { walletOn } from "../../contracts/test/safe.ts";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";
import { deploy } from "../src/chain/deploy.ts";
import { submit } from "../src/chain/submit.ts";
import { readDeployment } from "../src/folder/deployment.ts";

setDefaultTimeout(120_000);

const abi = (await Bun.file(new URL("../../../vectors/prototype/abi.txt", import.meta.url)).text()).trim().split("\n");

const scratch = scratchFolders();
const committee = await smallCommittee();
const anvil = await startAnvil();
const deployed = await deploy(committee.dir, { ...anvil, threshold: 3n });
const wallet = walletOn(anvil);
const { provider } = wallet;
const contract = new Contract(deployed.multiSchnorrVerifier, abi, wallet);

afterAll(async () => {
  provider.destroy();
  await anvil[Symbol.asyncDispose]();
});

const send = (proof, options = {}) => submit(committee.dir, proof, { ...anvil, ...options });

/** The error of a call that must fail before it sends anything. */
async function refusal(call) {
  const before = await provider.getBlockNumber();
  const error = await failure(call());
  expect(await provider.getBlockNumber()).toBe(before);
  return error;
}

describe("deploy", () => {
  test("makes a contract with the folder's root, and records it", async () => {
    const { verifier, multiSchnorrVerifier } = deployed;
    const state = await Promise.all([
      contract.verifier(),
      contract.threshold(),
      contract.merkleRoot(),
      contract.owner(),
    ]);
    expect(state).toEqual([verifier, 3n, BigInt(committee.set.root), wallet.address]);
    const file = await Bun.file(join(committee.dir, "deployment.json")).json();
    expect(file).toEqual({ version: 1, chainId: "31337", verifier, multiSchnorrVerifier, previous: [] });
  });

  test("takes a root and an owner without a set, and keeps the earlier addresses", async () => {
    const folder = scratch({ copyOf: committee.dir });
    rmSync(join(folder, "validators.json"));
    const owner = Wallet.createRandom().address;
    const again = await deploy(folder, { ...anvil, threshold: 9n, root: "0x1234", owner });
    const other = contract.attach(again.multiSchnorrVerifier);
    expect(await Promise.all([other.threshold(), other.merkleRoot(), other.owner()])).toEqual([9n, 0x1234n, owner]);
    expect(await Bun.file(join(folder, "deployment.json")).json()).toMatchObject({
      multiSchnorrVerifier: again.multiSchnorrVerifier,
      previous: [{ multiSchnorrVerifier: deployed.multiSchnorrVerifier }],
    });
  });

  test.each([
    ["a threshold of 0", { threshold: 0n }, "from 1 to 4"],
    ["a threshold above the total weight", { threshold: 5n }, "from 1 to 4"],
    ["a share above the total weight", { threshold: ">100%" }, "from 1 to 4"],
    ["a share of a set that it does not know", { threshold: "2/3", root: "0x1234" }, "total weight is not known"],
    ["a root of 0", { root: "0" }, "not a field element"],
    ["a root outside the field", { root: toWord(bn254.fields.Fr.ORDER) }, "not a field element"],
    ["an owner with a bad checksum", { owner: `0xAb${"ab".repeat(19)}` }, "not an address"],
    ["no owner", { owner: ZeroAddress }, "zero address"],
    ["a wallet without funds", { privateKey: Wallet.createRandom().privateKey }, "has 0.0 ether"],
  ])("refuses %s", async (_, change, reason) => {
    const error = await refusal(() => deploy(committee.dir, { ...anvil, threshold: 3n, ...change }));
    expect(error.message).toContain(reason);
  });

  test("refuses keys of another capacity than the set's", async () => {
    const folder = scratch({ copyOf: committee.dir });
    await writeSet(folder, createSet([SecretKey.generate()], { capacity: 2 }));
    const error = await refusal(() => deploy(folder, { ...anvil, threshold: 1n }));
    expect(error.code).toBe("KEY_MISMATCH");
  });

  test("does not write over a deployment.json that it cannot read", async () => {
    const folder = scratch({ copyOf: committee.dir });
    await Bun.write(join(folder, "deployment.json"), '{"version": 2}');
    const error = await refusal(() => deploy(folder, { ...anvil, threshold: 3n }));
    expect(error.message).toContain("format version 2");
  });
});

test.each([
  ["0x01", "0x01"],
  ["01", "01"],
  ["nothing", ""],
  ["non-ASCII text", "größer ≥ 签名"],
  ["100 kB", Uint8Array.from({ length: 100_000 }, (_, i) => i * 7)],
])("the contract hashes %s as the library does", async (_, message) => {
  const proof = await committee.prove(message);
  const { transactionHash, messageHex, signedWeight } = await send(proof);
  const [log] = (await provider.getTransactionReceipt(transactionHash)).logs;
  const event = [proof.messageHex, BigInt(committee.set.root), BigInt(hashMessage(message)), 3n];
  expect([...contract.interface.parseLog(log).args]).toEqual(event);
  expect([messageHex, signedWeight]).toEqual([proof.messageHex, 3n]);
});

describe("submit sends nothing, and says why, for", () => {
  const withInput = (index, value) => ({ ...committee.proof, input: committee.proof.input.with(index, toWord(value)) });

  test("swapped G2 halves", async () => {
    const proof = [0, 1, 3, 2, 5, 4, 6, 7].map((index) => committee.proof.proof[index]);
    const error = await refusal(() => send({ ...committee.proof, proof }));
    expect(error.message).toContain("ProofInvalid");
  });

  test("too little weight", async () => {
    const proof = await committee.prove("Hello world", 2);
    const error = await refusal(() => send(proof));
    expect(error.message).toMatch(/InsufficientSignatures.*weight is 2, and the threshold is 3.*Collect more/);
  });

  test("another root", async () => {
    const error = await refusal(() => send(withInput(0, 5n)));
    expect(error.message).toMatch(new RegExp(`InvalidMerkleRoot.*${toWord(5n)}.*holds ${committee.set.root}`));
  });

  test("a weight outside the field", async () => {
    const error = await refusal(() => send(withInput(2, bn254.fields.Fr.ORDER + 3n)));
    expect(error.message).toContain("PublicInputNotInField");
  });

  test("another message", async () => {
    const error = await refusal(() => send({ ...committee.proof, messageHex: "0x00" }));
    expect(error.code).toBe("INVALID_PROOF");
  });

  test("an address without code, and the bare verifier", async () => {
    for (const address of [wallet.address, deployed.verifier]) {
      const error = await refusal(() => send(committee.proof, { address }));
      expect(error.message).toContain(`no MultiSchnorrVerifier at ${address}`);
    }
  });

  test("a wallet without funds", async () => {
    const error = await refusal(() => send(committee.proof, { privateKey: Wallet.createRandom().privateKey }));
    expect(error.code).toBe("INSUFFICIENT_FUNDS");
  });

  test("another chain than the deployment's", async () => {
    const folder = scratch();
    const record = { ...(await readDeployment(committee.dir)), chainId: 1 };
    await Bun.write(join(folder, "deployment.json"), JSON.stringify(record));
    const error = await refusal(() => submit(folder, committee.proof, anvil));
    expect(error.message).toContain("is for chain 1, but the node serves chain 31337");
  });
});

test("submit reads the prototype's deployment.json", async () => {
  const folder = scratch();
  const record = { verifier: deployed.verifier, multiSchnorrVerifier: deployed.multiSchnorrVerifier.toLowerCase() };
  await Bun.write(join(folder, "deployment.json"), JSON.stringify(record));
  expect((await submit(folder, committee.proof, anvil)).multiSchnorrVerifier).toBe(deployed.multiSchnorrVerifier);
});

describe("a transaction that waits for its block", () => {
  /** Starts a submission that nothing mines, and returns once the node holds its transaction. */
  async function pending(signal) {
    await provider.send("evm_setAutomine", [false]);
    const outcome = failure(send(committee.proof, { signal }));
    const first = async () => (await provider.send("eth_getBlockByNumber", ["pending", false])).transactions[0];
    return { hash: await until("the node has it", first), outcome };
  }

  async function mine() {
    await provider.send("evm_mine", []);
    await provider.send("evm_setAutomine", [true]);
  }

  test("is named when the wait is stopped", async () => {
    const controller = new AbortController();
    const { hash, outcome } = await pending(controller.signal);
    controller.abort();
    const error = await outcome.finally(mine);
    expect([error.code, error.hint]).toEqual(["ABORTED", expect.stringContaining(hash)]);
  });

  test("is a failure when the contract changes under it", async () => {
    const { hash, outcome } = await pending();
    const slot = [deployed.multiSchnorrVerifier, "0x2"];
    await provider.send("anvil_setStorageAt", [...slot, toWord(4n)]);
    await mine();
    await provider.send("anvil_setStorageAt", [...slot, toWord(3n)]);
    expect((await outcome).message).toContain(`${hash} passed its simulation, but reverted`);
  });
});
