import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createSet, readSet, SecretKey, writeSet } from "@msig/ts-api";
import { addValidators, removeValidators } from "@msig/ts-api/set/edit";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { msig, msigJson } from "./run.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const keys = Array.from({ length: 8 }, () => SecretKey.generate());
const NAMES = ["Ada", "Bob", "Cy", "Di", "Ed", "Flo", "Gus", "Hal"];
const all = keys.map(({ publicKey }, at) => ({ publicKey, weight: BigInt(1000 * (at + 1)), name: NAMES[at] }));

async function folderOf(count, capacity) {
  const dir = scratch();
  await writeSet(dir, createSet(all.slice(0, count), { capacity }));
  return dir;
}

describe("a set with keys", () => {
  let original: string;
  const copy = () => {
    const dir = scratch();
    cpSync(original, dir, { recursive: true });
    return dir;
  };
  const prove = async (dir, signers, ...flags) => {
    await Bun.write(join(dir, "in.jsonl"), signers.map((at) => JSON.stringify(keys[at].sign("hi"))).join("\n"));
    return msig(dir, "prove", "--msg", "hi", "--signatures", "in.jsonl", ...flags);
  };

  beforeAll(async () => {
    original = await folderOf(3, 4);
    await msigJson(original, "setup");
  });

  test("is shown with shares, the threshold and the key's origin, as a list that reads back", async () => {
    const shown = await msigJson(original, "set", "show", "--threshold", ">2/3");
    expect(shown).toMatchObject({ totalWeight: "6000", threshold: "4001", fewestSigners: 2, keyOrigin: "development" });
    expect(shown.validators[0]).toEqual({ ...all[0], slot: 0, weight: "1000", share: "16.67%" });
    const { stdout } = await msig(original, "set", "show", "--threshold", "50%");
    expect(stdout).toMatch(new RegExp(`3000 of 6000[^]*development[^]* 2  ${all[2].publicKey} +3000 +50.00%  Cy`));
    const dir = scratch();
    await Bun.write(join(dir, "shown.json"), JSON.stringify(shown));
    expect((await msigJson(dir, "set", "create", "shown.json")).root).toBe(shown.root);
  });

  test("still proves after validators come and go, and keeps merkle_root.txt true", async () => {
    const dir = copy();
    await Bun.write(join(dir, "merkle_root.txt"), "old");
    const added = await msig(dir, "set", "add", all[3].publicKey, "--name", "Di", "--weight", "4 000", "--json");
    expect(added.json).toMatchObject({ setupDue: false, added: [{ slot: 3, name: "Di", weight: "4000" }] });
    expect(added.stderr).toContain("keeps its old root");
    const { root } = await msigJson(dir, "set", "remove", "Ada", "1");
    expect(await readSet(dir)).toEqual(createSet(all.slice(2, 4), { capacity: 4 }));
    expect(await Bun.file(join(dir, "merkle_root.txt")).text()).toBe(`${root}\n`);
    expect((await prove(dir, [0, 3], "--json")).json).toMatchObject({ root, signedWeight: "4000" });
  });

  test("grows only when told to, and then needs a new setup", async () => {
    const dir = copy();
    const rows = all.slice(3, 5).map(({ publicKey, weight }) => `${publicKey};${weight}`);
    await Bun.write(join(dir, "more.csv"), ["publicKey;weight", ...rows].join("\r\n"));
    const refused = await msig(dir, "set", "add", "more.csv");
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("--capacity 8") });
    const grown = await msig(dir, "set", "add", "more.csv", "--capacity", "8", "--json");
    expect(grown.json).toMatchObject({ validators: 5, capacity: 8, setupDue: true });
    expect(grown.stderr).toContain("A new setup is due");
  });

  test("names what it leaves out, and then the weight that is missing", async () => {
    const dir = copy();
    const { code, stderr } = await prove(dir, [2, 2, 5], "--threshold", "2/3");
    expect(code).toBe(1);
    expect(stderr).toMatch(/not in the set\n.*"Cy".*already.*\nerror: .* 3000 .* 4000: 1000 is missing/);
    expect(await Bun.file(join(dir, "proof.json")).exists()).toBe(false);
    expect((await prove(dir, [2], "--claim-threshold")).code).toBe(2);
    expect((await prove(dir, [2], "--threshold", "0.67")).code).toBe(2);
  });

  test("proves the same statement for any quorum that claims the threshold", async () => {
    const dir = copy();
    const inputOf = async (signers) => {
      expect((await prove(dir, signers, "--threshold", "2/3", "--claim-threshold")).stdout).toMatch(/threshold +4000/);
      return (await Bun.file(join(dir, "proof.json")).json()).input;
    };
    expect(await inputOf([0, 2])).toEqual(await inputOf([2, 1, 0]));
    expect(await msigJson(dir, "verify", "--threshold", "2/3")).toMatchObject({ valid: true, threshold: "4000" });
    const above = await msig(dir, "verify", "--threshold", ">2/3");
    expect(above).toMatchObject({ code: 1, stdout: expect.stringContaining("1 is missing") });
  });
});

test.each([
  [["add", all[0].publicKey, "--weight", "1"], /Slot 0 and .* have the same key/],
  [["add", all[2].publicKey], /has no weight/],
  [["add", all[2].publicKey, "--weight", "1.000"], /thousands separator/],
  [["add", all[2].publicKey.slice(0, -1), "--weight", "1"], /not 0x and 64 hex digits/],
  [["remove", "Ada", "Cy"], /no validator "Cy"/],
  [["remove", "0", all[1].publicKey], /no validator/],
])("set %j is refused, and changes nothing", async (args, why) => {
  const dir = await folderOf(2, 4);
  const before = await readSet(dir);
  expect(await msig(dir, "set", ...args)).toMatchObject({ code: 1, stderr: expect.stringMatching(why) });
  expect([await readSet(dir), readdirSync(dir)]).toEqual([before, ["validators.json"]]);
});

test("a mimc set stays one", async () => {
  const [dir, members] = [scratch(), keys.slice(0, 2).map(({ publicKey }) => ({ publicKey }))];
  await writeSet(dir, createSet(members.slice(0, 1), { suite: "mimc", capacity: 8 }));
  await msigJson(dir, "set", "add", members[1].publicKey);
  expect(await readSet(dir)).toEqual(createSet(members, { suite: "mimc", capacity: 8 }));
});

test("changes made at once all count, in one process or in several", async () => {
  const dir = await folderOf(3, 8);
  const names = async () => (await readSet(dir)).validators.map(({ name }) => name).sort();
  await Promise.all([addValidators(dir, [all[3]]), addValidators(dir, [all[4]]), removeValidators(dir, ["Ada"])]);
  expect(await names()).toEqual(NAMES.slice(1, 5));
  const add = ({ publicKey, name }) => msigJson(dir, "set", "add", publicKey, "--name", name, "--weight", "1");
  await Promise.all(all.slice(5).map(add));
  expect([await names(), readdirSync(dir)]).toEqual([NAMES.slice(1), ["validators.json"]]);
});

test("a lock that was left behind is named, and not broken", async () => {
  const dir = await folderOf(2, 4);
  await Bun.write(join(dir, "validators.json.lock"), "");
  const { code, stderr } = await msig(dir, "set", "remove", "Ada");
  expect([code, stderr]).toEqual([1, expect.stringContaining("delete validators.json.lock")]);
  expect((await readSet(dir)).validators).toHaveLength(2);
});
