import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { testIcicleDir } from "../../core-native/test/icicle.ts";

setDefaultTimeout(120_000);
const TEST_ICICLE = testIcicleDir();

async function hashOn(device, env) {
  const child = Bun.spawn([process.execPath, join(import.meta.dir, "merkle-on-device.ts"), device], {
    env: { ...process.env, ...env },
  });
  const report = await child.stdout.json();
  expect(await child.exited).toBe(0);
  return { ...report, outcomes: [...new Set(Object.values(report.results))] };
}

const onTestDevices = (faults) => hashOn("cuda", { MSIG_ICICLE_DIR: TEST_ICICLE, MSIG_TEST_ICICLE: faults });

test("four devices share the work, and give the CPU's results", async () => {
  const used = ["cuda:0", "cuda:1", "cuda:2", "cuda:3"];
  expect(await onTestDevices("")).toMatchObject({ outcomes: ["equal"], warnings: [], used });
});

test.each(["0:lie", "0:throw"])("with %s, the device is named and the results are right", async (fault) => {
  const { outcomes, warnings } = await onTestDevices(fault);
  expect(outcomes).toEqual(["equal"]);
  expect(warnings).not.toBeEmpty();
  for (const warning of warnings) expect(warning).toContain("cuda:0");
});

test("without ICICLE's hash library, field hashes still run on the device and byte hashes are refused", async () => {
  const { results, warnings, used } = await onTestDevices("no-hash");
  expect(results).toMatchObject({ poseidon2: "equal", "poseidon2, upper layers": "equal", mimc: "equal" });
  expect(results).toMatchObject({ blake2s: "DEVICE_UNAVAILABLE", batch: "DEVICE_UNAVAILABLE" });
  expect(warnings).toEqual([]);
  expect(used).toContain("cuda:0");
});

test.skipIf(!process.env.MSIG_ICICLE_DIR)("a real ICICLE gives the CPU's results (needs MSIG_ICICLE_DIR)", async () => {
  const { results, outcomes, warnings, used } = await hashOn("icicle-cpu");
  expect(results).toMatchObject({ poseidon2: "equal", "poseidon2, upper layers": "equal", mimc: "equal" });
  // open-icicle has no byte hashes.
  expect(outcomes.filter((outcome) => outcome !== "DEVICE_UNAVAILABLE")).toEqual(["equal"]);
  expect({ warnings, used }).toEqual({ warnings: [], used: ["icicle-cpu"] });
});
