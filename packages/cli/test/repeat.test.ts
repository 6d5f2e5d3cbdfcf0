// Every step run twice in one folder, and steps that are killed half-way. `run` waits for each process to exit by itself.

import { expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, msigJson, run } from "./run.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();

const contents = (dir) =>
  Object.fromEntries(readdirSync(dir).map((name) => [name, Bun.hash(readFileSync(join(dir, name)))]));

test("a second run of each step gives the same files, a new proof, or a refusal that changes nothing", async () => {
  const cwd = scratch();
  const steps = [
    ["keygen --out own.key", 1],
    ["keygen --validators 2", 1],
    ["set create keys.json", 0],
    ["set proof 1 --out member.json", 0],
    ["setup", 1],
    ["sign --key own.key --msg a", 0],
    ["prove --msg a --signers 0", 0, ["proof.json"]],
    ["verify", 0],
    ["export r1cs c.r1cs", 0],
    ["export witness q.wtns --msg a --signers 0", 0, ["q.wtns"]],
    ["groth16 circuit.zkey q.wtns g.json p.json", 0, ["g.json"]],
  ];
  for (const [line, secondCode, fresh = []] of steps) {
    const once = async () => (await run([BIN, ...line.split(" ")], { cwd, env: { MSIG_PASSWORD: "a phrase" } })).code;
    const [first, before, second, after] = [await once(), contents(cwd), await once(), contents(cwd)];
    const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
    expect({ line, first, second, changed }).toEqual({ line, first: 0, second: secondCode, changed: fresh });
  }
});

test("a setup that is killed as it writes leaves the old keys whole, and the next one clears up after it", async () => {
  const cwd = scratch();
  await msigJson(cwd, "keygen", "--validators", "8");
  await msigJson(cwd, "setup");
  const before = contents(cwd);
  const staged = () => readdirSync(cwd).filter((name) => name.endsWith(".tmp"));

  // The key is written in a moment, so a try can miss it.
  for (let tries = 0; staged().length === 0; tries++) {
    expect(tries).toBeLessThan(10);
    Object.assign(before, contents(cwd));
    const child = Bun.spawn([BIN, "setup", "--force"], { cwd, stdout: "ignore", stderr: "ignore" });
    while (child.exitCode === null && staged().length === 0) await Bun.sleep(0);
    child.kill("SIGKILL");
    await child.exited;
  }
  expect(contents(cwd)).toMatchObject(before);
  await msigJson(cwd, "prove", "--msg", "a", "--signers", "0");
  expect((await msigJson(cwd, "verify")).valid).toBe(true);

  await msigJson(cwd, "setup", "--force");
  expect(staged()).toEqual([]);
});
