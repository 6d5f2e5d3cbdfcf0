// A service with a wallet, and a QuorumAccount. The tests run in order, each on what the last one left.

import { expect, setDefaultTimeout, test } from "bun:test";
import { createSet, SecretKey, writeSet } from "@msig/ts-api";
import { Wallet } from "ethers";
import { chainHarness } from "./chain.ts";

setDefaultTimeout(300_000);

const { site, set, secretKeys, rpc, provider, contract, fund, verified } = await chainHarness({ account: true });
const payee = Wallet.createRandom().address;
const domain = { chainId: 31_337n, verifyingContract: contract.target };
const deadline = 2n ** 40n;
await fund(contract.target);

const pay = (nonce, value, more = {}) => ({
  domain,
  primaryType: "Execute",
  message: { calls: [{ to: payee, value, data: "0x" }], epoch: 0n, nonce, deadline, ...more },
});

test("runs calls in nonce order, whatever order they come in", async () => {
  const { start, nonce } = await site();
  const server = await start();
  const third = await server.propose(pay(2n, 100n));
  await server.reaches(third, "waiting", "is for nonce 2");
  const second = await server.propose(pay(1n, 10n), { attach: false });
  await server.reaches(second, "waiting", "nobody has posted");
  await server.reaches(await server.propose(pay(0n, 5000n, { deadline: 1n })), "refused", "has passed");
  const foreign = { ...pay(0n, 5000n), domain: { ...domain, verifyingContract: payee } };
  await server.reaches(await server.propose(foreign), "refused", "not the service's contract");
  const { hash } = await server.reaches(await server.post("plain"), "executed");
  expect(await verified("plain")).toEqual([hash]);

  const attest = { domain, primaryType: "Attest", message: { payload: "0x01", epoch: 0n } };
  const approve = { domain, primaryType: "Approve", message: { hash, epoch: 0n } };
  const unsent = [await server.propose(attest), await server.propose(approve, { attach: false })];
  await server.reaches(unsent[1], "waiting", "nobody has posted");
  await server.propose(approve);

  // Of two for one nonce, the second is never paid for.
  await rpc("evm_setAutomine", false);
  const first = await server.propose(pay(0n, 1n));
  await server.reaches(first, "sent");
  const rival = await server.propose(pay(0n, 5000n));
  await server.reaches(rival, "waiting", "Another proposal");
  await rpc("evm_setAutomine", true);
  await rpc("evm_mine");
  await server.reaches(rival, "refused", "nonce, 0, is used");

  await server.propose(pay(1n, 10n));
  for (const m of [first, second, third]) await server.reaches(m, "executed");
  expect([await provider.getBalance(payee), await nonce()]).toEqual([111n, 4]);
  for (const m of unsent) {
    const { status, transaction } = await server.client.message(m);
    expect([status, transaction]).toEqual(["proved", undefined]);
  }
});

test("rotates, follows validators.json, and tries a refused message again with its new proof", async () => {
  const { start, dir } = await site();
  const server = await start();
  const keys = [secretKeys[0], secretKeys[1], SecretKey.generate()];
  const next = createSet(keys, { suite: set.suite, capacity: set.capacity });
  const message = {
    root: next.root,
    threshold: 3n,
    verifier: await contract.verifier(),
    epoch: 0n,
    nonce: 3n,
    deadline,
  };
  const voided = await server.propose(pay(4n, 5000n));
  await server.reaches(await server.propose({ domain, primaryType: "Rotate", message }), "executed");
  await server.reaches(voided, "refused", "was rotated");
  await server.reports(`holds the set ${next.root}`);
  const m = await server.post("between the sets");
  await server.reaches(m, "waiting", "InvalidMerkleRoot");

  await writeSet(dir, next);
  await server.reaches(m, "refused", "InvalidMerkleRoot");
  await server.recovers();
  await server.client.postSignature(keys[2].sign("between the sets"));
  const { hash } = await server.reaches(m, "executed");
  expect(await verified("between the sets")).toEqual([hash]);

  // The folder goes ahead of the contract: back to the first set, while the rotation to it still waits for its turn.
  const back = { ...message, root: set.root, epoch: 1n, nonce: 5n };
  const rotation = await server.propose({ domain, primaryType: "Rotate", message: back }, { keys });
  const before = await server.propose(pay(4n, 1000n, { epoch: 1n }), { keys, attach: false });
  await server.reaches(rotation, "waiting", "is for nonce 5");
  await server.reaches(before, "waiting", "nobody has posted");
  await writeSet(dir, set);
  await server.reports(`the folder holds ${set.root}`);
  const early = await server.post("ahead of the contract");
  await server.reaches(early, "waiting", "InvalidMerkleRoot");
  await server.propose(pay(4n, 1000n, { epoch: 1n }), { keys: keys.slice(0, 1) });
  for (const each of [before, rotation, early]) await server.reaches(each, "executed");
  expect([await contract.epoch(), await provider.getBalance(payee)]).toEqual([2n, 1111n]);
});
