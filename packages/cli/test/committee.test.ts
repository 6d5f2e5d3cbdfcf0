// The workflow of docs/committee.md. Only what a command prints passes from one party to another.

import { expect, setDefaultTimeout, test } from "bun:test";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { unlockKeyFile } from "@msig/ts-api";
import { JsonRpcProvider } from "ethers";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, run } from "./run.ts";

setDefaultTimeout(300_000);
const scratch = scratchFolders();
const MESSAGE = "Release 1.4.0";
const ETHER = 10n ** 18n;

/** Someone with a folder and an environment of their own. `seen` is all that their commands printed. */
function party(env) {
  const [cwd, seen] = [scratch(), []];
  async function msig(...args) {
    const result = await run([process.execPath, BIN, ...args], { cwd, env: { MSIG_PASSWORD: undefined, ...env } });
    seen.push(result.stdout, result.stderr);
    return result;
  }
  return { cwd, seen, msig };
}

test("three validators and an aggregator that sees no secret get a transaction through", async () => {
  await using anvil = await startAnvil();
  const aggregator = party({ MSIG_RPC_URL: anvil.rpcUrl, MSIG_PRIVATE_KEY: anvil.privateKey });
  const validators = Object.entries({ north: 32n, east: 64n, south: 48n }).map(([name, stake]) => {
    const password = `password of ${name}`;
    return { name, password, weight: stake * ETHER + 1n, ...party({ MSIG_PASSWORD: password }) };
  });
  const [north, east, south] = validators;
  async function aggregate(...args) {
    const { code, json } = await aggregator.msig(...args, "--json");
    expect([code, json.error]).toEqual([0, undefined]);
    return json;
  }
  async function signBy({ name, msig }) {
    const { stdout } = await msig("sign", "--key", "validator.key", "--msg", MESSAGE);
    writeFileSync(join(aggregator.cwd, "signatures", `${name}.json`), stdout);
  }

  const rows = ["name,publicKey,weight"];
  for (const { name, weight, msig } of validators) {
    rows.push([name, (await msig("keygen", "--out", "validator.key", "--json")).json.publicKey, weight].join());
  }
  writeFileSync(join(aggregator.cwd, "validators.csv"), rows.join("\n"));
  const { root } = await aggregate("set", "create", "validators.csv");
  await aggregate("setup");
  const { multiSchnorrVerifier } = await aggregate("deploy", "--threshold", `${east.weight + south.weight}`);

  mkdirSync(join(aggregator.cwd, "signatures"));
  const prove = ["prove", "--msg", MESSAGE, "--signatures", "signatures"];
  await signBy(east);
  await aggregate(...prove);
  const early = await aggregator.msig("submit");
  expect([early.code, early.stderr]).toEqual([1, expect.stringContaining("threshold")]);

  await signBy(south);
  expect(await aggregate(...prove)).toMatchObject({ root, signedWeight: `${east.weight + south.weight}` });
  const { transactionHash } = await aggregate("submit");
  const provider = new JsonRpcProvider(anvil.rpcUrl);
  const receipt = await provider.getTransactionReceipt(transactionHash).finally(() => provider.destroy());
  expect([receipt.status, receipt.to, receipt.logs.length]).toEqual([1, multiSchnorrVerifier, 1]);

  const files = readdirSync(aggregator.cwd, { recursive: true, withFileTypes: true }).filter((file) => file.isFile());
  const known = Buffer.concat([
    ...files.map(({ parentPath, name }) => readFileSync(join(parentPath, name))),
    ...[aggregator, ...validators].flatMap(({ seen }) => seen).map((text) => Buffer.from(text)),
  ]);
  expect(known.includes(JSON.parse(north.seen[0]).publicKey)).toBe(true);
  for (const { cwd, password } of validators) {
    expect(readdirSync(cwd)).toEqual(["validator.key"]);
    const path = join(cwd, "validator.key");
    const secret = (await unlockKeyFile(path, password)).key.reveal();
    const { ciphertext } = await Bun.file(path).json();
    const forms = [BigInt(secret).toString(16), `${BigInt(secret)}`, Buffer.from(secret.slice(2), "hex")];
    for (const form of [...forms, password, ciphertext]) expect(known.includes(form)).toBe(false);
  }
});
