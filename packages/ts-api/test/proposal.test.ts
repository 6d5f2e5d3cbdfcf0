import { describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { AbiCoder, getAddress, Interface, MaxUint256, TypedDataEncoder } from "ethers";
import * as fc from "fast-check";
import { toHex, toWord } from "../src/encoding.ts";
import { readProposal, writeProposal } from "../src/index.ts";
import { parseTypedData } from "../src/proposal/typed-data.ts";
import {
  createSet,
  describeProposal,
  encodeQuorum,
  parseProposal,
  proposalJson,
  proposalMessage,
  SecretKey,
  verifySignature,
} from "../src/signer/index.ts";
import { failure, scratchFolders } from "./support.ts";

const scratch = scratchFolders();
const [account, token, payee] = ["ab", "cd", "ef"].map((byte) => getAddress(`0x${byte.repeat(20)}`));
const domain = { chainId: 1n, verifyingContract: account };
const order = { epoch: 2n, nonce: 7n, deadline: 1_900_000_000n };
const erc20 = new Interface(["function transfer(address,uint256)", "function approve(address,uint256)"]);
const transfer = erc20.encodeFunctionData("transfer", [payee, 250]);
const executing = (...calls) => ({ domain, primaryType: "Execute", message: { calls, ...order } });
const execute = executing({ to: token, value: 0n, data: transfer }, { to: payee, value: 15n * 10n ** 17n, data: "0x" });

const keys = [SecretKey.generate(), SecretKey.generate()];
const nextSet = createSet(keys.map(({ publicKey }, slot) => ({ publicKey, weight: BigInt(slot + 2), name: "Trusty" })));
const message = { root: nextSet.root, threshold: 4n, verifier: token, ...order };
const rotate = { domain, primaryType: "Rotate", message, nextSet };

function edited(proposal, edit) {
  const json = proposalJson(proposal);
  edit(json);
  return json;
}

test("every kind of proposal hashes as ethers hashes its file, and is read back as it was", () => {
  const bytes = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength }).map(toHex);
  const [address, uint] = [bytes(20, 20).map(getAddress), fc.bigInt(0n, MaxUint256)];
  const ordered = { epoch: uint, nonce: uint, deadline: uint };
  const messages = {
    Execute: { calls: fc.array(fc.record({ to: address, value: uint, data: bytes(0, 70) })), ...ordered },
    Rotate: {
      root: fc.bigInt(1n, 2n ** 253n).map(toWord),
      threshold: fc.bigInt(1n, MaxUint256),
      verifier: fc.constant(token),
      ...ordered,
    },
    Attest: { payload: bytes(0, 70), epoch: uint },
    Approve: { hash: bytes(32, 32), epoch: uint },
  };
  for (const [primaryType, fields] of Object.entries(messages)) {
    const domains = fc.record({ chainId: uint, verifyingContract: address });
    const property = fc.property(domains, fc.record(fields), (domain, message) => {
      const proposal = { domain, primaryType, message };
      const file = JSON.parse(JSON.stringify(proposalJson(proposal)));
      const { EIP712Domain: _, ...types } = file.types;
      expect(toHex(proposalMessage(proposal))).toBe(TypedDataEncoder.encode(file.domain, types, file.message));
      expect(file.types).toEqual(TypedDataEncoder.getPayload(file.domain, types, file.message).types);
      expect(parseTypedData(file)).toEqual(proposal);
    });
    fc.assert(property, { numRuns: 25 });
  }
});

test("a file has decimal strings, the root as a word, and a validators.json", () => {
  expect(proposalJson(rotate)).toMatchObject({
    version: 1,
    domain: { name: "msig", version: "1", chainId: 1, verifyingContract: account },
    message: { root: nextSet.root, threshold: "4", epoch: "2", nonce: "7", deadline: "1900000000" },
    nextSet: { version: 1, suite: "poseidon2", capacity: 2, validators: [{ weight: "2" }, { weight: "3" }] },
  });
});

test.each([
  ["a later version", execute, (json) => (json.version = 2), "format version 2"],
  ["a note beside the message", execute, (json) => (json.note = "Harmless"), 'field "note"'],
  ["a note in a call", execute, (json) => (json.message.calls[0].note = "Harmless"), 'calls[0] has the field "note"'],
  ["a set beside calls", execute, (json) => (json.nextSet = {}), 'field "nextSet"'],
  ["a salt", execute, (json) => (json.domain.salt = "0x00"), 'field "salt"'],
  ["another domain", execute, (json) => (json.domain.name = "Safe"), 'domain.name is not "msig"'],
  ["fields in another order", execute, (json) => json.types.Call.reverse(), "types.Call is not msig's"],
  ["a type cut short", execute, (json) => json.types.Execute.pop(), "types.Execute is not msig's"],
  ["one more type", execute, (json) => (json.types.Permit = []), 'field "Permit"'],
  ["another primary type", execute, (json) => (json.primaryType = "Call"), "primaryType is not"],
  ["no nonce", execute, (json) => delete json.message.nonce, "message.nonce is missing"],
  ["a rounded number", execute, (json) => (json.message.calls[1].value = 1.5e18), "value is not a whole number"],
  ["a number past 256 bits", execute, (json) => (json.message.nonce = `${MaxUint256 + 1n}`), "nonce is not"],
  ["half a byte", execute, (json) => (json.message.calls[0].data = "0x123"), "even number"],
  ["a mistyped address", execute, (json) => (json.message.calls[0].to = `0xAb${"ab".repeat(19)}`), "checksum"],
  ["too much data", execute, (json) => (json.message.calls[1].data = `0x${"00".repeat(2 ** 20)}`), "1 MiB"],
  ["no next set", rotate, (json) => delete json.nextSet, "nextSet is missing"],
  ["another root", rotate, (json) => (json.message.root = toWord(5n)), "but its nextSet gives"],
  ["another weight", rotate, (json) => (json.nextSet.validators[0].weight = "9"), "which its validators give"],
  ["another capacity", rotate, (json) => (json.nextSet.capacity = 4), "which its validators give"],
  ["one key twice", rotate, (json) => (json.nextSet.validators[1].publicKey = keys[0].publicKey), "same key"],
  ["a threshold of 0", rotate, (json) => (json.message.threshold = "0"), "needs no signature"],
  ["a threshold above the total", rotate, (json) => (json.message.threshold = "6"), "weighs only 5"],
  ["no verifier", rotate, (json) => (json.message.verifier = `0x${"0".repeat(40)}`), "zero address"],
])("a proposal with %s is refused", async (_, proposal, edit, why) => {
  expect(parseProposal(proposalJson(proposal))).toEqual(proposal);
  expect((await failure(() => parseProposal(edited(proposal, edit)))).message).toContain(why);
});

test("whoever does not sign can pass over the next set", () => {
  const { nextSet: _, ...bare } = rotate;
  expect(parseTypedData(proposalJson(bare))).toEqual(bare);
  expect(parseTypedData(edited(rotate, (json) => (json.nextSet = "anything")))).toEqual(bare);
});

describe("a description", () => {
  const shown = (proposal) => describeProposal(proposal).join("\n");

  test("has the domain, the turn, and each call", () => {
    expect(shown(execute)).toMatch(/chain +1\n.*0xAB.*epoch +2\n +nonce +7\n +deadline +2030-03-17T17:46:40Z/is);
    expect(shown(execute)).toContain(`transfer: to ${payee}, amount 250 `);
    expect(shown(execute)).toContain("1.5 ether (1500000000000000000 wei)");
    const data = erc20.encodeFunctionData("approve", [payee, MaxUint256]);
    expect(shown(executing({ to: token, value: 0n, data }))).toContain("UNLIMITED");
  });

  test.each([`${transfer}00`, transfer.replace("a9059cbb00", "a9059cbb01")])("does not decode %s", (data) => {
    const text = shown(executing({ to: token, value: 0n, data }));
    expect([text.includes(data), text.includes("ERC-20")]).toEqual([true, false]);
    expect(text).toMatch(/WARNING +this calls transfer with data that is not canonical/);
  });

  test("says that an amount may be an NFT's id, where ERC-721 has the same function", () => {
    const word = (value) => toWord(BigInt(value)).slice(2);
    const calls = [`0x095ea7b3${word(payee)}${word(7)}`, `0x23b872dd${word(token)}${word(payee)}${word(7)}`, transfer];
    const texts = calls.map((data) => shown(executing({ to: token, value: 0n, data })));
    expect(texts.map((text) => text.includes("or an NFT's id"))).toEqual([true, true, false]);
    expect(texts.join()).not.toContain("WARNING");
  });

  test("has the next set, but not its names, which nobody signs", () => {
    expect(shown(rotate)).toContain(`${keys[1].publicKey}  weight 3`);
    expect(shown(rotate)).toMatch(/threshold +4 of 5/);
    expect(shown(rotate)).not.toContain("Trusty");
  });
});

test("a key signs an envelope only as a proposal that adds up, or when told to be blind", async () => {
  const [key, bytes] = [keys[0], proposalMessage(rotate)];
  for (const raw of [bytes, toHex(bytes)]) expect((await failure(() => key.sign(raw))).code).toBe("BLIND_SIGNING");
  for (const bad of [{ nextSet: undefined }, { message: { ...message, threshold: 6n } }]) {
    expect((await failure(() => key.signProposal({ ...rotate, ...bad }))).code).toBe("INVALID_PROPOSAL");
  }
  for (const signed of [key.signProposal(rotate, "mimc"), key.sign(bytes, "mimc", { blind: true })]) {
    expect(verifySignature({ ...signed, message: bytes })).toBe(true);
  }
  expect(key.sign(bytes.subarray(0, 65)).messageHex).toStartWith("0x1901");
});

test("a file keeps long bare numbers, and is replaced only by itself or by force", async () => {
  const path = join(scratch(), "proposal.json");
  await writeProposal(path, execute);
  writeFileSync(path, readFileSync(path, "utf8").replace('"1500000000000000000"', "1500000000000000000"));
  await writeProposal(path, execute);
  expect((await failure(() => writeProposal(path, rotate))).code).toBe("FILE_EXISTS");
  expect(await readProposal(path)).toEqual(execute);
  await writeProposal(path, rotate, { force: true });
  expect(await readProposal(path)).toEqual(rotate);
});

test("a quorum is encoded as Solidity encodes it", () => {
  const words = Array.from({ length: 11 }, (_, at) => toWord(BigInt(at + 1)));
  const expected = AbiCoder.defaultAbiCoder().encode(["(uint256[8], uint256)"], [[words.slice(0, 8), 11]]);
  expect(encodeQuorum({ proof: words.slice(0, 8), input: words.slice(8) })).toBe(expected);
});
