import { describe, expect, mock, setDefaultTimeout, test } from "bun:test";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createSet, SecretKey, writeProof, writeSet } from "@msig/ts-api";
import { readKeyRecord, writeKeyRecord } from "../../ts-api/src/formats/key-record.ts";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { forge } from "../src/foundry/forge.ts";
import { writeFiles } from "../src/foundry/project.ts";
import { testProject, writeProject } from "../src/index.ts";
import { compileContracts } from "../src/solidity/compile.ts";
import { CONTRACTS, contractSources } from "../src/solidity/sources.ts";
import { findFoundry } from "../src/tools/locate.ts";
import { runTool } from "../src/tools/run.ts";
import { readFittingKey } from "../src/verifier/folder-key.ts";
import { smallCommittee } from "./committee.ts";

setDefaultTimeout(120_000);

const scratch = scratchFolders();
const committee = await smallCommittee();
const project = scratch();
await writeProject(committee.dir, project);

async function testSources() {
  const files = [...new Bun.Glob("test/*.t.sol").scanSync({ cwd: project, absolute: true })];
  return (await Promise.all(files.map((file) => Bun.file(file).text()))).join("");
}

describe("forge test", () => {
  test("passes every test in the project, with a real proof", async () => {
    expect(await testProject(project)).toEqual({
      passed: (await testSources()).match(/function test/g).length,
      skipped: [],
    });
  });

  test("finds its compiler through the project's own files", async () => {
    const env = { FOUNDRY_OFFLINE: "true" };
    const args = ["test", "--match-contract", "OwnerTest"];
    const { ok, stdout } = await runTool(findFoundry("forge"), args, { cwd: project, env });
    expect([ok, stdout]).toEqual([true, expect.stringMatching(/[1-9]\d* tests passed, 0 failed, 0 skipped/)]);
  });

  test.each([
    ["a test is broken", "function test_Broken() external pure { revert(); }", "test_Broken"],
    ["a test does not compile", "function test_Odd() external pure { delete nothing; }", "Undeclared identifier"],
    ["no test runs", "", "ran no tests"],
  ])("fails when %s", async (_, body, words) => {
    const small = scratch();
    await writeFiles(small, { "foundry.toml": "", "test/Small.t.sol": `contract SmallTest { ${body} }` });
    expect((await failure(testProject(small))).message).toContain(words);
  });

  test("says what it skips when there is no proof", async () => {
    const copy = scratch({ copyOf: project });
    rmSync(join(copy, "test/proof.json"));
    const { skipped } = await testProject(copy);
    const suites = (await testSources()).match(/Test is WithProof/g);
    expect(skipped).toEqual(suites.map(() => expect.stringContaining("skipped: no test/proof.json")));
  });
});

test("forge builds the bytecode that deploy sends", async () => {
  expect((await forge(project, ["build", "src"])).ok).toBe(true);
  const artifacts = await compileContracts(committee.verifyingKey, Object.keys(CONTRACTS));
  for (const [key, name] of Object.entries(CONTRACTS)) {
    const { bytecode, deployedBytecode } = await Bun.file(join(project, `out/${name}.sol/${name}.json`)).json();
    expect(artifacts[key]).toMatchObject({ bytecode: bytecode.object, deployedBytecode: deployedBytecode.object });
  }
});

test("solc is given only what the wanted contracts import", () => {
  expect(Object.keys(contractSources(committee.verifyingKey, undefined, ["multiSchnorrVerifier"])).sort()).toEqual([
    "lib/openzeppelin-contracts/access/Ownable.sol",
    "lib/openzeppelin-contracts/utils/Context.sol",
    "src/IVerifier.sol",
    "src/MultiSchnorrVerifier.sol",
  ]);
});

describe("writing a project", () => {
  test("again changes nothing that a user has edited, unless forced, and never .env", async () => {
    const out = scratch();
    const [source, readme, env] = ["src/Verifier.sol", "README.md", ".env"].map((path) => join(out, path));
    await writeProject(committee.dir, out);
    await writeProject(committee.dir, out);
    await Promise.all([Bun.write(source, "mine"), Bun.write(env, "SECRET=1"), Bun.file(readme).delete()]);

    expect((await failure(writeProject(committee.dir, out))).message).toContain("content in src/Verifier.sol.");
    expect([await Bun.file(source).text(), existsSync(readme)]).toEqual(["mine", false]);
    await writeProject(committee.dir, out, { force: true });
    expect(await Bun.file(source).text()).toContain("contract Verifier");
    expect(await Bun.file(env).text()).toBe("SECRET=1");
  });

  test.each([{ capacity: 2 }, { capacity: 4, suite: "mimc" }])(
    "refuses keys that do not fit a set of %j",
    async (shape) => {
      const folder = scratch({ copyOf: committee.dir });
      const out = join(folder, "out");
      await writeSet(folder, createSet([SecretKey.generate()], shape));
      expect([(await failure(writeProject(folder, out))).code, existsSync(out)]).toEqual(["KEY_MISMATCH", false]);
    },
  );

  test("records whether more than the key's record shows that the key fits the set", async () => {
    const folder = scratch({ copyOf: committee.dir });
    const outcome = async () => {
      const [out, warnings] = [scratch(), []];
      await writeProject(folder, out, { onWarning: (warning) => warnings.push(warning) });
      return [(await Bun.file(join(out, "committee.json")).json()).fitIsShown, warnings];
    };
    expect(await outcome()).toEqual([true, []]);
    rmSync(join(folder, "circuit.zkey"));
    expect(await outcome()).toEqual([true, [expect.stringContaining("circuit.zkey is missing")]]);

    // The key and the proof are for 4 slots, and the record is made to claim 8.
    const set = createSet(committee.set.validators, { capacity: 8 });
    await writeSet(folder, set);
    const record = await readKeyRecord(folder);
    await writeKeyRecord(folder, { ...record, circuit: { ...record.circuit, capacity: 8 } });
    expect(await outcome()).toEqual([false, [expect.stringContaining("will refuse to run")]]);

    const [proof, onWarning] = [join(folder, "proof.json"), mock()];
    const relabelled = { ...committee.proof, input: committee.proof.input.with(0, set.root) };
    for (const change of [() => writeProof(proof, relabelled), () => Bun.write(proof, "{"), () => rmSync(proof)]) {
      await change();
      expect((await readFittingKey(folder, set, { onWarning })).fitIsShown).toBe(false);
    }
    expect(onWarning).not.toHaveBeenCalled();
  });

  test("refuses a proof that does not verify, and does without one", async () => {
    const folder = scratch({ copyOf: committee.dir });
    const [out, proof] = [join(folder, "out"), join(folder, "proof.json")];
    await writeProof(proof, { ...committee.proof, proof: committee.proof.proof.toReversed() });
    expect((await failure(writeProject(folder, out))).code).toBe("INVALID_PROOF");
    rmSync(proof);
    expect((await writeProject(folder, out)).hasProof).toBe(false);
  });
});
