// `msig ceremony`, as its users meet it.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync, existsSync, linkSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { contributeToCeremony, startCeremony, verifyCeremony } from "@msig/ts-api";
import { failure } from "../../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "../run.ts";
import { b2sum, CIRCUIT, contents, QUIET, section, smallCeremony } from "./support.ts";

setDefaultTimeout(120_000);
const { scratch, at, ptau, ptauHash, zkey, contributions, committee } = await smallCeremony();
const dir = await committee();
const verify = (key, ...flags) => msig(dir, "ceremony", "verify", key, "--ptau", ptau, ...flags);
const verifyWith = (options, key = zkey) => verifyCeremony(CIRCUIT, ptau, key, { ...QUIET, ...options });

test("a first key is consistent, and not fit for use", async () => {
  const started = await msig(dir, "ceremony", "start", "0.zkey", "--ptau", ptau, "--json");
  expect(started.json).toMatchObject({ file: "0.zkey", contributions: [], ptauHash, firstPhase: "unknown" });
  expect(started.stderr).toContain(`warning: ${ptau} is an unknown .ptau`);
  expect(await verify("0.zkey")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^0.zkey is consistent .* NOT FIT FOR USE: it has no contribution/),
  });
  expect((await verify("0.zkey", "--json")).json).toMatchObject({
    fitForUse: false,
    circuitHash: started.json.circuitHash,
  });
});

test("a key with only a beacon is not fit for use, and the library refuses it unless asked", async () => {
  const out = join(scratch(), "beacon.zkey");
  await contributeToCeremony(at("0.zkey"), out, { beacon: { hash: "01", exponent: 10 } });
  const { code, summary } = await failure(verifyWith({}, out));
  expect([code, summary]).toEqual(["UNTRUSTED_KEY", expect.stringMatching(/beacon.zkey .*beacon/)]);
});

test("a contributor's hash can be pasted as it was printed, and its name cannot steer the terminal", async () => {
  const name = 'a"\nContribution 9: \x1b[2J\u202e';
  const { stdout } = await msig(dir, "ceremony", "contribute", zkey, "mine.zkey", "--name", name);
  const [printed] = stdout.match(/(^ +[0-9a-f ]{35}\n){4}/m);
  const verified = await verify("mine.zkey", "--contribution", printed, "--ptau-hash", `0x${ptauHash.toUpperCase()}`);
  expect(verified).toMatchObject({ code: 0, stderr: expect.not.stringContaining("warning") });
  expect(verified.stdout).toMatch(/first phase +unknown \(but you vouch/);
  for (const text of [stdout, verified.stdout]) {
    expect(text).toContain(`Contribution 4: "a\\"\\nContribution 9: \\u001b[2J\\u202e"\n${printed}`);
  }
});

test("each contribution has a new secret", async () => {
  const again = await contributeToCeremony(at("0.zkey"), join(scratch(), "1.zkey"), { name: "first", ...QUIET });
  expect(again.contributions[0].hash).not.toBe(contributions[0].hash);
});

test("with --ptau, a secret never divides a public input's point that was slipped in among the private ones", async () => {
  const bytes = readFileSync(at("1.zkey"));
  const bodies = Array.from({ length: 10 }, (_, index) => section(bytes, index + 1));
  bodies[1].writeUInt32LE(2, 76);
  [bodies[2], bodies[7]] = [bodies[2].subarray(0, -64), Buffer.concat([bodies[2].subarray(-64), bodies[7]])];
  const heading = (id, { length }) => Buffer.from(Uint32Array.of(id, length, 0).buffer);
  const sections = bodies.flatMap((body, index) => [heading(index + 1, body), body]);
  writeFileSync(join(dir, "bait.zkey"), Buffer.concat([bytes.subarray(0, 12), ...sections]));
  const add = (key, out, ...flags) => msig(dir, "ceremony", "contribute", key, out, "--name", "n", ...flags);

  const refused = await add("bait.zkey", "taken.zkey", "--ptau", ptau);
  expect([refused.code, existsSync(join(dir, "taken.zkey"))]).toEqual([1, false]);
  expect(refused.stderr).toMatch(/bait.zkey is for another circuit: it has 2 public inputs/);
  expect(await add("bait.zkey", "taken.zkey")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("not verified"),
  });
  const honest = await add(at("1.zkey"), "honest.zkey", "--ptau", ptau);
  expect(honest).toMatchObject({ code: 0, stderr: expect.not.stringContaining("not verified") });
});

describe("verifying", () => {
  const [first, second] = contributions.map(({ hash }) => hash);

  test("takes hashes in snarkjs's layout, from any system", async () => {
    const pasted = first.replace(/.{8}/g, "$& ").replace(/.{36}/g, "\t\t$&\r\n");
    expect((await verifyWith({ contributions: [pasted, `0X${second}`] })).contributions).toEqual(contributions);
  });

  test("requires every contribution that is named", async () => {
    const { code, json } = await verify(at("1.zkey"), "--contribution", second, "--contribution", first, "--json");
    expect([code, json.error.code]).toEqual([1, "UNTRUSTED_KEY"]);
    expect(json.error.message).toBe(`${at("1.zkey")} does not have the contribution ${second}.`);
  });

  test("refuses another .ptau than the one that is vouched for", async () => {
    const { code, summary } = await failure(verifyWith({ ptauHash: first }));
    expect([code, summary]).toEqual(["UNTRUSTED_KEY", expect.stringContaining(`${ptau} has the hash ${ptauHash}`)]);
  });

  test.each(["", first.slice(0, 8), `${first}00`, `${first.slice(1)}g`])("refuses malformed hash %#", async (hash) => {
    for (const options of [{ ptauHash: hash }, { contributions: [hash] }]) {
      expect((await failure(verifyWith(options))).code).toBe("INVALID_ARGUMENT");
    }
  });

  test("refuses the key for a set of another capacity", async () => {
    const { code, data } = await failure(verifyCeremony({ ...CIRCUIT, capacity: 3 }, ptau, zkey));
    expect([code, data]).toEqual(["KEY_MISMATCH", { reason: "ceremonyKeyMisfit" }]);
  });
});

test.each([
  [["start", "out.zkey", "--ptau", "p", "--r1cs", "c", "--dir", "."], "each name a circuit"],
  [["beacon", "in.zkey", "out.zkey", "01", "1e1"], "exponent"],
  [["verify", "in.zkey", "--ptau", "p", "--contribution", "0123abcd", "0123abcd"], "in quotes"],
])("%j is bad usage", async (args, words) => {
  expect(await msig(dir, "ceremony", ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
});

test.each([
  { name: "n".repeat(65) },
  { beacon: { hash: "", exponent: 10 } },
  { beacon: { hash: "123", exponent: 10 } },
  { beacon: { hash: "01".repeat(256), exponent: 10 } },
  { beacon: { hash: "01", exponent: 9 } },
  { beacon: { hash: "01", exponent: 10.5 } },
  { beacon: { hash: "01", exponent: 31 } },
  { beacon: { hash: "01", exponent: 2 ** 32 + 10 } },
])("bad contribution %# is refused, and writes nothing", async (options) => {
  const folder = scratch();
  const { code } = await failure(contributeToCeremony(zkey, join(folder, "out.zkey"), options));
  expect([code, readdirSync(folder)]).toEqual(["INVALID_ARGUMENT", []]);
});

test("a step replaces neither its input, under any name, nor another file", async () => {
  const folder = scratch();
  const [key, ...others] = ["in.zkey", "soft", "hard", "other.zkey", "notes.txt"].map((name) => join(folder, name));
  copyFileSync(zkey, key);
  symlinkSync(key, others[0]);
  linkSync(key, others[1]);
  copyFileSync(at("0.zkey"), others[2]);
  writeFileSync(others[3], "notes");
  const before = contents(folder);
  for (const out of [key, ...others]) {
    expect((await failure(contributeToCeremony(key, out))).code).toBe("FILE_EXISTS");
    expect((await failure(startCeremony(CIRCUIT, ptau, out))).code).toBe("FILE_EXISTS");
  }
  const { stderr } = await msig(folder, "ceremony", "contribute", "in.zkey", "./in.zkey", "--name", "n");
  expect([stderr, contents(folder)]).toEqual([expect.stringContaining("it is the input in.zkey"), before]);
});

test("of two steps that race for one name, the later is refused", async () => {
  const out = join(scratch(), "out.zkey");
  const onProgress = () => writeFileSync(out, "the other's");
  expect((await failure(contributeToCeremony(zkey, out, { onProgress }))).code).toBe("FILE_EXISTS");
  expect(readFileSync(out, "utf8")).toBe("the other's");
});

describe.each([
  ["start", ["start", "out.zkey", "--ptau", ptau, "--dir", dir]],
  ["contribute", ["contribute", zkey, "out.zkey", "--name", "n"]],
])("%s", (_, args) => {
  /** Runs a step, and sends it the signal as soon as the file of its output key appears. */
  async function killed(signal) {
    const [folder, preload] = [scratch(), join(scratch(), "kill.js")];
    const watch = `require("node:fs").watch(".", function once() { this.close(); process.kill(process.pid, "${signal}"); })`;
    writeFileSync(preload, `${watch}.unref();`);
    const before = b2sum(zkey);
    const { code } = await run([process.execPath, "--preload", preload, BIN, "ceremony", ...args], { cwd: folder });
    expect([existsSync(join(folder, "out.zkey")), b2sum(zkey)]).toEqual([false, before]);
    return { code, folder };
  }

  test("leaves nothing after Ctrl-C", async () => {
    const { code, folder } = await killed("SIGINT");
    expect([code, readdirSync(folder)]).toEqual([130, []]);
  });

  test("leaves only a temporary file when it is killed outright, which the next try removes", async () => {
    const { code, folder } = await killed("SIGKILL");
    expect([code, readdirSync(folder)]).toEqual([137, [expect.stringMatching(/^out\.zkey\.msig-.*\.tmp$/)]]);
    await msigJson(folder, "ceremony", ...args);
    expect(readdirSync(folder)).toEqual(["out.zkey"]);
  });
});
