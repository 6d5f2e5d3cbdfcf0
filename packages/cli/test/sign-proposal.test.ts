import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSet, proposalJson, SecretKey, verifySignature, writeKeyFile, writeSet } from "@msig/ts-api";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, run } from "./run.ts";

setDefaultTimeout(120_000);

const scratch = scratchFolders();
const cwd = scratch();
const env = { MSIG_PASSWORD: "correct horse", MSIG_RPC_URL: "" };
const msig = (line) => run([process.execPath, BIN, ...line.split(" ")], { cwd, env });
const [contract, payee] = ["11", "22"].map((byte) => `0x${byte.repeat(20)}`);
const sign = "sign --key a.key --proposal";

const [key] = (await createTestCommittee(cwd, { validators: 2 })).secretKeys;
await writeKeyFile(join(cwd, "a.key"), key, env.MSIG_PASSWORD);
const offline = `--contract ${contract} --chain-id 10 --epoch 3`;
const made = await msig(
  `tx call --to ${payee} --value 2ether ${offline} --nonce 4 --deadline 2099-01-31T12:00+01:00 --json`,
);
const { messageHex } = made.json;

test("a proposal is made without a node, given all that the node would tell", async () => {
  expect(made.stderr).toContain("not simulated");
  expect((await msig(`tx call --to ${payee} ${offline}`)).stderr).toContain("The nonce is not known");
  expect((await msig(`tx attest --text hi ${offline} --out attest.json --json`)).json.message).toEqual({
    payload: "0x6869",
    epoch: "3",
  });
});

test("sign shows a proposal on standard error, and prints one line that makes a witness", async () => {
  const { stdout, stderr, json } = await msig(`${sign} proposal.json --yes`);
  expect(stderr).toMatch(/chain +10\n.*epoch +3\n +nonce +4\n +deadline +2099-01-31T11:00:00Z.*2 ether/s);
  expect(stdout.trimEnd()).not.toContain("\n");
  expect(json.proposal).toEqual(JSON.parse(readFileSync(join(cwd, "proposal.json"), "utf8")));
  writeFileSync(join(cwd, "a.json"), stdout);
  expect(
    (await msig("export witness w.wtns --proposal proposal.json --signatures a.json --json")).json.signers,
  ).toEqual([0]);
});

test("without a terminal or --yes, it shows the proposal and signs nothing", async () => {
  const { code, stdout, stderr } = await msig(`${sign} proposal.json`);
  expect([code, stdout, stderr]).toEqual([2, "", expect.stringMatching(/2 ether.*no terminal.*add --yes/s)]);
});

test("its raw message is signed only with --blind, or by a test committee", async () => {
  const raw = `sign --key a.key --msg ${messageHex}`;
  expect(await msig(raw)).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("--proposal") });
  expect(verifySignature({ ...(await msig(`${raw} --blind`)).json, message: messageHex })).toBe(true);
  expect((await msig(`export witness w.wtns --msg ${messageHex} --signers 1 --json`)).json.signers).toEqual([1]);
});

test("a rotation is signed only if it adds up, and a large one stays out of the line", async () => {
  const nextSet = createSet([...Array.from({ length: 40 }, SecretKey.generate), key]);
  const write = (threshold) => {
    const message = { root: nextSet.root, threshold, verifier: payee, epoch: 0n, nonce: 0n, deadline: 1n };
    const proposal = { domain: { chainId: 1n, verifyingContract: contract }, primaryType: "Rotate", message, nextSet };
    writeFileSync(join(cwd, "rotation.json"), JSON.stringify(proposalJson(proposal)));
  };
  write(42n);
  expect(await msig(`${sign} rotation.json --yes`)).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("weighs only 41"),
  });
  write(41n);
  const { json, stderr } = await msig(`${sign} rotation.json --yes`);
  expect(stderr).toMatch(new RegExp(`${nextSet.root}.*41 of 41.*Your key stays.*deadline has passed`, "s"));
  expect(Object.keys(json)).toEqual(["publicKey", "signature", "messageHex", "suite"]);
  expect(stderr).toContain("Cannot tell whether the verifier changes: there is no");
});

test.each([
  ["THE VERIFIER CHANGES", { verifier: contract }, false],
  ["The verifier stays", {}, false],
  ["is for another contract or chain", { chainId: "2" }, false],
  ["may already name the next verifier", {}, true],
])("of a rotation, sign says: %s", async (words, change, isNext) => {
  const [dir, nextSet] = [scratch(), createSet([key])];
  const message = { root: nextSet.root, threshold: 1n, verifier: payee, epoch: 0n, nonce: 0n, deadline: 1n };
  const proposal = { domain: { chainId: 1n, verifyingContract: contract }, primaryType: "Rotate", message, nextSet };
  const deployment = { version: 1, chainId: "1", verifier: payee, multiSchnorrVerifier: contract, ...change };
  writeFileSync(join(dir, "proposal.json"), JSON.stringify(proposalJson(proposal)));
  writeFileSync(join(dir, "deployment.json"), JSON.stringify(deployment));
  if (isNext) await writeSet(dir, nextSet);
  expect((await msig(`${sign} ${dir}/proposal.json --dir ${dir}`)).stderr).toContain(words);
});

test.each([
  ["yes", "y\r", [], 0],
  ["the default", "\r", [], 1],
  ["the end of input", "\x04", [], 1],
  ["--yes", undefined, ["--yes"], 0],
])("on a terminal, with %s", async (_, answer, flags, expected) => {
  let [screen, asked, unlocked] = ["", false, false];
  const ended = Promise.withResolvers();
  const child = Bun.spawn([process.execPath, BIN, ...sign.split(" "), "proposal.json", ...flags], {
    cwd,
    env: { ...process.env, MSIG_PASSWORD: undefined, TERM: "xterm" },
    terminal: {
      cols: 300,
      data(terminal, bytes) {
        screen += Buffer.from(bytes).toString();
        if (!asked && screen.includes("[y/N]")) {
          asked = true;
          terminal.write(answer ?? "\r");
        }
        if (!unlocked && screen.includes("Password for")) {
          unlocked = true;
          terminal.write(`${env.MSIG_PASSWORD}\r`);
        }
      },
      exit: ended.resolve,
    },
  });
  const [code] = await Promise.all([child.exited, ended.promise]);
  child.terminal.close();
  expect([code, asked, screen.includes('"signature"')]).toEqual([expected, answer !== undefined, expected === 0]);
});
