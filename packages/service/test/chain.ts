// A real anvil for a test file, and a loopback proxy in front of it that misbehaves on demand.

import { Database } from "bun:sqlite";
import { afterAll, afterEach } from "bun:test";
import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { Contract, toQuantity, Wallet } from "ethers";
import { ABI } from "../../chain/src/contract/abi.ts";
import { startProxy } from "../../chain/test/proxy.ts";
import { deploy } from "../../cli/src/chain/deploy.ts";
import { walletOn } from "../../contracts/test/safe.ts";
import { until } from "../../ts-api/test/until.ts";
import { MIGRATIONS } from "../src/store/schema.ts";
import { harness } from "./harness.ts";

export const GWEI = 10n ** 9n;

/** Call it at the top of a test file. `terms` are `deploy`'s. */
export async function chainHarness({ validators, ...terms } = {}) {
  const [base, anvil] = await Promise.all([harness(validators), startAnvil()]);
  const owner = walletOn(anvil);
  const { provider } = owner;
  const rpc = (method, ...params) => provider.send(method, params);
  const proxy = startProxy(anvil.rpcUrl);
  const home = base.folder();
  const { multiSchnorrVerifier: address } = await deploy(home, {
    ...anvil,
    threshold: BigInt(base.threshold),
    ...terms,
  });
  const deployment = await Bun.file(`${home}/deployment.json`).json();
  const contract = new Contract(address, ABI, owner);

  afterEach(async () => {
    proxy.reset();
    await rpc("anvil_dropAllTransactions");
    await rpc("evm_setAutomine", true);
    await rpc("anvil_setNextBlockBaseFeePerGas", toQuantity(GWEI));
    await rpc("evm_mine");
  });
  afterAll(async () => {
    provider.destroy();
    await anvil[Symbol.asyncDispose]();
  });
  const fund = (who) => rpc("anvil_setBalance", who, toQuantity(10n ** 19n));

  return {
    ...base,
    anvil,
    provider,
    rpc,
    proxy,
    contract,
    fund,
    /** A folder with the deployment, and a funded wallet of its own. */
    async site() {
      const [dir, wallet] = [base.folder(), Wallet.createRandom(provider)];
      const point = (changes) => Bun.write(`${dir}/deployment.json`, JSON.stringify({ ...deployment, ...changes }));
      await Promise.all([point(), fund(wallet.address)]);
      const env = { MSIG_RPC_URL: proxy.url, MSIG_PRIVATE_KEY: wallet.privateKey };
      const start = async (flags = [], more = {}) =>
        observe(await base.serve(dir, ["--submit", "--poll-every", "250ms", ...flags], { ...env, ...more }), base);
      return { dir, wallet, env, point, start, nonce: () => provider.getTransactionCount(wallet.address) };
    },
    /** The hashes of the transactions that verified this text. */
    async verified(text) {
      const events = await contract.queryFilter("ProofVerified");
      const hex = `0x${Buffer.from(text).toString("hex")}`;
      return events.filter(({ args }) => args.message === hex).map(({ transactionHash }) => transactionHash);
    },
  };
}

/** The values that a query gives in a stopped service's database. */
export function query(dir, sql) {
  using db = new Database(join(dir, "service.sqlite"));
  return db.query(sql).values().flat();
}

/** Rewrites a stopped service's database with only the tables and columns of version 1. */
export function toFirstSchema(dir) {
  const [path, older] = [join(dir, "service.sqlite"), join(dir, "older.sqlite")];
  {
    using db = new Database(older);
    db.run(`${MIGRATIONS[0]} PRAGMA user_version = 1;`);
    db.run("ATTACH ? AS newer", [path]);
    const names = (sql) => db.query(sql).values().flat();
    for (const table of names("SELECT name FROM main.sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'")) {
      const columns = names(`SELECT name FROM pragma_table_info('${table}', 'main')`).join();
      db.run(`INSERT INTO main.${table} SELECT ${columns} FROM newer.${table}`);
    }
  }
  for (const suffix of ["-wal", "-shm"]) rmSync(path + suffix, { force: true });
  renameSync(older, path);
}

function observe(server, { post, set, secretKeys }) {
  const { client } = server;
  const waitFor = (what, read) =>
    until(what, () => Bun.sleep(75).then(read), 120_000).catch((error) => {
      throw new Error(`${error.message}\n${server.stderr}`);
    });
  return Object.assign(server, {
    post: async (message) => (await post(client, message)).m,
    /** With `attach` false, only its signatures. */
    async propose(proposal, { keys = secretKeys.slice(0, 3), attach = true } = {}) {
      const message = proposalMessage(proposal);
      const signatures = keys.map((key) => key.sign(message, set.suite, { blind: true }));
      return (await client.postBundle({ message, signatures }, { proposal: attach ? proposal : undefined })).m;
    },
    /** Waits for the message's transaction to have this status, and a reason that holds `words`. */
    reaches: (m, status, words = "") =>
      waitFor(`${m} is ${status} (${words})`, async () => {
        const { transaction } = await client.message(m);
        return transaction?.status === status && (transaction.reason ?? "").includes(words) && transaction;
      }),
    reports: (words) =>
      waitFor(`it reports "${words}"`, async () => (await client.status()).problems.find((it) => it.includes(words))),
    recovers: () => waitFor("it has no problem", async () => (await client.status()).problems.length === 0),
  });
}
