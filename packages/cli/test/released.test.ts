// Every release opens the files in vectors/released as they are. When one of these fails, mend the code, never the file.

import { Database } from "bun:sqlite";
import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  createSetFromFile,
  hashMessage,
  importKey,
  Prover,
  proposalJson,
  proposalMessage,
  readKeyFile,
  readMembership,
  readProof,
  readProposal,
  readSet,
  readSignatures,
  readVerifyingKey,
  unlockKeyFile,
  verifyMembership,
  verifyProof,
} from "@msig/ts-api";
import { readKeyRecord } from "@msig/ts-api/formats/key-record";
import { TypedDataEncoder } from "ethers";
import { harness } from "../../service/test/harness.ts";
import { failure, VECTORS } from "../../ts-api/test/support.ts";
import { readBatch } from "../src/commands/tx/calls.ts";
import { readDeployments } from "../src/folder/deployment.ts";

setDefaultTimeout(120_000);
const RELEASED = join(VECTORS, "released/1");
const { scratch, serve } = await harness(2);
const stored = (name) => join(RELEASED, name);
const storedJson = (name) => JSON.parse(readFileSync(stored(name), "utf8"));

function unpacked() {
  const dir = scratch();
  for (const name of readdirSync(RELEASED)) {
    const bytes = readFileSync(stored(name));
    writeFileSync(join(dir, name.replace(/\.gz$/, "")), name.endsWith(".gz") ? Bun.gunzipSync(bytes) : bytes);
  }
  return dir;
}

const root = readFileSync(stored("merkle_root.txt"), "utf8").trim();
const TOTAL = 3_000_000_000_000_000_006n;
const verdictOn = async (proof, message) =>
  verifyProof(proof, { verifyingKey: await readVerifyingKey(RELEASED), root, message });
const VALID = { valid: true, signedWeight: TOTAL };
const serveIn = (dir) => serve(dir, ["--threshold", "100%", "--open-for", "99999d", "--retention", "99999d"]);

test("the stored files are as they were released", () => {
  const hash = createHash("sha256");
  for (const name of readdirSync(RELEASED).sort()) hash.update(name).update(readFileSync(stored(name)));
  expect(hash.digest("hex"), "vectors/released/1 never changes: restore it.").toBe(
    "102fa37810e4bca46fbde600750fc2f3f5cabcfd9267e57d45c0199862dcf85c",
  );
});

test("the set, its list and a membership proof give the stored root", async () => {
  const set = await readSet(RELEASED);
  expect(set).toMatchObject({ root, validators: [{ name: "north" }, { name: "süd", weight: 5n }] });
  expect(await createSetFromFile(stored("validators.csv"))).toEqual(set);
  const proof = await readMembership(stored("membership.json"));
  expect([verifyMembership(proof, { root }), proof.publicKey]).toEqual([true, set.validators[1].publicKey]);
});

test("keys.json and the key file give the set's secrets", async () => {
  const [north, south] = await Promise.all([0, 1].map((slot) => importKey(stored("keys.json"), slot)));
  const { validators } = await readSet(RELEASED);
  expect([north.key.publicKey, south.key.publicKey]).toEqual(validators.map(({ publicKey }) => publicKey));
  const { key, suite } = await unlockKeyFile(stored("north.key"), "released");
  expect([key.reveal(), suite, north.suite]).toEqual([north.key.reveal(), "poseidon2", "poseidon2"]);
});

test("the proof verifies", async () => {
  expect(await verdictOn(await readProof(stored("proof.json")), "released")).toEqual(VALID);
});

test("the proving key proves the signatures", async () => {
  using prover = await Prover.load(unpacked(), { resident: false });
  const { signatures, unreadable } = await readSignatures([stored("signatures.jsonl")]);
  const { proof, rejected } = await prover.prove({ message: "released", signatures });
  expect([prover.keyOrigin, unreadable, rejected]).toEqual(["development", [], []]);
  expect(await verdictOn(proof, "released")).toEqual(VALID);
});

test("the deployment gives its account, and the one before", async () => {
  const { version: _, previous, ...latest } = storedJson("deployment.json");
  expect([latest.account, previous.length]).toEqual([latest.multiSchnorrVerifier, 1]);
  expect(await readDeployments(RELEASED)).toEqual([latest, ...previous].map((it) => ({ ...it, chainId: 31_337n })));
});

test.each(["execute.json", "rotate.json", "attest.json", "approve.json"])("%s means what it did", async (name) => {
  const [proposal, file] = [await readProposal(stored(name)), storedJson(name)];
  expect(proposalJson(proposal)).toEqual(file);
  const { EIP712Domain: _, ...types } = file.types;
  expect(`0x${proposalMessage(proposal).toHex()}`).toBe(TypedDataEncoder.encode(file.domain, types, file.message));
});

test("the batch gives the calls that were proposed from it", async () => {
  expect(await readBatch(stored("batch.json"))).toEqual((await readProposal(stored("execute.json"))).message.calls);
});

test("the database is served, and its messages go on from where they were", async () => {
  const dir = unpacked();
  const db = new Database(join(dir, "service.sqlite"));
  const statuses = db.query("SELECT status FROM messages ORDER BY id").values().flat();
  const [[oldProof]] = db.query("SELECT proof FROM proofs ORDER BY id DESC").values();
  const transaction = db
    .query("SELECT status, hash, block_number blockNumber, gas_used gasUsed FROM transactions")
    .get();
  db.close();
  expect([statuses, transaction.status]).toEqual([["proved", "collecting", "proved", "queued"], "executed"]);

  const { client } = await serveIn(dir);
  const proposal = await readProposal(stored("execute.json"));
  expect(await client.message(hashMessage(proposalMessage(proposal)))).toMatchObject({
    status: "proved",
    proposal: storedJson("execute.json"),
    transaction,
  });
  expect(oldProof).toContain((await client.message(hashMessage("proved"))).proof.proof[0]);
  expect(await client.message(hashMessage("open"))).toMatchObject({ status: "collecting", signers: 1 });
  await client.postSignature((await importKey(stored("keys.json"), 1)).key.sign("open"));
  for (const message of ["proved", "queued", "open"]) {
    expect(await verdictOn(await client.waitForProof(hashMessage(message)), message)).toEqual(VALID);
  }
});

describe("a later release's", () => {
  const LATER = /has format version 2, which this msig cannot read\. Upgrade msig\./;

  function changed(name, change) {
    const dir = unpacked();
    writeFileSync(join(dir, name), JSON.stringify({ ...storedJson(name), ...change }));
    return dir;
  }

  test.each([
    ["north.key", readKeyFile],
    ["keys.json", (path) => importKey(path, 0)],
    ["validators.json", (_, dir) => readSet(dir)],
    ["membership.json", readMembership],
    ["circuit.zkey.json", (_, dir) => readKeyRecord(dir)],
    ["proof.json", readProof],
    ["deployment.json", (_, dir) => readDeployments(dir)],
    ["batch.json", readBatch],
    ["execute.json", readProposal],
  ])("%s is refused", async (name, read) => {
    expect(storedJson(name).version).toBe(1);
    const dir = changed(name, { version: 2 });
    const { message } = await failure(() => read(join(dir, name), dir));
    expect(message).toMatch(LATER);
    expect(message).toContain(name);
  });

  test("signature is left out", async () => {
    const path = join(scratch(), "later.jsonl");
    const [line] = readFileSync(stored("signatures.jsonl"), "utf8").split("\n");
    writeFileSync(path, [1, 2].map((version) => JSON.stringify({ ...JSON.parse(line), version })).join("\n"));
    expect(await readSignatures([path])).toMatchObject({
      signatures: [{ source: `${path} line 1` }],
      unreadable: [{ source: `${path} line 2`, reason: expect.stringContaining("upgrade msig") }],
    });
  });

  test("circuit is refused", async () => {
    const dir = changed("circuit.zkey.json", { circuit: { suite: "poseidon2", version: 2, capacity: 2 } });
    const error = await failure(() => Prover.load(dir));
    expect(error).toMatchObject({ code: "KEY_MISMATCH", summary: expect.stringContaining("circuit version 2") });
  });

  test("database is refused", async () => {
    const dir = unpacked();
    const db = new Database(join(dir, "service.sqlite"));
    db.run("PRAGMA user_version = 1000");
    db.close();
    expect((await failure(() => serveIn(dir))).message).toContain("has format version 1000");
  });
});
