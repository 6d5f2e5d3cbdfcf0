// Whole transactions on anvil. Nothing here is random, so that the result can be compared with a snapshot.

import { fileURLToPath } from "node:url";
import { hashMessage, readProof, readVerifyingKey } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { encodeEvent } from "@msig/ts-api/proposal/event";
import { bn254 } from "@noble/curves/bn254.js";
import { AbiCoder, getBytes, id, keccak256, TypedDataEncoder, toBeHex, Wallet } from "ethers";
import { compileContracts } from "../../src/solidity/compile.ts";
import { compileStandardJson } from "../../src/solidity/solc.ts";
import { SETTINGS } from "../../src/solidity/sources.ts";
import { knownKey } from "../known-key.ts";
import { knownProof } from "../known-proof.ts";
import { startChain } from "./chain.ts";

const MESSAGE = new TextEncoder().encode("Hello world");
const { Fr } = bn254.fields;

export async function measureGas() {
  const [known, fixtures] = await Promise.all([
    compileContracts(knownKey, ["verifier", "multiSchnorrVerifier", "quorumAccount", "messageReceiver"]),
    compileFixtures(),
  ]);
  await using chain = await startChain();
  return {
    slots4: await storedProof(chain, known, 4),
    slots1024: await storedProof(chain, known, 1024),
    dearest: await dearestProof(chain, known),
    account: await account(chain, known, fixtures),
    ecrecover: [
      await multisigs(chain, fixtures, 16),
      await multisigs(chain, fixtures, 64),
      await multisigs(chain, fixtures, 256),
    ],
    inbox: await inbox(chain, known),
  };
}

/** Deploys a verifier and a `MultiSchnorrVerifier`, and sends one proof in each of the three ways. */
async function threeWays(chain, artifacts, proof, input) {
  const verifier = await chain.deploy(artifacts.verifier);
  const quorum = await chain.deploy(artifacts.multiSchnorrVerifier, verifier.address, 3, input[0], verifier.address);
  const words = [...(await verifier.contract.compressProof(proof))];
  const sent = {
    verify: await chain.send(quorum.contract.verify.populateTransaction(proof, MESSAGE, input[0], input[2])),
    verifyProof: await chain.send(verifier.contract.verifyProof.populateTransaction(proof, input)),
    verifyCompressedProof: await chain.send(verifier.contract.verifyCompressedProof.populateTransaction(words, input)),
  };
  const rows = Object.entries(sent).map(([name, { gas, execution }]) => [name, { gas, execution }]);
  return { rows: Object.fromEntries(rows), verifier, quorum };
}

async function storedProof(chain, known, slots) {
  const dir = fileURLToPath(new URL(`../../../../vectors/gas/${slots}`, import.meta.url));
  const { proof, input } = await readProof(folderFile(dir, "proof"));
  const key = await readVerifyingKey(dir);
  const artifacts = { ...known, ...(await compileContracts(key, ["verifier"])) };
  const { rows, verifier, quorum } = await threeWays(chain, artifacts, proof, input);
  const words = await verifier.contract.compressProof(proof);
  return { ...rows, hints: hintsOf(words), deployVerifier: verifier.gas, deployMultiSchnorrVerifier: quorum.gas };
}

/**
 * No zero byte in the proof, the root, the hash or the 14 bytes that the circuit allows a weight, and each of the 16
 * settings of the hint bits.
 */
async function dearestProof(chain, known) {
  const input = [`0x${"11".repeat(32)}`, hashMessage(MESSAGE), `0x${"22".repeat(14)}`];
  const proof = proofWithoutZeros(input);
  const { rows, verifier } = await threeWays(chain, known, proof, input);

  const byHints = new Map();
  for (let seed = 1n; byHints.size < 16; seed++) {
    const words = [...(await verifier.contract.compressProof(knownProof(input, seed, seed)))];
    if (byHints.has(hintsOf(words)) || hasZeroByte([...words, input[0], input[1]])) continue;
    const request = verifier.contract.verifyCompressedProof.populateTransaction(words, input);
    byHints.set(hintsOf(words), await chain.send(request));
  }
  const sent = Array.from({ length: 16 }, (_, hints) => byHints.get(hints));
  const { gas, execution } = sent.reduce((most, next) => (next.gas > most.gas ? next : most));
  return { ...rows, verifyCompressedProof: { gas, execution }, executionByHints: sent.map((one) => one.execution) };
}

/** One ERC-20 transfer to a new holder, and then a new root and threshold. */
async function account(chain, known, fixtures) {
  const [root, nextRoot] = ["root", "next root"].map((name) => Fr.create(BigInt(id(name))));
  const verifier = await chain.deploy(known.verifier);
  const { contract, address, gas } = await chain.deploy(known.quorumAccount, verifier.address, 43, root);
  const token = await chain.deploy(fixtures.Token, address);
  const deadline = 0xfffffffe;

  const { chainId } = await chain.provider.getNetwork();
  const domain = { name: "msig", version: "1", chainId, verifyingContract: address };
  const fields = (list) => list.split(",").map((field) => ({ type: field.split(" ")[0], name: field.split(" ")[1] }));
  const ordered = "uint256 epoch,uint256 nonce,uint256 deadline";
  const quorumFor = async (types, value) => {
    const hash = TypedDataEncoder.hash(domain, types, { ...value, epoch: 0, nonce: await contract.nonce(), deadline });
    return { proof: proofWithoutZeros([root, Fr.create(BigInt(hash)), 43]), signedWeight: 43 };
  };

  const data = token.contract.interface.encodeFunctionData("transfer", [verifier.address, 10n ** 18n]);
  const calls = [{ to: token.address, value: 0, data }];
  const execute = { Execute: fields(`Call[] calls,${ordered}`), Call: fields("address to,uint256 value,bytes data") };
  const executed = await chain.send(
    contract.execute.populateTransaction(calls, deadline, await quorumFor(execute, { calls })),
  );
  if ((await token.contract.balanceOf(verifier.address)) !== 10n ** 18n) throw new Error("No token moved.");

  const next = { root: nextRoot, threshold: 44, verifier: verifier.address };
  const rotate = { Rotate: fields(`uint256 root,uint256 threshold,address verifier,${ordered}`) };
  const rotated = await chain.send(
    contract.rotate.populateTransaction(...Object.values(next), deadline, await quorumFor(rotate, next)),
  );
  return { deploy: gas, execute: executed.gas, rotate: rotated.gas };
}

/** Messages with no zero byte, each with the example's handler. */
async function inbox(chain, known) {
  const [root, emitter] = [Fr.create(BigInt(id("root"))), id("emitter").slice(0, 42)];
  const verifier = await chain.deploy(known.verifier);
  const { contract, address, gas } = await chain.deploy(known.messageReceiver, verifier.address, 43, root, 1, emitter);
  const { chainId } = await chain.provider.getNetwork();
  const domain = { name: "msig", version: "1", chainId, verifyingContract: address };
  const types = {
    Attest: [
      { type: "bytes", name: "payload" },
      { type: "uint256", name: "epoch" },
    ],
  };
  const topics = [await contract.topic(), ...[chainId, address, emitter].map((word) => toBeHex(word, 32))];
  const deliver = async (bytes) => {
    const data = AbiCoder.defaultAbiCoder().encode(["bytes"], [new Uint8Array(bytes).fill(0xff)]);
    const payload = encodeEvent({ sourceChainId: 1n, emitter, transactionHash: id(data), ordinal: 0n, topics, data });
    const hash = TypedDataEncoder.hash(domain, types, { payload, epoch: 0 });
    const proof = proofWithoutZeros([root, Fr.create(BigInt(hash)), 43]);
    return (await chain.send(contract.deliver.populateTransaction(payload, [proof, 43]))).gas;
  };
  return {
    deploy: gas,
    deliver32: await deliver(32),
    deliver256: await deliver(256),
    deliver1024: await deliver(1024),
  };
}

/** More than two thirds of the members sign: the first in the list, which is the hashed multisig's cheapest case. */
async function multisigs(chain, fixtures, members) {
  const wallets = Array.from({ length: members }, (_, i) => new Wallet(id(`member ${i}`)));
  wallets.sort((a, b) => (BigInt(a.address) < BigInt(b.address) ? -1 : 1));
  const addresses = wallets.map((wallet) => wallet.address);
  const signers = Math.floor((2 * members) / 3) + 1;
  const signatures = wallets.slice(0, signers).map(({ signingKey }) => {
    const { r, yParityAndS } = signingKey.sign(keccak256(MESSAGE));
    return [r, yParityAndS];
  });
  const measure = async (artifact, ...rest) => {
    const { contract } = await chain.deploy(artifact, addresses, signers);
    return (await chain.send(contract.verify.populateTransaction(MESSAGE, signatures, ...rest))).gas;
  };
  const stored = await measure(fixtures.StoredMultisig);
  return { members, signers, stored, hashed: await measure(fixtures.HashedMultisig, addresses) };
}

function proofWithoutZeros(input) {
  for (let seed = 1n; ; seed++) {
    const proof = knownProof(input, seed + 1n, seed + 1n);
    if (!hasZeroByte(proof)) return proof;
  }
}

const hasZeroByte = (words) => words.some((word) => getBytes(toBeHex(word, 32)).includes(0));

const hintsOf = (words) => Number((words[0] & 1n) | ((words[2] & 3n) << 1n) | ((words[3] & 1n) << 3n));

async function compileFixtures() {
  const openZeppelin = ["token/ERC20/ERC20", "token/ERC20/IERC20", "token/ERC20/extensions/IERC20Metadata"]
    .concat("utils/Context", "interfaces/draft-IERC6093")
    .map((path) => `@openzeppelin/contracts/${path}.sol`);
  const sources = {};
  for (const path of ["./Multisig.sol", ...openZeppelin]) {
    sources[path] = { content: await Bun.file(new URL(import.meta.resolve(path))).text() };
  }
  const outputSelection = { "./Multisig.sol": { "*": ["abi", "evm.bytecode.object"] } };
  const settings = { ...SETTINGS, remappings: [], outputSelection };
  const input = JSON.stringify({ language: "Solidity", sources, settings });
  const output = await compileStandardJson(input);
  const compiled = output.contracts?.["./Multisig.sol"];
  if (!compiled) throw new Error(`solc did not compile Multisig.sol: ${JSON.stringify(output.errors)}`);
  return Object.fromEntries(
    Object.entries(compiled).map(([name, { abi, evm }]) => [name, { abi, bytecode: evm.bytecode.object }]),
  );
}
