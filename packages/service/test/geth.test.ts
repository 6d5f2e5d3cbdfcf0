// The command line and the service against a real geth, whose binary MSIG_TEST_GETH names.
// The tests run in order, each on what the last one left.

import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ABI } from "@msig/chain/contract/abi";
import { urlEndpoint } from "@msig/chain/rpc/endpoint";
import { classifyRejection } from "@msig/chain/wallet/rejections";
import { parseProposal } from "@msig/ts-api";
import { TRANSACTION_GAS_CAP } from "@msig/ts-api/limits";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { Contract, JsonRpcProvider, parseEther, toQuantity, Wallet } from "ethers";
import { BIN, run } from "../../cli/test/run.ts";
import { until } from "../../ts-api/test/until.ts";
import { GWEI } from "./chain.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(300_000);

const GETH = process.env.MSIG_TEST_GETH;
const FLAGS =
  `--dev --dev.gaslimit 60000000 --nodiscover --maxpeers 0 --ipcdisable --authrpc.addr 127.0.0.1 --authrpc.port 0
  --http --http.addr 127.0.0.1 --http.port 0 --http.api eth,net,web3`.split(/\s+/);

const { folder, scratch, serve } = GETH ? await harness() : {};

describe.skipIf(!GETH)(GETH ? "geth" : "geth (skipped: MSIG_TEST_GETH names no binary)", () => {
  const [wallet, payee] = [Wallet.createRandom(), Wallet.createRandom().address];
  const pay = (wei) => `tx call --to ${payee} --value ${wei}wei`;
  let [geth, url, provider, developer, account, dir, next, nextKeys, env] = [];

  /** `line` is split at its spaces. */
  async function ok(cwd, line, more = {}) {
    const result = await run([process.execPath, BIN, ...line.split(" "), "--json"], { cwd, env: { ...env, ...more } });
    if (result.code !== 0)
      throw new Error(`msig ${line} exited with ${result.code}:\n${result.stderr}${result.stdout}`);
    return result.json;
  }

  async function fund(to) {
    await provider.send("eth_sendTransaction", [{ from: developer, to, value: toQuantity(parseEther("100")) }]);
    await until("it is funded", async () => (await provider.getBalance(to)) > 0n);
  }

  beforeAll(async () => {
    [dir, next] = [folder(), scratch()];
    const log = join(scratch(), "geth.log");
    geth = Bun.spawn([GETH, ...FLAGS, "--datadir", scratch()], { stdout: "ignore", stderr: Bun.file(log) });
    const started = /HTTP server started +endpoint=(\S+) auth=false/;
    url = `http://${await until("geth listens", () => started.exec(readFileSync(log, "utf8"))?.[1])}`;
    provider = new JsonRpcProvider(url, 1337, { staticNetwork: true, cacheTimeout: -1 });
    [developer] = await provider.send("eth_accounts", []);
    env = { MSIG_RPC_URL: url, MSIG_PRIVATE_KEY: wallet.privateKey };
    await fund(wallet.address);
  });

  afterAll(async () => {
    provider?.destroy();
    geth?.kill("SIGKILL");
    await geth?.exited;
  });

  test("deploys an account, which pays", async () => {
    account = new Contract((await ok(dir, "deploy --account --threshold 3")).account, ABI, provider);
    await fund(account.target);
    await ok(dir, pay(1));
    await ok(dir, "prove --proposal proposal.json --signers 0-2");
    await ok(dir, "submit");
    expect(await provider.getBalance(payee)).toBe(1n);
  });

  test("pays with geth as the remote signer", async () => {
    await ok(dir, pay(10));
    await ok(dir, "prove --proposal proposal.json --signers 0-2");
    await ok(dir, `submit --signer-url ${url} --from ${developer}`, { MSIG_PRIVATE_KEY: "" });
    const last = await (await account.queryFilter("Executed")).at(-1).getTransaction();
    expect([await provider.getBalance(payee), last.from.toLowerCase()]).toEqual([11n, developer]);
  });

  test("rotates to another capacity and verifier", async () => {
    ({ secretKeys: nextKeys } = await createTestCommittee(next, { validators: 2, capacity: 2 }));
    await ok(next, "setup");
    const { verifier } = await ok(next, "deploy --verifier-only");
    await ok(dir, `tx rotate --next ${next} --threshold 2`);
    await ok(dir, "prove --proposal proposal.json --signers 0-2");
    await ok(dir, `submit --next ${next}`);
    expect(await account.verifier()).toBe(verifier);
    expect(await ok(next, "status")).toMatchObject({ ok: true, epoch: "1", nonce: "3" });
  });

  test("runs a proposal and a message through serve --submit", async () => {
    await ok(next, pay(100));
    const proposal = parseProposal(await Bun.file(join(next, "proposal.json")).json());
    const { client } = await serve(
      next,
      ["--threshold", "2", "--submit", "--poll-every", "100ms", "--memory", "0"],
      env,
    );
    const post = async (message, options) => {
      const signatures = nextKeys.map((key) => key.sign(message, undefined, { blind: true }));
      return (await client.postBundle({ message, signatures }, options)).m;
    };
    for (const m of [await post(proposalMessage(proposal), { proposal }), await post("on geth")]) {
      await until("it is executed", async () => (await client.message(m)).transaction?.status === "executed");
    }
    expect([await provider.getBalance(payee), (await account.queryFilter("ProofVerified")).length]).toEqual([111n, 1]);
  });

  test("has each of its rejections understood", async () => {
    // Behind a gap in the nonces, so that it stays in the pool.
    const nonce = (await provider.getTransactionCount(wallet.address)) + 5;
    const fees = { maxFeePerGas: 10n * GWEI, maxPriorityFeePerGas: GWEI };
    const offer = async (changes) => {
      const raw = await wallet.signTransaction({
        chainId: 1337,
        to: payee,
        gasLimit: 21_000,
        nonce,
        ...fees,
        ...changes,
      });
      return (await urlEndpoint(url).send("eth_sendRawTransaction", [raw], AbortSignal.timeout(30_000))).failure;
    };
    expect(await offer({})).toBeUndefined();
    const cases = [
      [{}, "already known", "accepted"],
      [{ data: new Uint8Array(140_000), gasLimit: 10_000_000 }, "oversized data", "never"],
      [{ maxFeePerGas: 100_000n * GWEI }, "exceeds the configured cap", "tooDear"],
      [{ value: 1n }, "replacement transaction underpriced", "tooCheap"],
      [{ nonce: nonce + 1, maxFeePerGas: 0n, maxPriorityFeePerGas: 0n }, "below minimum", "tooCheap"],
      [{ gasLimit: TRANSACTION_GAS_CAP + 1n }, "gas limit too high", "never"],
      [{ gasLimit: 1000 }, "intrinsic gas too low", "never"],
      [{ value: parseEther("1000") }, "insufficient funds", "tooDear"],
      [{ nonce: 0 }, "nonce too low", "unknown"],
    ];
    const answers = [];
    for (const [changes] of cases) {
      const fault = await offer(changes);
      answers.push(fault && [fault.detail, classifyRejection(fault)]);
    }
    expect(answers).toEqual(cases.map(([, words, verdict]) => [expect.stringContaining(words), verdict]));
  });
});
