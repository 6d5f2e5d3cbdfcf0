import { expect, test } from "bun:test";
import { testIcicleDir } from "../../core-native/test/icicle.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, msigJson, run } from "./run.ts";

const env = { MSIG_ICICLE_DIR: testIcicleDir(), RAYON_NUM_THREADS: "1" };
const scratch = scratchFolders();

// Loading waits for the devices, whose bases are converted on the native core's threads.
test("a machine with one core proves on devices", async () => {
  const dir = scratch();
  await msigJson(dir, "keygen", "--validators", "2");
  await msigJson(dir, "setup");
  const prove = ["prove", "--msg", "Hello", "--signers", "0-1", "--device", "cuda", "--json"];
  const result = await run([process.execPath, BIN, ...prove], { cwd: dir, env });
  expect([result.code, result.json.devices.length, result.stderr.includes("warning")]).toEqual([0, 4, false]);
}, 120_000);
