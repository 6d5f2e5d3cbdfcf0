import { afterAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { PROTOTYPE_ROOT, prototypeFile } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "./run.ts";

setDefaultTimeout(300_000);

const scratch = mkdtempSync(join(tmpdir(), "msig-chain-"));
const folder = () => mkdtempSync(join(scratch, "folder-"));
const anvil = await startAnvil();
const rpc = ["--rpc-url", anvil.rpcUrl];
const wallet = ["--private-key", anvil.privateKey];

afterAll(async () => {
  await anvil[Symbol.asyncDispose]();
  rmSync(scratch, { recursive: true });
});

function withEnv(cwd, env, ...args) {
  return run([process.execPath, BIN, ...args], { cwd, env });
}

async function receipt(hash) {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "eth_getTransactionReceipt", params: [hash] });
  const response = await fetch(anvil.rpcUrl, { method: "POST", headers: { "content-type": "application/json" }, body });
  return (await response.json()).result;
}

const dir = folder();
const prove = ["prove", "--msg", "Hello world", "--signers", "0-2"];
const env = { MSIG_RPC_URL: anvil.rpcUrl, MSIG_PRIVATE_KEY: anvil.privateKey };
await msigJson(dir, "keygen", "--validators", "4");
await msigJson(dir, "setup");
await msigJson(dir, ...prove);
const deployed = await withEnv(dir, env, "deploy", "--threshold", "2/3", "--etherscan-api-key", "KEY", "--json");

function copyOfCommittee() {
  const copy = folder();
  cpSync(dir, copy, { recursive: true });
  return copy;
}

describe("on a chain", () => {
  test("deploy takes its wallet from the environment, and stands when the source cannot be published", async () => {
    const { verifier, multiSchnorrVerifier } = await Bun.file(join(dir, "deployment.json")).json();
    expect(deployed.code).toBe(0);
    expect(deployed.json).toMatchObject({ verifier, multiSchnorrVerifier, threshold: "3", sourcePublished: false });
    expect(deployed.stderr).toContain("the source is not published");
    expect(deployed.stdout + deployed.stderr).not.toContain(anvil.privateKey.slice(2));
  });

  test("submit reports the receipt's gas", async () => {
    const { transactionHash, gasUsed } = await msigJson(dir, "submit", ...rpc, ...wallet);
    expect(await receipt(transactionHash)).toMatchObject({ status: "0x1", gasUsed: `0x${gasUsed.toString(16)}` });
  });

  test.each(["--multiSchnorrVerifier", "--verifier"])("prove --rpc-url submits to %s", async (flag) => {
    const copy = copyOfCommittee();
    rmSync(join(copy, "deployment.json"));
    const { multiSchnorrVerifier } = deployed.json;
    const result = await msigJson(copy, ...prove, ...rpc, ...wallet, flag, multiSchnorrVerifier);
    expect(result).toMatchObject({ root: deployed.json.root, signedWeight: "3" });
    expect(await receipt(result.transactionHash)).toMatchObject({ to: multiSchnorrVerifier.toLowerCase() });
  });

  test("a proof from a second setup is refused in words, and kept", async () => {
    const copy = copyOfCommittee();
    await msigJson(copy, "setup", "--force");
    const { code, stderr } = await msig(copy, ...prove, ...rpc, ...wallet);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/another setup.*Nothing was sent/)]);
    expect((await msigJson(copy, "verify")).valid).toBe(true);
  });

  test("prove without --rpc-url neither submits nor loads ethers", async () => {
    const preload = join(folder(), "modules.js");
    await Bun.write(preload, 'process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));');
    const loads = async (...args) => {
      const command = [process.execPath, "--preload", preload, BIN, ...prove, ...args];
      const { code, stdout, stderr } = await run(command, { cwd: copyOfCommittee(), env });
      return [code, stdout.includes("Verified on chain"), stderr.includes("/ethers/")];
    };
    expect(await loads()).toEqual([0, false, false]);
    expect(await loads(...rpc)).toEqual([0, true, true]);
  });

  test("the prototype's keys and signatures prove its statement under mimc, and pass", async () => {
    const [cwd, root] = [folder(), PROTOTYPE_ROOT];
    expect((await msigJson(cwd, "set", "create", prototypeFile("keys.json"))).root).toBe(root);
    expect((await msigJson(cwd, "setup")).constraints).toBeLessThanOrEqual(410_000);
    await msigJson(cwd, "deploy", "--threshold", "34", "--merkle-root", root, ...rpc, ...wallet);
    const signatures = ["--signatures", prototypeFile("signatures.jsonl")];
    const result = await msigJson(cwd, "prove", "--msg", "Hello world", ...signatures, ...rpc, ...wallet);
    expect(result).toMatchObject({ root, signedWeight: "34", rejected: [] });
    expect((await receipt(result.transactionHash)).status).toBe("0x1");
    expect(result.gasUsed).toBeLessThanOrEqual(241_114);
    const { input } = await Bun.file(join(cwd, "proof.json")).json();
    expect(await Bun.file(prototypeFile("proof.json")).text()).toContain(`[${input.map(BigInt)}]`);
    expect((await msigJson(cwd, "verify")).valid).toBe(true);

    // The prototype's own proof has the same statement, but comes from another setup.
    expect((await msig(cwd, "verify", prototypeFile("proof.json"))).stdout).toContain("another setup");
    cpSync(prototypeFile("keys.json"), join(cwd, "keys.json"));
    expect((await msigJson(cwd, "prove", "--msg", "hi", "--signers", "0 1 49")).signedWeight).toBe("3");
  });
});

test("without deployment.json, the hint names a flag that the command has", async () => {
  const { json } = await msig(folder(), "status", ...rpc, "--json");
  const [flag] = /--\w+/.exec(json.error.hint);
  expect([json.error.code, (await msig(dir, "status", "--help")).stdout]).toEqual([
    "FILE_NOT_FOUND",
    expect.stringContaining(`${flag} <address>`),
  ]);
});

test.each([
  ["no chain", ["submit", ...wallet], "MSIG_RPC_URL"],
  ["no wallet", ["deploy", "--threshold", "3", ...rpc], "MSIG_PRIVATE_KEY"],
  ["no threshold", ["deploy", ...rpc, ...wallet], "--threshold"],
  ["a threshold of 0", ["deploy", "--threshold", "0", ...rpc, ...wallet], "1 or more"],
  ["a mistyped wallet option", ["submit", `--privatekey=${anvil.privateKey}`], "unknown option '--privatekey"],
  ["a wallet without a chain", [...prove, ...wallet], "Add --rpc-url"],
])("%s is bad usage", async (_, args, advice) => {
  const { code, stdout, stderr } = await withEnv(dir, { MSIG_RPC_URL: "", MSIG_PRIVATE_KEY: "" }, ...args, "--json");
  expect([code, stderr]).toEqual([2, expect.stringContaining(advice)]);
  expect(stdout + stderr).not.toContain(anvil.privateKey.slice(2));
});

test("contracts --test passes, and then fails with a broken test in the project", async () => {
  // forge reads the project's .env. With this one it compiles and runs only Verify.t.sol, which checks proof.json against
  // the contract. packages/contracts/test/project.test.ts runs every suite.
  const out = folder();
  await Bun.write(
    join(out, ".env"),
    `FOUNDRY_SKIP='["script/**", "src/**", "test/{Account,Owner,Verifier*}.t.sol"]'\n`,
  );
  const { tests } = await msigJson(dir, "contracts", out, "--test");
  expect([tests.passed > 0, tests.skipped]).toEqual([true, []]);

  const broken = "contract BrokenTest { function test_Broken() external pure { revert(); } }";
  await Bun.write(join(out, "test/Broken.t.sol"), broken);
  const { code, stderr } = await msig(dir, "contracts", out, "--test");
  expect([code, stderr]).toEqual([1, expect.stringContaining("test_Broken")]);
});

describe("demo", () => {
  test("verifies 43 of 64 validators on a chain of its own, and leaves nothing behind", async () => {
    const [cwd, TMPDIR] = [folder(), folder()];
    const { code, json } = await withEnv(cwd, { TMPDIR }, "demo", "--json");
    expect(code).toBe(0);
    expect(json).toMatchObject({ validators: 64, signers: 43, signedWeight: "43", chainId: "31337" });
    expect(Buffer.from(json.messageHex.slice(2), "hex").toString()).toBe("Hello world");
    expect(json.gasUsed).toBeWithin(226_000, 241_115);
    expect([...readdirSync(cwd), ...readdirSync(TMPDIR)]).toEqual([]);
  });

  test("shows the message, time, kernel and gas, and keeps its folder when given one", async () => {
    const cwd = folder();
    const { stdout } = await msig(cwd, "demo", "--validators", "3", "--msg", "größer", "--dir", "kept");
    expect(stdout).toMatch(
      /2 of 3 .*message +"größer".*proving time +[\d.]+ ms.*kernel +(ifma|avx2|neon|scalar).*gas +\d{6}/s,
    );
    expect((await msigJson(cwd, "verify", "--dir", "kept")).valid).toBe(true);
    expect(existsSync(join(cwd, "kept/deployment.json"))).toBe(false);
  });

  test("cleans up after Ctrl-C", async () => {
    const TMPDIR = folder();
    const child = Bun.spawn([process.execPath, BIN, "demo"], { env: { ...process.env, TMPDIR }, stderr: "ignore" });
    while (readdirSync(TMPDIR).length === 0 && child.exitCode === null) await Bun.sleep(10);
    child.kill("SIGINT");
    expect([await child.exited, readdirSync(TMPDIR)]).toEqual([130, []]);
  });
});
