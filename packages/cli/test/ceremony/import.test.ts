// `msig setup --zkey`: what it installs, and what it refuses.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setup } from "@msig/ts-api";
import { verifyWithSnarkjs } from "../../../ts-api/src/ceremony/snarkjs.ts";
import { failure } from "../../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "../run.ts";
import { b2sum, CIRCUIT, contents, QUIET, smallCeremony, throwawayPtau } from "./support.ts";

setDefaultTimeout(120_000);
const { scratch, at, ptau, ptauHash, zkey, contributions, committee, tampered } = await smallCeremony();
const [bare, development] = [await committee(), await committee()];
await setup(development);

function importKey(dir, flags, env = {}) {
  return run([process.execPath, BIN, "setup", ...flags], { cwd: dir, env: { MSIG_SNARKJS: "", ...env } });
}

/** The error of an import that must fail, and must leave the folder as it was. */
async function refusal(dir, options) {
  const before = contents(dir);
  const error = await failure(setup(dir, { ...QUIET, ...options }));
  expect(contents(dir)).toEqual(before);
  return error;
}

const unverified = await committee();
const imported = await importKey(unverified, ["--zkey", zkey]);
const verified = scratch({ copyOf: unverified });
const inPlace = ["--zkey", "circuit.zkey", "--ptau", ptau, "--contribution", contributions[1].hash, "--json"];
const reimported = await importKey(verified, inPlace, { PATH: scratch() });

describe("a ceremony's key", () => {
  test("without its .ptau is installed, shown with its contributions, and marked as unverified", async () => {
    expect(imported.code).toBe(0);
    expect(imported.stdout).toMatch(/key +unverified/);
    expect(imported.stdout).toContain('Contribution 3, a beacon: "last"');
    for (const { hash } of contributions) expect(imported.stdout.replace(/\s/g, "")).toContain(hash);
    expect(b2sum(join(unverified, "circuit.zkey"))).toBe(b2sum(zkey));
    expect((await msigJson(unverified, "prove", "--msg", "hi", "--signers", "0")).keyOrigin).toBe("unverified");
    const out = scratch();
    expect((await msig(unverified, "contracts", out)).stdout).toMatch(/key +unverified/);
    expect(readFileSync(join(out, "src/Verifier.sol"), "utf8")).toContain("UNVERIFIED KEY");
  });

  test("is verified where it is installed, with no snarkjs, and stays so", async () => {
    const { json, stderr } = reimported;
    const expected = { origin: "ceremony", constraints: 4396, contributions, ptauHash };
    expect(json).toMatchObject({ ...expected, firstPhase: "unknown" });
    expect(stderr).toContain(`warning: ${ptau} is an unknown .ptau`);
    const stored = await Bun.file(join(verified, "circuit.zkey.json")).json();
    expect([stored, stored.firstPhase]).toMatchObject([expected, undefined]);
    expect(await setup(verified, { zkey })).toMatchObject(expected);
  });

  test("does not vouch for a verifying key that is put in its place, or replace one unless forced", async () => {
    const other = scratch({ copyOf: development });
    await msigJson(other, "prove", "--msg", "hi", "--signers", "0");
    for (const name of ["circuit.zkey", "circuit.zkey.json"]) cpSync(join(verified, name), join(other, name));
    expect(await msigJson(other, "verify")).toMatchObject({ valid: true, keyOrigin: "unverified" });
    expect((await msig(other, "contracts", scratch())).stderr).toContain("is not the record of");
    expect((await refusal(other, { zkey })).message).toContain("verification_key.json already exists");
  });

  test("replaces another key only when forced", async () => {
    const dir = scratch({ copyOf: unverified });
    expect((await refusal(dir, { zkey: at("2.zkey") })).code).toBe("FILE_EXISTS");
    expect((await setup(dir, { zkey: at("2.zkey"), force: true })).contributions).toEqual(contributions.slice(0, 2));
  });
});

describe("an import refuses", () => {
  test.each([
    [{ capacity: 3 }, "3 poseidon2"],
    [{ suite: "mimc" }, "2 mimc"],
  ])("the key for a set with %j, and says what it is for", async (shape, slots) => {
    expect(await refusal(await committee(shape), { zkey })).toMatchObject({
      code: "KEY_MISMATCH",
      summary: `${zkey} is for 2 poseidon2 slots, but the set has ${slots} slots.`,
    });
  });

  test("a key with no contribution: a first key, or a development key", async () => {
    for (const path of [at("0.zkey"), join(development, "circuit.zkey")]) {
      for (const options of [{ zkey: path }, { zkey: path, ptau }]) {
        const { code, summary } = await refusal(bare, options);
        expect([code, summary]).toEqual(["UNTRUSTED_KEY", expect.stringContaining(`${path} has no contribution`)]);
      }
    }
  });

  test.each([
    ["another coefficient", 4, (terms) => terms.fill(0, 16, 48), "its matrices differ"],
    ["a point off its curve", 6, (points) => points.fill(1, 0, 8), "not on its curve"],
    ["a wrong point that proofs use", 9, (points) => points.copyWithin(0, 64, 128), "trial proof"],
  ])("a key with %s", async (_, section, alter, words) => {
    const path = tampered(section, alter);
    const { summary, message } = await refusal(bare, { zkey: path });
    expect(summary).toContain(path);
    expect(message).toContain(words);
  });

  test("a key that was tampered with where only its .ptau can tell", async () => {
    const path = tampered(6, (points) => points.fill(0));
    expect((await setup(await committee(), { zkey: path })).origin).toBe("unverified");
    const { code, summary } = await refusal(bare, { zkey: path, ptau });
    expect([code, summary]).toEqual(["UNTRUSTED_KEY", expect.stringContaining(path)]);
  });

  test("a key without a contribution that is required", async () => {
    const { code, summary } = await refusal(bare, { zkey: at("1.zkey"), ptau, contributions: [contributions[1].hash] });
    expect([code, summary]).toEqual(["UNTRUSTED_KEY", expect.stringContaining(`${at("1.zkey")} does not have`)]);
  });

  test("files that are missing, cut, too small or of another kind, by name", async () => {
    const [folder, small] = [scratch(), throwawayPtau(scratch(), 2)];
    writeFileSync(at("cut.zkey"), readFileSync(zkey).subarray(0, -1));
    for (const [options, summary] of [
      [{ zkey: "none.zkey" }, "none.zkey does not exist."],
      [{ zkey: folder }, `${folder} is not a regular file.`],
      [{ zkey: at("cut.zkey") }, `${at("cut.zkey")} is cut short.`],
      [{ zkey: small }, `${small} is not a .zkey file.`],
      [{ zkey, ptau: "none.ptau" }, "none.ptau does not exist."],
      [{ zkey: ptau, ptau: zkey }, `${zkey} is not a .ptau file.`],
      [{ zkey, ptau: small }, `${small} has power 2, and this circuit needs 13 or more.`],
    ]) {
      expect((await refusal(bare, options)).summary).toBe(summary);
    }
  });

  test("a .ptau without a key, and a hash without a .ptau", async () => {
    expect((await importKey(bare, ["--ptau", ptau])).code).toBe(2);
    expect((await importKey(bare, ["--zkey", zkey, "--contribution", contributions[0].hash])).code).toBe(2);
    for (const options of [{ ptau }, { zkey, ptauHash }, { zkey, contributions: [contributions[0].hash] }]) {
      expect((await refusal(bare, options)).code).toBe("INVALID_ARGUMENT");
    }
  });
});

describe("the snarkjs that MSIG_SNARKJS names", () => {
  const SAY_OK = 'console.log("[INFO]  snarkJS: ZKey Ok!");';
  const flags = ["--zkey", zkey, "--ptau", ptau, "--json"];

  function fakeSnarkjs(source) {
    const path = join(scratch(), "snarkjs.cjs");
    writeFileSync(path, source);
    return { MSIG_SNARKJS: path };
  }

  test.each([
    ["exits with 0 and says nothing", "", "TOOL_FAILED"],
    ["says Ok, but exits with 1", `${SAY_OK} process.exit(1);`, "TOOL_FAILED"],
    ["says Ok only in a contributor's name", `${SAY_OK} console.log("[INFO]  snarkJS: -----");`, "TOOL_FAILED"],
    ["refuses the key", 'console.log("[ERROR] snarkJS: H section does not match"); process.exit(1);', "UNTRUSTED_KEY"],
  ])("gives no approval if it %s", async (_, source, code) => {
    const snarkjs = fakeSnarkjs(source).MSIG_SNARKJS;
    expect((await failure(verifyWithSnarkjs({ snarkjs, circuit: CIRCUIT, ptau, zkey }, {}))).code).toBe(code);
  });

  test("must be there", async () => {
    expect((await importKey(bare, flags, { MSIG_SNARKJS: "none" })).json.error.code).toBe("TOOL_FAILED");
  });

  test("sees no secret of ours, and checks the copy that is installed", async () => {
    const [dir, source] = [await committee(), join(scratch(), "source.zkey")];
    writeFileSync(source, readFileSync(zkey));
    const fake = fakeSnarkjs(`
      const fs = require("node:fs");
      fs.writeFileSync(${JSON.stringify(source)}, "changed meanwhile");
      fs.copyFileSync(process.argv.at(-1), "seen.zkey");
      if (!process.env.MSIG_PRIVATE_KEY) ${SAY_OK}`);
    const { json } = await importKey(dir, flags.with(1, source), { ...fake, MSIG_PRIVATE_KEY: "0x01" });
    expect(json.origin).toBe("ceremony");
    for (const name of ["seen.zkey", "circuit.zkey"]) expect(b2sum(join(dir, name))).toBe(b2sum(zkey));
  });

  test("is stopped with the import, which leaves nothing behind", async () => {
    const [before, TMPDIR, stopped] = [contents(bare), scratch(), at("stopped")];
    const fake = fakeSnarkjs(`
      process.on("SIGTERM", () => process.exit(require("node:fs").writeFileSync(${JSON.stringify(stopped)}, "")));
      process.kill(process.ppid, "SIGINT");
      setTimeout(() => {}, 600_000);`);
    expect((await importKey(bare, flags, { ...fake, TMPDIR })).code).toBe(130);
    while (!existsSync(stopped)) await Bun.sleep(20);
    expect([contents(bare), readdirSync(TMPDIR)]).toEqual([before, []]);
  });
});
