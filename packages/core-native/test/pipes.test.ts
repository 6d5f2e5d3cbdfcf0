import { beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { BIN, run } from "../../cli/test/run.ts";
import { failure, scratchFolders } from "../../ts-api/test/support.ts";
import { CancelToken, proveFiles } from "../index.js";
import { writeFixture } from "./fixture.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const dir = scratch();
let signals: string[];

beforeAll(async () => {
  signals = (await writeFixture(dir)).map((word) => BigInt(word).toString());
});

const signalsIn = (cwd: string): string[] => JSON.parse(readFileSync(join(cwd, "public.json"), "utf8"));

/** In `script`, `prove KEY WITNESS` runs `msig groth16`. */
async function shell(script: string) {
  const cwd = scratch({ copyOf: dir });
  const prove = 'runtime=$0 bin=$1; prove() { "$runtime" "$bin" groth16 "$1" "$2" proof.json public.json --json; }';
  return { cwd, result: await run(["bash", "-c", `${prove}; ${script}`, process.execPath, BIN], { cwd }) };
}

test.each([
  "cat witness.wtns | prove circuit.zkey /dev/stdin",
  "prove circuit.zkey /dev/stdin < witness.wtns",
  "prove <(cat circuit.zkey) <(head -c 20 witness.wtns; sleep 0.5; tail -c +21 witness.wtns)",
  "mkfifo late; (sleep 1; timeout 20 cp witness.wtns late) &>/dev/null & prove circuit.zkey late",
])("%s", async (script) => {
  const { cwd, result } = await shell(script);
  expect(result).toMatchObject({ code: 0 });
  expect(signalsIn(cwd)).toEqual(signals);
});

test("a witness comes through the socket that a JavaScript runtime gives its child as standard input", () => {
  const cwd = scratch({ copyOf: dir });
  const args = [BIN, "groth16", "circuit.zkey", "/dev/stdin", "proof.json", "public.json"];
  expect(spawnSync(process.execPath, args, { cwd, input: readFileSync(join(cwd, "witness.wtns")) }).status).toBe(0);
  expect(signalsIn(cwd)).toEqual(signals);
});

test.each([
  ["head -c 1000 witness.wtns | prove circuit.zkey /dev/stdin", "/dev/stdin is cut short"],
  ["true | prove circuit.zkey /dev/stdin", "/dev/stdin is cut short"],
  ["yes | prove circuit.zkey /dev/stdin", "/dev/stdin is not a .wtns file"],
])("%s is refused", async (script, reason) => {
  const { result } = await shell(script);
  expect(result.json.error).toMatchObject({ code: "INVALID_FILE", message: expect.stringContaining(reason) });
});

test("a stream that announces more than fits the memory is refused before it is read", async () => {
  const start = readFileSync(join(dir, "witness.wtns")).subarray(0, 24);
  start.writeBigUInt64LE(2n ** 60n, 16);
  writeFileSync(join(dir, "vast"), start);
  const { result } = await shell("cat vast /dev/zero | prove circuit.zkey /dev/stdin");
  expect(result.json.error.code).toBe("INSUFFICIENT_MEMORY");
});

test.skipIf(process.platform !== "linux")("the wait for a FIFO's writer can be cancelled (Linux only)", async () => {
  const [fifo, cancel] = [join(scratch(), "silent"), new CancelToken()];
  spawnSync("mkfifo", [fifo]);
  setTimeout(() => cancel.cancel(), 200);
  expect((await failure(proveFiles(join(dir, "circuit.zkey"), fifo, { cancel }))).code).toBe("ABORTED");
});
