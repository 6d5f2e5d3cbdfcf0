// What the service promises, with its own prover and with a worker behind Redis.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSet, hashMessage, readVerifyingKey, SecretKey, verifyProof, writeSet } from "@msig/ts-api";
import { failure } from "../../ts-api/test/support.ts";
import { harness, MODES } from "./harness.ts";
import { until } from "./until.ts";

setDefaultTimeout(120_000);
const { set, secretKeys, folder, sign, post, proofOf, serveIn } = await harness();
const verifyingKey = await readVerifyingKey(folder());
const VALID = { valid: true, signedWeight: 3n };

const verdict = (proof, message, root = set.root) => verifyProof(proof, { verifyingKey, root, message });

describe.each(MODES)("%s", (mode) => {
  test("a message is proved once it has its quorum, and neither a repeat nor a bad signature counts", async () => {
    const { client, url } = await serveIn(mode, folder());
    const events = client.events();
    expect((await events.next()).value).toMatchObject({ type: "status", data: { committee: { root: set.root } } });
    const [first, second, third, fourth] = sign("one", [0, 1, 2, 3]);
    const m = hashMessage("one");

    const again = [first, first, { ...first, publicKey: `0x${first.publicKey.slice(2).toUpperCase()}` }];
    await Promise.all([...again, ...sign("one", [0]), second].map((signed) => client.postSignature(signed)));
    const bad = [{ ...third, signature: fourth.signature }, SecretKey.generate().sign("one")];
    for (const signed of [...bad, secretKeys[2].sign("one", "mimc"), { ...third, messageHex: "0x00" }]) {
      expect(await failure(() => client.postSignature(signed))).toMatchObject({
        code: "INVALID_SIGNATURE",
        status: 400,
      });
    }
    const open = { m, status: "collecting", signers: 2, signedWeight: "2", threshold: "3" };
    expect(await client.messages()).toMatchObject([open]);
    expect((await fetch(`${url}/v1/messages/${m}/proof`)).status).toBe(404);

    const receipt = await client.postBundle({ message: "one", signatures: [bad[1], third] });
    expect(receipt).toMatchObject({ accepted: 1, rejected: [{ index: 0, reason: "its key is not in the set" }] });
    for await (const { type, data } of events) if (type === "message" && data.status === "proved") break;
    const { proof } = await client.message(m);
    expect(await verdict(proof, "one")).toEqual(VALID);

    expect(await client.postSignature(fourth)).toMatchObject({ status: "proved", signers: 4 });
    expect(await (await fetch(`${url}/v1/messages/${m}/proof`)).json()).toEqual(proof);
    expect((await client.validators()).validators.map(({ signed }) => signed)).toEqual([1, 1, 1, 1]);
  });

  test("messages of every kind, posted at once, each get their own proof, and the status shows it", async () => {
    const { client, url } = await serveIn(mode, folder());
    const messages = ["0x01", "01", "", "héllo ✓", "x".repeat(100_000), "a", "b", "c"];
    const proofs = await Promise.all(messages.map((message) => proofOf(client, message)));
    for (const [at, message] of messages.entries()) expect(await verdict(proofs[at], message)).toEqual(VALID);

    const cpu = async () => (await client.status()).workers[0].devices[0];
    await until("the worker reports", async () => (await cpu()).total.proofs === 8 && (await cpu()).samples.length > 0);
    const { latency, messages: unfinished } = await client.status();
    expect(unfinished).toEqual({ collecting: 0, queued: 0, proving: 0, failed: 0 });
    expect(latency.proofs).toBe(8);
    expect(latency.stages.map(({ stage }) => stage)).toEqual(expect.arrayContaining(["queue", "witness", "verify"]));
    const metrics = await (await fetch(`${url}/metrics`)).text();
    expect(metrics).toMatch(/^msig_device_proofs_total\{worker="[^"]+",device="cpu"\} 8$/m);
    expect(metrics).toContain("msig_proof_seconds_count 8");
    expect((await fetch(`${url}/readyz`)).status).toBe(200);
  });

  test("it follows a change of set, and keeps finished proofs and the signatures of those who stay", async () => {
    const dir = folder();
    const { client, url } = await serveIn(mode, dir, ["--threshold", "3/4"]);
    const old = await proofOf(client, "done");
    const [stays, leaves] = [await post(client, "stays", [0]), await post(client, "leaves", [1, 3])];

    writeFileSync(join(dir, "validators.json"), "{");
    const [problem] = await until("it complains", async () =>
      (await client.status()).problems.join("|").match(/.*validators.json.*/),
    );
    expect(problem).toContain(set.root);
    const next = createSet([4n, 1n, 1n].map((weight, slot) => ({ ...secretKeys[slot], weight })).toReversed());
    await writeSet(dir, next);
    await until("it follows", async () => (await client.status()).committee.root === next.root);

    expect(await client.message(leaves.m)).toMatchObject({ signers: 1, signedWeight: "1", threshold: "5" });
    expect(await client.message(stays.m)).toMatchObject({ status: "collecting", signedWeight: "4" });
    expect((await failure(() => post(client, "stays", [3]))).message).toContain("not in the set");
    await post(client, "stays", [2]);
    const VALID_NOW = { valid: true, signedWeight: 5n };
    expect(await verdict(await client.waitForProof(stays.m), "stays", next.root)).toEqual(VALID_NOW);

    const m = hashMessage("done");
    expect(await client.message(m)).toMatchObject({ status: "proved", root: set.root, proof: old });
    expect(await verdict(await proofOf(client, "done"), "done", next.root)).toEqual(VALID_NOW);
    expect(await (await fetch(`${url}/v1/messages/${m}/proof?root=${set.root}`)).json()).toEqual(old);
    expect((await client.status()).problems).toEqual([]);
  });

  test("a burst is queued or told that the service is busy, and whatever was acknowledged is proved", async () => {
    const { client } = await serveIn(mode, folder(), ["--max-queue", "3"]);
    const bundles = Array.from({ length: 40 }, (_, index) => `burst ${index}`).map((message) => ({
      message,
      signatures: sign(message),
    }));
    const answers = await Promise.all(bundles.map((bundle) => client.postBundle(bundle).catch((error) => error)));
    const [busy, taken] = [answers.filter(({ code }) => code === "BUSY"), answers.filter(({ m }) => m)];
    expect(Math.min(busy.length, taken.length)).toBeGreaterThan(0);
    expect(busy.length + taken.length).toBe(40);
    for (const { m } of taken) await client.waitForProof(m);
    // A refusal stores nothing, so there is nothing for a burst to pile up.
    expect(await client.messages()).toHaveLength(taken.length);
  });

  test("SIGTERM ends it with 0 in spite of a listener, and the next start finishes its work", async () => {
    const dir = folder();
    const first = await serveIn(mode, dir);
    const events = first.client.events();
    await events.next();
    const messages = ["a", "b", "c", "d", "e", "f"];
    await Promise.all(messages.map((message) => post(first.client, message)));
    expect(await first.stop()).toBe(0);
    // A server can be up before its worker is.
    const lines = first.stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(lines.filter(({ level, msg }) => level !== "info" && !msg.startsWith("No worker is live"))).toEqual([]);

    const { client } = await serveIn(mode, dir);
    for (const message of messages) {
      expect(await verdict(await client.waitForProof(hashMessage(message)), message)).toEqual(VALID);
    }
  });
});
