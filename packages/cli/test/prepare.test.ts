import { expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { STORED_PREPARED, writePreparedCommittee } from "../../ts-api/test/prepared.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson } from "./run.ts";

setDefaultTimeout(180_000);
const scratch = scratchFolders();

// This is the one test that prepares a key to the end, which takes seconds.
test("a killed `prepare` leaves the old file, and the next replaces one that is damaged", async () => {
  const dir = writePreparedCommittee(scratch());
  const [file, names] = [join(dir, "circuit.prepared"), readdirSync(dir).sort()];
  const child = Bun.spawn([process.execPath, BIN, "prepare", "--force"], { cwd: dir, stderr: "pipe" });
  const { value } = await child.stderr.getReader().read();
  child.kill("SIGKILL");
  await child.exited;
  expect([Buffer.from(value).toString(), child.signalCode]).toEqual([expect.stringMatching(/\.\.\.\n/), "SIGKILL"]);
  expect(readFileSync(file).equals(readFileSync(STORED_PREPARED))).toBe(true);

  // These two files are what a kill in the middle of the write would leave.
  writeFileSync(`${file}.msig-${child.pid}-half.tmp`, "prep");
  truncateSync(file, 1000);
  expect(await msigJson(dir, "prepare")).toEqual({ file: "circuit.prepared", written: true });
  expect(readdirSync(dir).sort()).toEqual(names);
  expect((await msig(dir, "prepare")).stdout).toContain("already fits");
  expect(await msigJson(dir, "prove", "--msg", "m", "--signers", "0-1")).toMatchObject({ prepared: true });
});
