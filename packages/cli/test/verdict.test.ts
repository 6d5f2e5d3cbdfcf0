import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hashMessage, Prover, readProof, readVerifyingKey, verifyProof, writeProof } from "@msig/ts-api";
import { toWord } from "@msig/ts-api/encoding";
import { openSet } from "@msig/ts-api/set/committee";
import { signWithTestCommittee } from "@msig/ts-api/test-committee/create";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { msig, msigJson } from "./run.ts";

setDefaultTimeout(60_000);
const ROOT = join(import.meta.dir, "../../..");
const dir = scratchFolders()();
await msigJson(dir, "keygen", "--validators", "2");
await msigJson(dir, "setup");
const { set, committee } = await openSet(dir);

test("a proof in which no slot is active is not valid", async () => {
  await committee.exportWitness({ m: hashMessage("theft"), signatures: [] }, join(dir, "idle.wtns"));
  const { publicSignals } = await msigJson(dir, "groth16", "circuit.zkey", "idle.wtns", "p.json", "public.json");
  const { pi_a: a, pi_b: b, pi_c: c } = await Bun.file(join(dir, "p.json")).json();
  const words = (values) => values.map((value) => toWord(BigInt(value)));
  await writeProof(join(dir, "forged.json"), {
    proof: words([a[0], a[1], b[0][1], b[0][0], b[1][1], b[1][0], c[0], c[1]]),
    input: words(publicSignals),
    messageHex: `0x${Buffer.from("theft").toString("hex")}`,
  });
  expect(await msig(dir, "verify", "forged.json", "--msg", "theft")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("signed weight is 0"),
  });
  const expected = { verifyingKey: await readVerifyingKey(dir), root: set.root };
  expect((await verifyProof(await readProof(join(dir, "forged.json")), expected)).valid).toBe(false);
});

test("nor is one that was signed but claims 0", async () => {
  using prover = await Prover.load(dir, { resident: false });
  const { proof } = await prover.prove({
    message: "a",
    signatures: await signWithTestCommittee(dir, "0", "a"),
    claim: 0n,
  });
  expect((await verifyProof(proof, { verifyingKey: prover.verifyingKey, root: set.root })).valid).toBe(false);
});

test("verify says when it has checked no threshold", async () => {
  await msigJson(dir, "prove", "--msg", "a", "--signers", "0");
  expect((await msig(dir, "verify")).stdout).toMatch(/threshold +none was checked/);
  expect(await msigJson(dir, "verify")).toMatchObject({ valid: true, thresholdChecked: false });
  expect(await msigJson(dir, "verify", "--threshold", "1")).toMatchObject({ valid: true, thresholdChecked: true });
});

test("every example and page that verifies gives a threshold", async () => {
  const files = ["README.md", "docs/*.md", "examples/*"].flatMap((glob) => [...new Bun.Glob(glob).scanSync(ROOT)]);
  const text = [
    ...files.map((file) => readFileSync(join(ROOT, file), "utf8")),
    (await msig(dir, "verify", "--help")).stdout,
  ];
  const uses = text.join("\n").match(/^ *msig verify .*|verifyProof\(proof, .*/gm);
  expect(uses.length).toBeGreaterThan(4);
  expect(uses.filter((use) => !use.includes("threshold"))).toEqual([]);
});
