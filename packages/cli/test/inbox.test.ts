// `msig inbox` and `msig sign --from`, against a real service and one that lies.

import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { hashMessage, writeKeyFile, writeSet } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { encodeEvent } from "@msig/ts-api/proposal/event";
import { proposalJson, proposalMessage } from "@msig/ts-api/proposal/proposal";
import { oneLine } from "@msig/ts-api/proposal/summary";
import { keccak256 } from "ethers";
import { harness } from "../../service/test/harness.ts";
import { BIN, run } from "./run.ts";

setDefaultTimeout(120_000);
const { folder, scratch, serve, post, set, secretKeys } = await harness();
const [cwd, MSIG_TOKEN, MSIG_PASSWORD] = [scratch(), "a-token-of-enough-length", "correct horse"];
await writeKeyFile(join(cwd, "a.key"), secretKeys[1], MSIG_PASSWORD);
await Bun.write(join(cwd, "no-addon.js"), "process.dlopen = () => process.exit(9);");
/** Runs msig in such a way that the command fails if it loads the native core. */
const msig = (line) =>
  run([process.execPath, "--preload", "./no-addon.js", BIN, ...line.split(" ")], {
    cwd,
    env: { MSIG_TOKEN, MSIG_PASSWORD },
  });

const [contract, payee] = ["11", "22"].map((byte) => `0x${byte.repeat(20)}`);
const domain = { chainId: 10n, verifyingContract: contract };
const pay = (nonce, ether) => ({
  domain,
  primaryType: "Execute",
  message: { calls: [{ to: payee, value: ether * 10n ** 18n, data: "0x" }], epoch: 0n, nonce, deadline: 2n ** 32n },
});
const source = { sourceChainId: 5n, emitter: payee, transactionHash: toWord(0xabn), ordinal: 3n };
const payload = encodeEvent({ ...source, topics: [toWord(0xcdn)], data: "0x1234" });
const event = { domain, primaryType: "Attest", message: { payload, epoch: 0n } };
const hashOf = (proposal) => hashMessage(proposalMessage(proposal));
const named = (dir, name) =>
  writeSet(dir, { ...set, validators: set.validators.with(0, { ...set.validators[0], name }) }).then(() => dir);

test("lists what is pending, and signs it by its prefix, its hash or its digest", async () => {
  const { client, url } = await serve(await named(folder(), "served\u202e"), ["--memory", "0"], { MSIG_TOKEN });
  const proposals = [pay(0n, 2n), pay(0n, 90n), pay(1n, 1n), event];
  for (const proposal of proposals)
    await client.postSignature(secretKeys[0].signProposal(proposal, set.suite), { proposal });
  await post(client, "plain", [0]);
  const [two, ninety, one, attested] = proposals.map(hashOf);

  const { stdout } = await msig(`inbox ${url}`);
  expect(stdout).toContain(`${two.slice(0, 18)}  Pay 2 ether to ${payee}`);
  expect(stdout).toContain(`shares its nonce with ${ninety.slice(0, 18)}`);
  expect(stdout).toContain(`an event of ${payee} on chain 5`);
  expect(stdout).toMatch(/weight 1 of the 3 needed: "served[ -~]+"/);
  const { json } = await msig(`inbox --to ${url} --json --dir ${await named(scratch(), "mine")}`);
  expect(json.proposals.map(({ m, sharesNonceWith }) => [m, sharesNonceWith])).toEqual([
    [two, [ninety]],
    [ninety, [two]],
    [one, []],
    [attested, []],
  ]);
  expect(json.proposals[0].signedBy).toEqual([{ publicKey: secretKeys[0].publicKey, name: "mine" }]);

  const sign = (words) => msig(`sign --key a.key --from ${url} ${words}`);
  expect(await sign(ninety)).toMatchObject({ code: 2, stderr: expect.stringMatching(/90 ether.*no terminal/s) });
  expect(await sign(`${attested} --yes`)).toMatchObject({ code: 1, stderr: expect.stringContaining("add --blind") });
  expect(await sign(`0x${"f".repeat(16)}`)).toMatchObject({ code: 1, stderr: expect.stringContaining("No pending") });
  expect((await sign(`${two.slice(0, 6)} --yes`)).code).toBe(2);
  expect((await sign(`${two.slice(0, 18)} --yes`)).code).toBe(0);
  const digest = keccak256(proposalMessage(proposals[2]));
  expect(digest).not.toBe(one);
  expect((await sign(`${digest} --yes`)).code).toBe(0);
  expect((await sign(`${attested} --yes --blind`)).stderr).toMatch(
    /ordinal +3\n +topic 0 +0x0+cd\n +data +0x1234.*Ordinal 3/s,
  );
  const { messages } = await client.listMessages({ kind: ["Execute", "Attest"] });
  expect(messages.map(({ signers }) => signers)).toEqual([2, 2, 1, 2]);
});

test("reads every page, and neither describes nor signs a proposal that is not the one listed", async () => {
  const [honest, swapped] = [pay(0n, 1n), pay(1n, 1n)];
  const sent = { [hashOf(honest)]: honest, [hashOf(swapped)]: pay(1n, 90n) };
  const methods = new Set();
  using liar = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch({ url, method }) {
      methods.add(method);
      const { pathname, searchParams } = new URL(url);
      if (pathname === "/v1/validators") return Response.json({ validators: [] });
      if (pathname !== "/v1/messages") return Response.json({ proposal: proposalJson(sent[pathname.slice(-66)]) });
      const m = hashOf(searchParams.has("before") ? honest : swapped);
      return Response.json({ messages: [{ m, signedBy: [], signedWeight: "0", threshold: "3" }], next: "for ever" });
    },
  });
  const { json } = await msig(`inbox --from ${liar.url} --json`);
  expect(json.proposals.map(({ summary, problem }) => summary ?? problem)).toEqual([
    oneLine(honest),
    `The service sent another proposal than ${hashOf(swapped)}.`,
  ]);
  const refused = await msig(`sign --key a.key --from ${liar.url} ${hashOf(swapped)} --yes`);
  expect(refused).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("another proposal") });
  expect([...methods]).toEqual(["GET"]);
});

test("a file that attests to an event needs --blind too, even if it is malformed", async () => {
  const padded = { ...event, message: { payload: `${payload}00`, epoch: 0n } };
  await Bun.write(join(cwd, "event.json"), JSON.stringify(proposalJson(padded)));
  expect((await msig("sign --key a.key --proposal event.json --yes --json")).json.error.code).toBe("BLIND_SIGNING");
  expect((await msig("sign --key a.key --proposal event.json --blind")).stderr).toMatch(
    /malformed event.*no terminal/s,
  );
});
