import { afterAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { writeProof } from "@msig/ts-api";
import { Contract, JsonRpcProvider, Wallet } from "ethers";
import { compileContracts } from "../src/compile.ts";
import { forge } from "../src/forge.ts";
import { startAnvil, submit, testProject, writeProject } from "../src/index.ts";
import { temporaryFolder } from "../src/temporary.ts";
import { foundryBinary, runTool } from "../src/tools.ts";
import { failure, smallCommittee } from "./committee.ts";

setDefaultTimeout(120_000);

const committee = await smallCommittee();
const project = temporaryFolder();
await writeProject(committee.dir, project.path);

afterAll(() => {
  committee[Symbol.dispose]();
  project[Symbol.dispose]();
});

function copyOf(path) {
  const copy = temporaryFolder();
  cpSync(path, copy.path, { recursive: true });
  return copy;
}

async function edit(path, from, to) {
  const text = await Bun.file(path).text();
  expect(text).toContain(from);
  await Bun.write(path, text.replace(from, to));
}

describe("forge test", () => {
  test("passes every test in the project, with a real proof", async () => {
    const files = [...new Bun.Glob("test/*.t.sol").scanSync({ cwd: project.path, absolute: true })];
    const sources = await Promise.all(files.map((file) => Bun.file(file).text()));
    expect(await testProject(project.path)).toEqual({
      passed: sources.join("").match(/function test/g).length,
      skipped: [],
    });
  });

  test("finds its compiler through the project's own files", async () => {
    const env = { FOUNDRY_OFFLINE: "true" };
    const { ok, stdout } = await runTool(foundryBinary("forge"), ["test"], { cwd: project.path, env });
    expect([ok, stdout]).toEqual([true, expect.stringMatching(/[1-9]\d* tests passed, 0 failed, 0 skipped/)]);
  });

  test("fails when a test is broken", async () => {
    using copy = copyOf(project.path);
    await edit(join(copy.path, "test/Verifier.t.sol"), "delete proof;", "");
    expect((await failure(testProject(copy.path))).message).toContain("test_RejectsPointsAtInfinity");
  });

  test("fails when a test does not compile", async () => {
    using copy = copyOf(project.path);
    await edit(join(copy.path, "test/Verifier.t.sol"), "delete proof;", "delete nothing;");
    expect((await failure(testProject(copy.path))).message).toContain("Undeclared identifier");
  });

  test("fails when no test runs", async () => {
    using copy = copyOf(project.path);
    await edit(join(copy.path, "foundry.toml"), "[profile.default]", '[profile.default]\nmatch_test = "nothing"');
    expect((await failure(testProject(copy.path))).message).toContain("ran no tests");
  });

  test("says what it skips when there is no proof", async () => {
    using copy = copyOf(project.path);
    rmSync(join(copy.path, "test/proof.json"));
    const { skipped } = await testProject(copy.path);
    expect(skipped).toEqual(Array(2).fill(expect.stringContaining("skipped: no test/proof.json")));
  });
});

test("forge builds the bytecode that deploy sends", async () => {
  await forge(project.path, ["build"]);
  const built = async (name) => (await Bun.file(join(project.path, `out/${name}.sol/${name}.json`)).json()).bytecode;
  const { verifier, multiSchnorrVerifier } = await compileContracts(committee.verifyingKey);
  expect((await built("Verifier")).object).toBe(verifier.bytecode);
  expect((await built("MultiSchnorrVerifier")).object).toBe(multiSchnorrVerifier.bytecode);
});

test("the deploy script makes a contract that accepts the proof, and refuses a threshold out of reach", async () => {
  await using anvil = await startAnvil();
  const args = ["script", "script/Deploy.s.sol", "--broadcast", "--rpc-url", anvil.rpcUrl];
  const script = (THRESHOLD) =>
    forge(project.path, [...args, "--private-key", anvil.privateKey], { env: { THRESHOLD } });
  expect((await script("5")).stderr).toContain("above the committee's total weight");

  const address = /MultiSchnorrVerifier (0x\w{40})/.exec((await script("3")).stdout)[1];
  expect((await submit(committee.dir, committee.proof, { ...anvil, address })).signedWeight).toBe(3n);
  const provider = new JsonRpcProvider(anvil.rpcUrl);
  const owner = await new Contract(address, ["function owner() view returns (address)"], provider).owner();
  provider.destroy();
  expect(owner).toBe(new Wallet(anvil.privateKey).address);
});

describe("writing a project", () => {
  test("again changes nothing that a user has edited, unless forced, and never .env", async () => {
    using out = temporaryFolder();
    const [source, readme, env] = ["src/Verifier.sol", "README.md", ".env"].map((path) => join(out.path, path));
    await writeProject(committee.dir, out.path);
    await writeProject(committee.dir, out.path);
    await Promise.all([Bun.write(source, "mine"), Bun.write(env, "SECRET=1"), Bun.file(readme).delete()]);

    expect((await failure(writeProject(committee.dir, out.path))).message).toContain("content in src/Verifier.sol.");
    expect([await Bun.file(source).text(), existsSync(readme)]).toEqual(["mine", false]);
    await writeProject(committee.dir, out.path, { force: true });
    expect(await Bun.file(source).text()).toContain("contract Verifier");
    expect(await Bun.file(env).text()).toBe("SECRET=1");
  });

  test("refuses a proof that does not verify, and does without one", async () => {
    using folder = copyOf(committee.dir);
    const [out, proof] = [join(folder.path, "out"), join(folder.path, "proof.json")];
    await writeProof(proof, { ...committee.proof, proof: committee.proof.proof.toReversed() });
    expect((await failure(writeProject(folder.path, out))).code).toBe("INVALID_PROOF");
    rmSync(proof);
    expect((await writeProject(folder.path, out)).hasProof).toBe(false);
  });
});
