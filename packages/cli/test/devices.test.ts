import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { testIcicleDir } from "../../core-native/test/icicle.ts";
import { BIN, msigJson, run } from "./run.ts";

setDefaultTimeout(120_000);
const dir = mkdtempSync(join(tmpdir(), "msig-devices-"));
const PROVE = ["prove", "--msg", "Hello", "--signers", "0-1"];
const GPUS = ["cuda:0", "cuda:1", "cuda:2", "cuda:3"];

const msigWith = (env, ...args) => run([process.execPath, BIN, ...args, "--json"], { cwd: dir, env });
const fixture = (faults = "") => ({ MSIG_ICICLE_DIR: testIcicleDir(), MSIG_TEST_ICICLE: faults });
const names = ({ json }) => json.devices.map(({ name }) => name);

beforeAll(async () => {
  await msigJson(dir, "keygen", "--validators", "2");
  await msigJson(dir, "setup");
});
afterAll(() => rmSync(dir, { recursive: true }));

describe("without a GPU", () => {
  test("devices lists the CPU, and says how to get more", async () => {
    const result = await msigWith({ MSIG_ICICLE_DIR: "" }, "devices");
    expect([result.code, names(result)]).toEqual([0, ["cpu"]]);
    expect(result.stderr).toContain("set MSIG_ICICLE_DIR");
  });

  test.each([
    ["cuda", () => ({ MSIG_ICICLE_DIR: "" }), "set MSIG_ICICLE_DIR"],
    ["cuda", () => ({ MSIG_ICICLE_DIR: dir }), "libicicle_device"],
    ["cuda", () => fixture("no-cuda"), "no CUDA backend"],
    ["cuda:1,7", fixture, "there is no cuda:7"],
    ["tpu", fixture, "give cpu, cuda"],
    ["cuda", () => ({ ...fixture(), MSIG_DEVICE_TIMEOUT_MS: "soon" }), "whole number of milliseconds"],
  ])("--device %s is an error that gives the way out, never a fall-back (%#)", async (device, env, advice) => {
    const result = await msigWith(env(), ...PROVE, "--device", device);
    expect(result.code).toBe(1);
    expect(result.stderr).toContain(advice);
  });
});

describe("on the test library", () => {
  test("devices gives each one's kind, memory and abilities", async () => {
    const result = await msigWith(fixture("memory=5000000"), "devices");
    expect(names(result)).toEqual(["cpu", ...GPUS, "icicle-cpu"]);
    expect(result.json.devices[1]).toMatchObject({ kind: "cuda", totalBytes: 5000000 });
    expect(result.json.devices[1].abilities).toContain("poseidon2");
    const bare = await msigWith(fixture("no-hash"), "devices", "--device", "cuda:3");
    expect(bare.json.devices[0].abilities).toEqual(["msm", "g2-msm", "ntt", "vectors"]);
  });

  test("--check passes an honest device and fails a lying one, at both sizes and in a whole proof", async () => {
    const command = [process.execPath, BIN, "devices", "--check", "--validators", "2", "--device", "cuda:0,1"];
    const { code, stdout } = await run(command, { cwd: dir, env: fixture("1:lie") });
    const rows = (device) =>
      stdout
        .split("\n")
        .filter((line) => line.startsWith(`| ${device} `))
        .map((line) => line.split("|").map((cell) => cell.trim()));
    const timed = rows("cuda:0").filter(([, , , , ms, cpuMs]) => Number(ms) > 0 && Number(cpuMs) > 0);
    expect(timed.map(([, , name, size]) => `${name} ${size}`)).toEqual(
      expect.arrayContaining([
        "ntt 16384",
        "ntt-large 131072",
        "sparse-ntt-large 131072",
        "msm-large 131072",
        "proof 2",
      ]),
    );
    const verdicts = (device) => new Set(rows(device).map((row) => row[7].split(":")[0]));
    expect([code, verdicts("cuda:0"), verdicts("cuda:1")]).toEqual([
      1,
      new Set(["equal to the CPU", "verified"]),
      new Set(["FAILED"]),
    ]);
    expect(rows("cuda:1").length).toBe(rows("cuda:0").length);
  });

  test("a back end that did not load is an error before any work", async () => {
    const { code, json } = await msigWith(fixture("0:no-backend"), ...PROVE, "--device", "cuda:0");
    expect([code, json.error.code]).toEqual([1, "DEVICE_UNAVAILABLE"]);
  });

  test.each(["", "1:lie", "1:throw@5", "1:throw@proof", "1:stall@5", "1:stall@proof"])(
    "prove gives a valid proof with the fault '%s'",
    async (fault) => {
      const env = { ...fixture(fault), MSIG_DEVICE_TIMEOUT_MS: fault.includes("stall") ? "5000" : "" };
      const result = await msigWith(env, ...PROVE, "--device", "cuda");
      expect([result.code, result.json.devices]).toEqual([0, GPUS]);
      expect(result.stderr.includes("warning: cuda:1 is set aside")).toBe(fault !== "");
      expect((await msigJson(dir, "verify")).valid).toBe(true);
    },
  );

  test("eight messages at once on one prover each get their own proof, and the counters show it", async () => {
    const script = `
      import { Prover, deviceCounters, verifyProof } from "@msig/ts-api";
      import { signWithTestCommittee } from "@msig/ts-api/test-committee/create";
      const dir = ${JSON.stringify(dir)};
      using prover = await Prover.load(dir, { device: "cuda" });
      const valid = await Promise.all([..."abcdefgh"].map(async (message) => {
        const { proof } = await prover.prove({ message, signatures: await signWithTestCommittee(dir, "0", message) });
        return (await verifyProof(proof, { verifyingKey: prover.verifyingKey, root: prover.set.root, message })).valid;
      }));
      console.log(JSON.stringify({ valid, counters: deviceCounters() }));`;
    const { json } = await run([process.execPath, "-e", script], { cwd: import.meta.dir, env: fixture() });
    expect(json.valid).toEqual(Array(8).fill(true));
    const [cpu, ...gpus] = json.counters;
    expect([cpu.total.proofs, gpus.map(({ name }) => name)]).toEqual([0, GPUS]);
    for (const { total, busyMs, memoryBytes, errors } of gpus) {
      expect(Math.min(total.proofs, total.points, busyMs, memoryBytes)).toBeGreaterThan(0);
      expect(errors).toBe(0);
    }
  });
});

const real = Boolean(process.env.MSIG_ICICLE_DIR);
test.skipIf(!real)("a real ICICLE passes --check and proves (skipped unless MSIG_ICICLE_DIR is set)", async () => {
  const device = ["--device", process.env.MSIG_TEST_DEVICE ?? "icicle-cpu"];
  expect((await msigWith({}, "devices", "--check", "--validators", "2", ...device)).code).toBe(0);
  const result = await msigWith({}, ...PROVE, ...device);
  expect([result.code, result.stderr.includes("warning")]).toEqual([0, false]);
});
