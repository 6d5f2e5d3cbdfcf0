// `forge verify-contract` always reaches for the network, so these tests check what it is given, and never run it.

import { afterEach, expect, mock, setDefaultTimeout, spyOn, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { AbiCoder, Wallet } from "ethers";
import { failure } from "../../ts-api/test/support.ts";
import * as foundry from "../src/forge.ts";
import { publishSource } from "../src/index.ts";
import { knownKey } from "./known-key.ts";

setDefaultTimeout(120_000);

const apiKey = "EXPLORERKEY0123";
const [verifier, multiSchnorrVerifier, owner] = Array.from({ length: 3 }, () => Wallet.createRandom().address);
const deployed = { chainId: 31_337n, verifier, multiSchnorrVerifier, owner, threshold: 3n, root: "0x05" };
const publish = (options) => publishSource({ ...deployed, verifyingKey: knownKey }, { apiKey, ...options });
const apiUrl = "http://explorer.invalid/api";

afterEach(() => mock.restore());

test("forge is given each contract's source, address and arguments, and the key only in its environment", async () => {
  const forge = spyOn(foundry, "forge").mockImplementation(async (project, [, , contract]) => {
    return { ok: existsSync(join(project, contract.split(":")[0])), stdout: "", stderr: "no such file" };
  });
  await publish({ apiUrl });

  const [[project, first, { env }], [, second]] = forge.mock.calls;
  expect(first.slice(0, 2)).toEqual(["verify-contract", verifier]);
  expect(second.slice(0, 2)).toEqual(["verify-contract", multiSchnorrVerifier]);
  const encoded = second[second.indexOf("--constructor-args") + 1];
  const decoded = AbiCoder.defaultAbiCoder().decode(["address", "uint256", "uint256", "address"], encoded);
  expect([...decoded]).toEqual([verifier, 3n, 5n, owner]);
  expect(env).toEqual({ ETHERSCAN_API_KEY: apiKey, VERIFIER_URL: apiUrl });
  expect([...first, ...second].join(" ")).not.toContain(apiKey);
  expect(existsSync(project)).toBe(false);
});

test("an account has no owner among its arguments, and a verifier may come alone", async () => {
  const forge = spyOn(foundry, "forge").mockImplementation(async (project, [, , contract]) => {
    return { ok: existsSync(join(project, contract.split(":")[0])), stdout: "", stderr: "no such file" };
  });
  const account = { ...deployed, account: multiSchnorrVerifier, owner: undefined };
  await publishSource({ ...account, verifyingKey: knownKey }, { apiKey, apiUrl });
  await publishSource({ chainId: 1n, verifier, verifyingKey: knownKey }, { apiKey, apiUrl });

  const encoded = AbiCoder.defaultAbiCoder().encode(["address", "uint256", "uint256"], [verifier, 3n, 5n]);
  expect(forge.mock.calls.map(([, args]) => args[1])).toEqual([verifier, multiSchnorrVerifier, verifier]);
  expect(forge.mock.calls[1][1].slice(2, 5)).toEqual([
    "src/QuorumAccount.sol:QuorumAccount",
    "--constructor-args",
    encoded,
  ]);
});

test("a failure does not show the key", async () => {
  spyOn(foundry, "forge").mockResolvedValue({ ok: false, stdout: "", stderr: `refused ?apikey=${apiKey}` });
  expect((await failure(publish({ apiUrl }))).message).toContain("refused ?apikey=… The contracts are deployed.");
});

test("a local chain has no Etherscan", async () => {
  const forge = spyOn(foundry, "forge").mockResolvedValue({ ok: true, stdout: "", stderr: "" });
  expect((await failure(publish())).message).toContain("local chain");
  expect(forge).not.toHaveBeenCalled();
});
