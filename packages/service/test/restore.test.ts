// A service with a wallet, whose database goes back in time or whose set changes.

import { expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { createSet, SecretKey, writeSet } from "@msig/ts-api";
import { rpcError } from "../../chain/test/proxy.ts";
import { BIN, run } from "../../cli/test/run.ts";
import { chainHarness } from "./chain.ts";

setDefaultTimeout(300_000);
const { site, set, secretKeys, rpc, proxy, contract, fund, verified } = await chainHarness({ account: true });
const domain = { chainId: 31_337n, verifyingContract: contract.target };
const FAST = ["--poll-every", "50ms"];
const order = (nonce) => ({ epoch: 0n, nonce, deadline: 2n ** 40n });

test("sends nothing twice after a restore, or after a backup is copied into place", async () => {
  const { start, dir, nonce, wallet } = await site();
  const msig = async (...args) =>
    JSON.parse((await run([process.execPath, BIN, ...args, "--dir", dir, "--json"])).stdout);
  const backup = join(dir, "backup.sqlite");
  await rpc("anvil_mine", 100);
  await rpc("anvil_setBalance", wallet.address, "0x0");
  const first = await start(FAST);
  await first.reports("is empty");
  expect((await first.client.status()).wallet).toEqual({ address: wallet.address, chainId: "31337", balance: "0" });
  const known = await first.post("known");
  await first.reaches(known, "waiting", "needs");
  expect(await (await fetch(`${first.url}/metrics`)).text()).toContain('msig_problem{part="wallet"} 1');
  expect(await msig("backup", backup)).toMatchObject({ backup, messages: 1 });
  expect((await msig("restore", backup)).error.message).toContain("in use");
  for (const path of ["backup.sqlite", "service.sqlite", "v1/backup", "..%2fservice.sqlite"])
    expect((await fetch(`${first.url}/${path}`)).status).toBe(404);

  await fund(wallet.address);
  const batch = { domain, primaryType: "Execute", message: { calls: [], ...order(0n) } };
  for (const m of [known, await first.post("unseen"), await first.propose(batch)]) await first.reaches(m, "executed");
  await first.stop();

  expect(await msig("restore", backup)).toMatchObject({ messages: 1 });
  proxy.rules.eth_getLogs = () => {
    throw rpcError("the method is not offered", -32601);
  };
  const second = await start(FAST);
  await second.reports("logs cannot be searched");
  await second.reaches(known, "waiting", "after a restore");
  proxy.reset();
  for (const text of ["known", "unseen"]) {
    const { hash } = await second.reaches(await second.post(text), "executed");
    expect(await verified(text)).toEqual([hash]);
  }
  expect(Number(proxy.asked("eth_getLogs")[0][0].fromBlock)).toBeGreaterThan(30);
  await second.reaches(await second.propose(batch), "refused", "has already run");
  await second.reaches(await second.post("new"), "executed");
  await second.stop();

  copyFileSync(backup, join(dir, "service.sqlite"));
  const third = await start([...FAST, "--confirmations", "2"]);
  const m = await third.post("new");
  await third.reaches(m, "waiting", "not final");
  await rpc("evm_mine");
  for (const each of [known, m]) await third.reaches(each, "executed", "restored");
  expect(await nonce()).toBe(4);
});

test("proves an unsent message again for the next set, if its signers stay", async () => {
  const { start, dir } = await site();
  const server = await start(FAST);
  const next = createSet([...secretKeys.slice(0, 3), SecretKey.generate()], {
    suite: set.suite,
    capacity: set.capacity,
  });
  const message = {
    root: next.root,
    threshold: 3n,
    verifier: await contract.verifier(),
    ...order(await contract.nonce()),
  };
  await server.reaches(await server.propose({ domain, primaryType: "Rotate", message }), "executed");
  const m = await server.post("between the sets");
  await server.reaches(m, "waiting", "InvalidMerkleRoot");
  await writeSet(dir, next);
  const { hash } = await server.reaches(m, "executed");
  expect(await verified("between the sets")).toEqual([hash]);
});
