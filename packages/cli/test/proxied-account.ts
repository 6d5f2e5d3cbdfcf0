// An account on anvil, behind the scriptable proxy. Each test starts from the same block.

import { afterAll, afterEach, beforeEach } from "bun:test";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { proposalMessage } from "@msig/ts-api";
import { Transaction, toQuantity, Wallet } from "ethers";
import { startProxy } from "../../chain/test/proxy.ts";
import { smallCommittee } from "../../contracts/test/committee.ts";
import { walletOn } from "../../contracts/test/safe.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { deploy } from "../src/chain/deploy.ts";
import { propose } from "../src/chain/propose.ts";
import { submit } from "../src/chain/submit.ts";

/** Call it at the top of a test file. `node` is the options that lead through the proxy, and `anvil` those that do not. */
export async function proxiedAccount() {
  const scratch = scratchFolders();
  const [committee, anvil] = await Promise.all([smallCommittee(), startAnvil()]);
  const { dir } = committee;
  const undeployed = scratch({ copyOf: dir });
  const deployed = await deploy(dir, { ...anvil, threshold: 3n, account: true });
  const wallet = walletOn(anvil);
  const { provider } = wallet;
  const rpc = (method, ...params) => provider.send(method, params);
  await rpc("anvil_setBalance", deployed.account, toQuantity(10n ** 18n));
  await rpc("evm_mine");
  const proxy = startProxy(anvil.rpcUrl);
  const node = { rpcUrl: proxy.url, privateKey: anvil.privateKey };
  const payee = Wallet.createRandom().address;

  let snapshot: string;
  beforeEach(async () => {
    snapshot = await rpc("evm_snapshot");
  });
  afterEach(async () => {
    proxy.reset();
    await rpc("evm_revert", snapshot);
  });
  afterAll(async () => {
    provider.destroy();
    await anvil[Symbol.asyncDispose]();
  });

  /** Makes a proposal. All have the same deadline, so that equal proposals can share a cached proof. */
  const make = async (request, options = {}) => {
    const out = join(scratch(), "proposal.json");
    return (await propose(dir, request, { rpcUrl: anvil.rpcUrl, out, deadline: 2n ** 40n, ...options })).proposal;
  };
  return {
    scratch,
    committee,
    dir,
    deployed,
    anvil,
    wallet,
    provider,
    rpc,
    proxy,
    node,
    payee,
    make,
    /** A copy of the committee's folder, with no deployment. */
    freshFolder: () => scratch({ copyOf: undeployed }),
    payment: (value = 1n, options = {}) =>
      make({ primaryType: "Execute", calls: [{ to: payee, value, data: "0x" }] }, options),
    /** Proves and submits, through the proxy. */
    run: async (proposal, options = {}) =>
      submit(dir, await committee.prove(proposalMessage(proposal)), { ...node, proposal, ...options }),
    /** The transactions that reached the proxy. */
    sent: () => proxy.asked("eth_sendRawTransaction").map(([raw]) => Transaction.from(raw)),
    nonce: () => provider.getTransactionCount(wallet.address),
  };
}
