// Real proofs for the Solidity tests in foundry/, which ask for them with `vm.rpc`. Typed data is encoded by ethers,
// from the types as they stand here, and owes nothing to the contracts or to msig's own client.

import { createSet, Prover, SecretKey } from "@msig/ts-api";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { encodeEvent, eventId } from "@msig/ts-api/proposal/event";
import { bn254 } from "@noble/curves/bn254.js";
import { AbiCoder, getBytes, randomBytes, TypedDataEncoder, toBigInt } from "ethers";
import { sharedCommittee } from "./committee.ts";

const coder = AbiCoder.defaultAbiCoder();
const QUORUM = ["uint256[8]", "uint256"];

const STRUCTS = {
  Attest: "bytes payload,uint256 epoch",
  Execute: "Call[] calls,uint256 epoch,uint256 nonce,uint256 deadline",
  Call: "address to,uint256 value,bytes data",
  Rotate: "uint256 root,uint256 threshold,address verifier,uint256 epoch,uint256 nonce,uint256 deadline",
  Approve: "bytes32 hash,uint256 epoch",
};

function typesOf(kind) {
  const fields = (name) => STRUCTS[name].split(",").map((field) => field.split(" "));
  const names = kind === "Execute" ? [kind, "Call"] : [kind];
  return Object.fromEntries(names.map((struct) => [struct, fields(struct).map(([type, name]) => ({ name, type }))]));
}

function envelope(chainId, verifyingContract, kind, fields) {
  const message = coder.decode(
    STRUCTS[kind].split(",").map((field) => field.replace("Call", `(${STRUCTS.Call})`)),
    fields,
  );
  return TypedDataEncoder.encode({ name: "msig", version: "1", chainId, verifyingContract }, typesOf(kind), message);
}

function payloadAndId([sourceChainId, emitter, transactionHash, ordinal, topics, data]) {
  const event = { sourceChainId, emitter, transactionHash, ordinal, topics: [...topics], data };
  return coder.encode(["bytes", "bytes32"], [encodeEvent(event), eventId(event)]);
}

/** (t·A, B/t, C) holds whenever (A, B, C) does. */
function rerandomise([x, y, x1, x0, y1, y0, ...c], signedWeight) {
  const { Fr } = bn254.fields;
  const t = Fr.create(toBigInt(randomBytes(48)));
  const a = bn254.G1.Point.fromAffine({ x, y }).multiply(t).toAffine();
  const b = bn254.G2.Point.fromAffine({ x: { c0: x0, c1: x1 }, y: { c0: y0, c1: y1 } })
    .multiply(Fr.inv(t))
    .toAffine();
  return coder.encode(QUORUM, [[a.x, a.y, b.x.c1, b.x.c0, b.y.c1, b.y.c0, ...c], signedWeight]);
}

/** The three sets of `WithProver.sol`, and their provers, on a loopback port. */
export async function startProverServer() {
  const [first, second] = [temporaryFolder(), temporaryFolder()];
  const [equal, larger] = [await sharedCommittee(4), await sharedCommittee(5)];
  equal.writeTo(first.path);
  larger.writeTo(second.path);
  const secretKeys = Array.from({ length: 4 }, SecretKey.generate);
  const set = createSet(secretKeys.map(({ publicKey }, slot) => ({ publicKey, weight: 1n << BigInt(slot) })));
  const committees = [
    { ...equal, prover: await Prover.load(first.path) },
    { set, secretKeys, prover: await Prover.load(first.path, { set }) },
    { ...larger, prover: await Prover.load(second.path, { resident: false }) },
  ];

  async function prove(index, slots, messageHex) {
    const { set, secretKeys, prover } = committees[Number(index)];
    const message = getBytes(messageHex);
    const signers = secretKeys.filter((_, slot) => (Number(slots) >> slot) & 1);
    const signatures = signers.map((key) => key.sign(message, set.suite, { blind: true }));
    const { proof } = await prover.prove({ message, signatures });
    return coder.encode(QUORUM, [proof.proof, proof.input[2]]);
  }

  const methods = {
    root: [["uint8"], (index) => committees[Number(index)].set.root],
    envelope: [["uint256", "address", "string", "bytes"], envelope],
    prove: [["uint8", "uint256", "bytes"], prove],
    event: [["(uint256,address,bytes32,uint256,bytes32[],bytes)"], payloadAndId],
    rerandomise: [QUORUM, rerandomise],
  };
  // Tests start from the same state, so many of them ask the same.
  const answers = new Map();
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      const { id, method, params } = await request.json();
      const [types, answer] = methods[method];
      const question = method + params[0];
      if (!answers.has(question)) answers.set(question, answer(...coder.decode(types, params[0])));
      return Response.json({ jsonrpc: "2.0", id, result: await answers.get(question) });
    },
  });

  return {
    url: server.url.href,
    verifyingKey: committees[0].prover.verifyingKey,
    largerKey: committees[2].prover.verifyingKey,
    async [Symbol.asyncDispose]() {
      await server.stop(true);
      for (const { prover } of committees) prover.dispose();
      for (const folder of [first, second]) folder[Symbol.dispose]();
    },
  };
}
