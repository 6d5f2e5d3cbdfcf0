import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { readMembership, verifyMembership } from "@msig/ts-api";
import { testIcicleDir } from "../../core-native/test/icicle.ts";
import { scratchFolders, vectors } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "./run.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();
const TEST_ICICLE = testIcicleDir();

describe.each(["poseidon2", "mimc"])("under %s", (suite) => {
  const known = vectors.sets.find((set) => set.suite === suite && set.publicKeys.length >= 3);

  async function create(args = [], env = {}) {
    const cwd = scratch();
    const rows = known.publicKeys.map((key, slot) => `${key},${known.weights[slot]},v${slot}`);
    await Bun.write(join(cwd, "list.csv"), ["publicKey,weight,name", ...rows].join("\n"));
    const command = ["set", "create", "list.csv", "--suite", suite, "--capacity", String(known.capacity), ...args];
    const { code, stderr } = await run([process.execPath, BIN, ...command], { cwd, env });
    const file = Bun.file(join(cwd, "validators.json"));
    return { cwd, code, stderr, root: (await file.exists()) ? (await file.json()).root : undefined };
  }
  const createOn = (device, faults) =>
    create(["--device", device], { MSIG_ICICLE_DIR: TEST_ICICLE, MSIG_TEST_ICICLE: faults });

  test("set proof gives a proof that the library accepts", async () => {
    const { cwd } = await create();
    const pruned = await msigJson(cwd, "set", "proof", "2");
    expect(pruned).toMatchObject({ version: 1, slot: 2, publicKey: known.publicKeys[2], weight: known.weights[2] });
    expect(await msigJson(cwd, "set", "proof", known.publicKeys[2])).toEqual(pruned);
    expect((await msig(cwd, "set", "proof", "v2")).stdout).toContain(pruned.paths.keys.at(-1)[0]);

    const { file, ...full } = await msigJson(cwd, "set", "proof", "v2", "--full", "--out", "v2.json");
    expect(await Bun.file(join(cwd, file)).json()).toEqual(full);
    expect(full.paths.keys[0]).toHaveLength(pruned.paths.keys[0].length + 1);
    expect(verifyMembership(await readMembership(join(cwd, file)), known)).toBe(true);
  });

  test("set proof refuses a stranger, and will not write over the set", async () => {
    const { cwd } = await create();
    expect(await msig(cwd, "set", "proof", "Bob")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no validator "Bob"'),
    });
    expect((await msig(cwd, "set", "proof", "0", "--out", "validators.json", "--json")).json.error.code).toBe(
      "FILE_EXISTS",
    );
    expect((await Bun.file(join(cwd, "validators.json")).json()).validators).toHaveLength(known.publicKeys.length);
  });

  test.each(["", "no-hash"])("set create on devices (%j) stores the known root", async (faults) => {
    const { stderr, ...result } = await createOn("cuda", faults);
    expect(result).toMatchObject({ code: 0, root: known.root });
    expect(stderr).not.toContain("warning");
  });

  test.each(["cuda", "cuda:0"])("a lying device of %s is named, and the stored root is right", async (device) => {
    const result = await createOn(device, "0:lie");
    expect(result).toMatchObject({ code: 0, root: known.root });
    expect(result.stderr).toMatch(/warning: .*cuda:0.*wrong/);
  });

  test("a device that is not there is an error, and nothing is stored", async () => {
    const result = await create(["--device", "cuda"], { MSIG_ICICLE_DIR: "" });
    expect(result).toMatchObject({ code: 1, root: undefined, stderr: expect.stringContaining("MSIG_ICICLE_DIR") });
  });
});
