// Contracts that an earlier release deployed work with today's commands.

import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { createHash } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { Prover, proposalMessage, readProof, unlockKeyFile } from "@msig/ts-api";
import { AbiCoder, concat } from "ethers";
import { smallCommittee } from "../../contracts/test/committee.ts";
import { mined, walletOn } from "../../contracts/test/safe.ts";
import { scratchFolders, VECTORS } from "../../ts-api/test/support.ts";
import { deployVerifier } from "../src/chain/deploy.ts";
import { propose } from "../src/chain/propose.ts";
import { reviewProposal } from "../src/chain/review.ts";
import { readStatus } from "../src/chain/status.ts";
import { submit } from "../src/chain/submit.ts";

setDefaultTimeout(120_000);

const pinned = readFileSync(join(VECTORS, "deployed/1.json"), "utf8");
const code = JSON.parse(pinned);
const dir = scratchFolders()({ copyOf: join(VECTORS, "released/1") });
writeFileSync(join(dir, "circuit.zkey"), Bun.gunzipSync(readFileSync(join(dir, "circuit.zkey.gz"))));
const [anvil, prover, successor] = await Promise.all([
  startAnvil(),
  Prover.load(dir, { resident: false }),
  smallCommittee(),
]);
const wallet = walletOn(anvil);
afterAll(async () => {
  prover.dispose();
  wallet.provider.destroy();
  await anvil[Symbol.asyncDispose]();
});

/** Deploys `bytecode`. Each argument of its constructor must fit one 32-byte ABI word. */
async function create(bytecode, ...args) {
  const data = concat([
    bytecode,
    AbiCoder.defaultAbiCoder().encode(
      args.map(() => "uint256"),
      args,
    ),
  ]);
  return (await mined(wallet.sendTransaction({ data }))).contractAddress;
}

const verifier = await create(code.verifier);
const record = (contracts) =>
  writeFileSync(join(dir, "deployment.json"), JSON.stringify({ version: 1, chainId: "31337", verifier, ...contracts }));

test("the pinned code is as it was released", () => {
  expect(createHash("sha256").update(pinned).digest("hex"), "vectors/deployed/1.json never changes.").toBe(
    "852e25e4e003a595b6570c05999c3a4eae4cd365e26759bd5b2c39515506549a",
  );
});

test("a MultiSchnorrVerifier matches its folder, and takes its proof", async () => {
  record({
    multiSchnorrVerifier: await create(code.multiSchnorrVerifier, verifier, 6n, prover.set.root, wallet.address),
  });
  expect(await readStatus(dir, anvil)).toMatchObject({ ok: true, checks: { verifyingKey: { ok: true } } });
  const { signedWeight } = await submit(dir, await readProof(join(dir, "proof.json")), anvil);
  expect(signedWeight).toBe(3_000_000_000_000_000_006n);
});

test("an account pays, and rotates under its verifier, away from it and back to it", async () => {
  const account = await create(code.quorumAccount, verifier, 6n, prover.set.root);
  record({ multiSchnorrVerifier: account, account });
  rmSync(join(dir, "proof.json"));
  await mined(wallet.sendTransaction({ to: account, value: 5n }));
  const { key } = await unlockKeyFile(join(dir, "north.key"), () => "released");
  const proveAsReleased = async (message) =>
    (await prover.prove({ message, signatures: [key.sign(message, "poseidon2", { blind: true })] })).proof;

  const warnings = [];
  async function pass(folder, request, prove) {
    const options = { ...anvil, next: request.next };
    const { proposal } = await propose(folder, request, anvil);
    expect((await readStatus(folder, options)).ok).toBe(true);
    const review = await reviewProposal(folder, proposal, options);
    const onWarning = (text) => warnings.push(text);
    await submit(folder, await prove(proposalMessage(proposal)), { ...options, proposal, onWarning });
    return review.verifier;
  }
  const rotate = (next, change = {}) => ({ primaryType: "Rotate", next, threshold: 3n, ...change });

  await pass(dir, { primaryType: "Execute", calls: [{ to: wallet.address, value: 2n, data: "0x" }] }, proveAsReleased);
  expect(await wallet.provider.getBalance(account)).toBe(3n);
  expect(await pass(dir, rotate(dir), proveAsReleased)).toBe("The verifier stays.");
  await deployVerifier(successor.dir, anvil);
  rmSync(join(successor.dir, "proof.json"));
  expect(await pass(dir, rotate(successor.dir), proveAsReleased)).toContain("CHANGES");
  expect(await pass(successor.dir, rotate(dir), successor.prove)).toContain("CHANGES");
  rmSync(join(dir, "proposal.json"));
  expect(await readStatus(dir, anvil)).toMatchObject({ ok: true, verifier, epoch: 3n, nonce: 4n });
  expect(warnings).toEqual([]);
});
