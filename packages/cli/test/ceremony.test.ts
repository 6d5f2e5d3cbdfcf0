// A real second phase in snarkjs, for two slots. The first phase takes minutes, so a throwaway .ptau stands in for it,
// unless MSIG_TEST_PTAU names a prepared one of power 13 or more.

import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { startAnvil } from "@msig/contracts";
import { checkPtau } from "@msig/core-native";
import { setup } from "@msig/ts-api";
import { blake2b } from "@noble/hashes/blake2.js";
import { runExample } from "../../core-native/test/example.ts";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "./run.ts";
import { tool, toolPath } from "./tool.ts";

setDefaultTimeout(600_000);
const ROOT = join(import.meta.dir, "../../..");
const scratch = scratchFolders();
const stage = scratch();
const at = (name) => join(stage, name);

function throwawayPtau(power) {
  runExample("throwaway-ptau", `${power}`, at(`${power}.ptau`));
  return at(`${power}.ptau`);
}

const ptau = process.env.MSIG_TEST_PTAU ? resolve(process.env.MSIG_TEST_PTAU) : throwawayPtau(13);
const smallPtau = throwawayPtau(2);
const zkey = at("final.zkey");
const contributions = [];

async function committee(...flags) {
  const dir = scratch();
  await msigJson(dir, "keygen", "--validators", "2", ...flags);
  return dir;
}

function importKey(dir, flags, env = {}) {
  const options = { cwd: dir, env: { MSIG_SNARKJS: toolPath("snarkjs"), ...env } };
  return run([process.execPath, BIN, "setup", ...flags], options);
}

const contents = (dir) =>
  readdirSync(dir)
    .sort()
    .map((name) => [name, Bun.hash(readFileSync(join(dir, name)))]);

/** The error of an import that must fail, and must leave the folder as it was. */
async function refusal(dir, flags, env) {
  const before = contents(dir);
  const { code, json } = await importKey(dir, [...flags, "--json"], env);
  expect(code).toBe(1);
  expect(contents(dir)).toEqual(before);
  return json.error;
}

/** A copy of the last key, in which `alter` has changed the section of this number. */
function tampered(id, alter) {
  const bytes = readFileSync(zkey);
  let start = 12;
  while (bytes.readUInt32LE(start) !== id) start += 12 + bytes.readUInt32LE(start + 4);
  alter(bytes.subarray(start + 12, start + 12 + bytes.readUInt32LE(start + 4)));
  const path = join(scratch(), "tampered.zkey");
  writeFileSync(path, bytes);
  return path;
}

/** A script that stands where snarkjs would. */
function fakeSnarkjs(source) {
  const path = join(scratch(), "snarkjs.cjs");
  writeFileSync(path, source);
  return { MSIG_SNARKJS: path };
}

const SAY_OK = 'console.log("[INFO]  snarkJS: ZKey Ok!");';

beforeAll(async () => {
  await msigJson(await committee(), "export", "r1cs", at("circuit.r1cs"));
  symlinkSync(ptau, at("phase1.ptau"));
  await tool(stage, "snarkjs groth16 setup circuit.r1cs phase1.ptau 0.zkey");
  for (const [name, kind, line] of [
    ["first", "secret", "contribute 0.zkey 1.zkey -e=one"],
    ["zwölf", "secret", "contribute 1.zkey 2.zkey -e=two"],
    ["last", "beacon", "beacon 2.zkey final.zkey 0102030405 10"],
  ]) {
    const printed = await tool(stage, `snarkjs zkey ${line} -n=${name}`);
    const hash = printed
      .split("Contribution Hash:")[1]
      .match(/\b[0-9a-f]{8}\b/g)
      .join("");
    contributions.push({ name, hash, kind });
  }
  chmodSync(zkey, 0o444);
});

describe("a ceremony's key", () => {
  let dir: string;
  let imported: Awaited<ReturnType<typeof run>>;
  let unverified: string;

  beforeAll(async () => {
    dir = await committee();
    imported = await importKey(dir, ["--zkey", zkey]);
    unverified = scratch();
    cpSync(dir, unverified, { recursive: true });
  });

  test("without its .ptau is installed, shown with its contributions, and marked as unverified", async () => {
    expect(imported.code).toBe(0);
    expect(imported.stdout).toMatch(/key +unverified/);
    expect(imported.stdout).toContain('Contribution 3, a beacon: "last"');
    for (const { hash } of contributions) expect(imported.stdout.replace(/\s/g, "")).toContain(hash);
    expect(readFileSync(join(unverified, "circuit.zkey")).equals(readFileSync(zkey))).toBe(true);
    expect((await msigJson(unverified, "prove", "--msg", "hi", "--signers", "0")).keyOrigin).toBe("unverified");
    const out = scratch();
    expect((await msig(unverified, "contracts", out)).stdout).toMatch(/key +unverified/);
    expect(readFileSync(join(out, "src/Verifier.sol"), "utf8")).toContain("UNVERIFIED KEY");
  });

  describe("once `snarkjs zkey verify` has accepted the installed copy against our .r1cs", () => {
    let verified: typeof imported;
    beforeAll(async () => {
      verified = await importKey(dir, ["--zkey", "circuit.zkey", "--ptau", ptau, "--json"]);
    });

    test("has a record of its origin, its contributions and the .ptau", async () => {
      const ptauHash = Buffer.from(blake2b(readFileSync(ptau))).toString("hex");
      const expected = { origin: "ceremony", constraints: 4396, contributions, ptauHash };
      expect(verified.json).toMatchObject(expected);
      expect(await Bun.file(join(dir, "circuit.zkey.json")).json()).toMatchObject(expected);
      expect((await importKey(dir, ["--zkey", zkey, "--json"])).json).toMatchObject(expected);
    });

    test("proves, and passes on chain", async () => {
      await using anvil = await startAnvil();
      const chain = ["--rpc-url", anvil.rpcUrl, "--private-key", anvil.privateKey];
      expect((await msigJson(dir, "prove", "--msg", "hi", "--signers", "0-1")).keyOrigin).toBe("ceremony");
      expect(await msigJson(dir, "verify")).toMatchObject({ valid: true, keyOrigin: "ceremony" });
      expect((await msigJson(dir, "deploy", "--threshold", "2", ...chain)).keyOrigin).toBe("ceremony");
      expect(await msigJson(dir, "submit", ...chain)).toMatchObject({ signedWeight: "2", messageHex: "0x6869" });
    });

    test("does not vouch for a verifying key that is put in its place, or replace one unless forced", async () => {
      const other = await committee();
      await msigJson(other, "setup");
      await msigJson(other, "prove", "--msg", "hi", "--signers", "0");
      for (const name of ["circuit.zkey", "circuit.zkey.json"]) cpSync(join(dir, name), join(other, name));
      expect(await msigJson(other, "verify")).toMatchObject({ valid: true, keyOrigin: "unverified" });
      expect((await msig(other, "contracts", scratch())).stderr).toContain("is not the record of");
      expect((await refusal(other, ["--zkey", zkey])).message).toContain("verification_key.json already exists");
    });
  });

  test("replaces another key only when forced", async () => {
    const copy = scratch();
    cpSync(unverified, copy, { recursive: true });
    expect((await refusal(copy, ["--zkey", at("2.zkey")])).code).toBe("FILE_EXISTS");
    const forced = await importKey(copy, ["--zkey", at("2.zkey"), "--force", "--json"]);
    expect(forced.json.contributions).toEqual(contributions.slice(0, 2));
  });
});

describe("an import refuses", () => {
  let dir: string;
  beforeAll(async () => {
    dir = await committee();
  });

  test.each([
    [["--capacity", "3"], "3 poseidon2"],
    [["--suite", "mimc"], "2 mimc"],
  ])("the key for a set with %j, and says what it is for", async (flags, slots) => {
    expect(await refusal(await committee(...flags), ["--zkey", zkey])).toMatchObject({
      code: "KEY_MISMATCH",
      message: `${zkey} is for 2 poseidon2 slots, but the set has ${slots} slots.`,
    });
  });

  test("a key with no contribution: snarkjs's first, or a development key", async () => {
    const development = await committee();
    await msigJson(development, "setup");
    for (const path of [at("0.zkey"), join(development, "circuit.zkey")]) {
      const { code, message } = await refusal(dir, ["--zkey", path]);
      expect([code, message]).toEqual(["UNTRUSTED_KEY", expect.stringContaining(`${path} has no contribution`)]);
    }
  });

  test.each([
    ["another coefficient", 4, (terms) => terms.fill(0, 16, 48), "its matrices differ"],
    ["a point off its curve", 6, (points) => points.fill(1, 0, 8), "not on its curve"],
    ["a wrong point that proofs use", 9, (points) => points.copyWithin(0, 64, 128), "trial proof"],
  ])("a key with %s", async (_, section, alter, words) => {
    const path = tampered(section, alter);
    const { message, hint } = await refusal(dir, ["--zkey", path]);
    expect(message).toContain(path);
    expect(message + hint).toContain(words);
  });

  test("with --ptau, a key that was tampered with where only snarkjs can tell", async () => {
    const path = tampered(6, (points) => points.fill(0));
    expect((await importKey(await committee(), ["--zkey", path, "--json"])).json.origin).toBe("unverified");
    const { code, message } = await refusal(dir, ["--zkey", path, "--ptau", ptau]);
    expect([code, message]).toEqual(["UNTRUSTED_KEY", expect.stringContaining(`snarkjs does not accept ${path}`)]);
    expect(message).toContain("B1 section is not identical");
  });

  test("files that are missing, cut, too small or of another kind, by name", async () => {
    writeFileSync(at("cut.zkey"), readFileSync(zkey).subarray(0, -1));
    for (const [flags, message] of [
      [["--zkey", "none.zkey"], "none.zkey does not exist."],
      [["--zkey", stage], `${stage} is not a regular file.`],
      [["--zkey", at("cut.zkey")], `${at("cut.zkey")} is cut short.`],
      [["--zkey", smallPtau], `${smallPtau} is not a .zkey file.`],
      [["--zkey", zkey, "--ptau", "none.ptau"], "none.ptau does not exist."],
      [["--zkey", ptau, "--ptau", zkey], `${zkey} is not a .ptau file.`],
      [["--zkey", zkey, "--ptau", smallPtau], `${smallPtau} has power 2, and this circuit needs 13 or more.`],
    ]) {
      expect((await refusal(dir, flags)).message).toBe(message);
    }
  });

  test("a .ptau without a key", async () => {
    expect((await importKey(dir, ["--ptau", ptau])).code).toBe(2);
    expect((await failure(() => setup(dir, { ptau }))).code).toBe("INVALID_ARGUMENT");
  });

  test.each([
    ["exits with 0 and says nothing", ""],
    ["says Ok, but exits with 1", `${SAY_OK} process.exit(1);`],
    ["says Ok only in a contributor's name", `${SAY_OK} console.log("[INFO]  snarkJS: -----");`],
  ])("the word of a snarkjs that %s", async (_, source) => {
    expect((await refusal(dir, ["--zkey", zkey, "--ptau", ptau], fakeSnarkjs(source))).code).toBe("TOOL_FAILED");
  });

  test("--ptau without a snarkjs, and says where to get one", async () => {
    for (const env of [{ MSIG_SNARKJS: "", PATH: scratch() }, { MSIG_SNARKJS: "none.cjs" }]) {
      const { code, hint } = await refusal(dir, ["--zkey", zkey, "--ptau", ptau], env);
      expect([code, hint]).toEqual(["TOOL_FAILED", expect.stringContaining("npm install")]);
    }
  });
});

describe("snarkjs", () => {
  test("is found in ./node_modules/.bin, sees no secret of ours, and checks the copy that is installed", async () => {
    const [dir, source] = [await committee(), join(scratch(), "source.zkey")];
    writeFileSync(source, readFileSync(zkey));
    const { MSIG_SNARKJS: script } = fakeSnarkjs(`
      const fs = require("node:fs");
      fs.writeFileSync(${JSON.stringify(source)}, "changed meanwhile");
      fs.copyFileSync(process.argv.at(-1), "seen.zkey");
      if (!process.env.MSIG_PRIVATE_KEY) ${SAY_OK}`);
    mkdirSync(join(dir, "node_modules/.bin"), { recursive: true });
    symlinkSync(script, join(dir, "node_modules/.bin/snarkjs"));
    const onlyNode = scratch();
    symlinkSync(Bun.which("node"), join(onlyNode, "node"));
    const env = { MSIG_SNARKJS: "", PATH: onlyNode, MSIG_PRIVATE_KEY: "0x01" };
    expect((await importKey(dir, ["--zkey", source, "--ptau", ptau, "--json"], env)).json.origin).toBe("ceremony");
    for (const name of ["seen.zkey", "circuit.zkey"]) {
      expect(readFileSync(join(dir, name)).equals(readFileSync(zkey))).toBe(true);
    }
  });

  test("is stopped with the import, which leaves nothing behind", async () => {
    const [dir, TMPDIR] = [await committee(), scratch()];
    const [before, stopped] = [contents(dir), at("stopped")];
    const fake = fakeSnarkjs(`
      process.on("SIGTERM", () => process.exit(require("node:fs").writeFileSync(${JSON.stringify(stopped)}, "")));
      process.kill(process.ppid, "SIGINT");
      setTimeout(() => {}, 600_000);`);
    expect((await importKey(dir, ["--zkey", zkey, "--ptau", ptau], { ...fake, TMPDIR })).code).toBe(130);
    while (!existsSync(stopped)) await Bun.sleep(20);
    expect([contents(dir), readdirSync(TMPDIR)]).toEqual([before, []]);
  });
});

test("docs/ceremony.md gives the least power for each capacity", async () => {
  const needed = async (suite, capacity) =>
    Number((await failure(() => checkPtau({ suite, capacity }, smallPtau))).message.match(/needs (\d+)/)[1]);
  const rows = [...readFileSync(join(ROOT, "docs/ceremony.md"), "utf8").matchAll(/^\| (\d+) \|(.*?)\|(.*?)\| \[/gm)];
  const covered = { poseidon2: 1, mimc: 1 };
  for (const [, power, ...cells] of rows) {
    for (const [column, suite] of ["poseidon2", "mimc"].entries()) {
      const capacities = cells[column].replaceAll(",", "").match(/\d+/g)?.map(Number);
      if (!capacities) continue;
      expect(capacities[0]).toBe(suite === "mimc" ? 2 * covered[suite] : covered[suite] + 1);
      for (const capacity of capacities) expect(await needed(suite, capacity)).toBe(Number(power));
      covered[suite] = capacities.at(-1);
    }
  }
  expect(covered).toEqual({ poseidon2: 4096, mimc: 4096 });
});
