// What a script that runs msig can count on: one object, clean pipes, and nothing left behind.

import { expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runTool } from "../../contracts/src/tools/run.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "./run.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();
const dir = scratch();
await msigJson(dir, "keygen", "--validators", "2");
await msigJson(dir, "setup");

test("the help and the version are objects under --json", async () => {
  expect((await msigJson(dir, "--help")).help).toContain("On chain:");
  expect((await msigJson(dir, "set", "show", "--help")).help).toContain("Usage: msig set show");
  expect((await msigJson(dir, "--version")).version).toMatch(/^\d+\.\d+\.\d+$/);
});

test("a message that reads --json is only a message", async () => {
  expect((await msig(dir, "prove", "--signers", "0", "--msg", "--json")).stdout).toStartWith("Wrote proof.json");
});

test("a refusal below the threshold carries its numbers, and what was left out", async () => {
  const short = await msig(dir, "prove", "--msg", "a", "--signers", "1", "--threshold", "2", "--json");
  expect(short.json.error).toMatchObject({ threshold: "2", signedWeight: "1", missingWeight: "1", signers: [1] });

  writeFileSync(join(dir, "junk.json"), "junk");
  const none = await msig(dir, "prove", "--msg", "a", "--signatures", "junk.json", "--json");
  expect(none.json.error.rejected).toMatchObject([{ source: expect.stringContaining("junk.json") }]);
});

test("an error of the native core names a next step too", async () => {
  const { json } = await msig(dir, "prove", "--msg", "a", "--signers", "0", "--device", "gpu", "--json");
  expect(json.error.hint).toContain("--help");
});

test("a reader that has left does not fail the command", async () => {
  const script =
    '{ read -r _ < left; "$0" "$1" keygen --validators 2 2>&1; echo $? > code; } | { exec <&-; echo > left; }';
  const cwd = scratch();
  await run(["sh", "-c", `mkfifo left; ${script}`, process.execPath, BIN], { cwd });
  expect(readFileSync(join(cwd, "code"), "utf8")).toBe("0\n");
});

test("one Ctrl-C that a launcher repeats stops a service in good order", async () => {
  await using child = Bun.spawn(["node", BIN, "serve", "--threshold", "2", "--port", "0"], {
    cwd: dir,
    detached: true,
    stderr: "pipe",
  });
  await child.stdout.getReader().read();
  process.kill(-child.pid, "SIGINT");
  expect([await child.exited, await child.stderr.text()]).toEqual([0, expect.stringContaining('"msg":"stopped"')]);
});

test("stopping a tool stops what it has started", async () => {
  const [cwd, controller] = [scratch(), new AbortController()];
  // The tool ends only once `sleep` has let go of its output.
  const running = runTool("sh", ["-c", "sleep 120 & : > started; wait"], { cwd, signal: controller.signal });
  while (!existsSync(join(cwd, "started"))) await Bun.sleep(10);
  controller.abort();
  await expect(running).rejects.toMatchObject({ code: "ABORTED" });
});
